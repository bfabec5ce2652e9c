/* Gives the C API null pointers, and then refuses each of its allocations in turn.
 * Link with -Wl,--wrap for each function below. It prints how many refusals were reported. */
#include <assert.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>

#include "libf.h"

/* So many more allocations succeed. A negative count has no end. */
static long allowed = -1;

static int refuses(void) {
    if (allowed == 0) return 1;
    if (allowed > 0) allowed--;
    return 0;
}

void *__real_malloc(size_t), *__real_calloc(size_t, size_t), *__real_realloc(void *, size_t);
int __real_posix_memalign(void **, size_t, size_t);
void *__wrap_malloc(size_t size) { return refuses() ? NULL : __real_malloc(size); }
void *__wrap_calloc(size_t count, size_t size) { return refuses() ? NULL : __real_calloc(count, size); }
void *__wrap_realloc(void *old, size_t size) { return refuses() ? NULL : __real_realloc(old, size); }
int __wrap_posix_memalign(void **place, size_t alignment, size_t size) {
    return refuses() ? ENOMEM : __real_posix_memalign(place, alignment, size);
}

static void null_is_accepted(void) {
    cbcc_number *failed, *results[2];
    uint8_t byte;
    uint64_t small;
    size_t count;
    assert(cbcc_number_parse("twelve", &failed) == CBCC_BAD_ARGUMENT && !failed);
    assert(cbcc_number_parse("\xff", &failed) == CBCC_BAD_ARGUMENT && !failed);
    assert(cbcc_number_bits(failed) == 0 && cbcc_number_to_bytes(failed, &byte, 1) == 0);
    assert(!cbcc_number_to_string(failed, 10) && cbcc_number_to_u64(failed, &small) == CBCC_BAD_ARGUMENT);
    assert(cbcc_number_to_text(failed, NULL, 0, &count) == CBCC_BAD_ARGUMENT);
    assert(!cbcc_number_from_bytes(NULL, 1) && !cbcc_number_from_text(NULL, 1));
    assert(f_both(failed, failed, NULL, results) == CBCC_BAD_ARGUMENT && !results[0] && !results[1]);
    cbcc_number_free(failed);
}

/* Whether all of it got its memory. */
static int works(void) {
    static const uint8_t bytes[100] = {[99] = 1};
    cbcc_number *parsed, *results[2], *word = cbcc_number_from_u64(UINT64_MAX);
    cbcc_number *wide = cbcc_number_from_bytes(bytes, 100), *text = cbcc_number_from_text("a longer text", 13);
    cbcc_status status = cbcc_number_parse("123456789012345678901234567890123456789", &parsed);
    assert(status == (parsed ? CBCC_OK : CBCC_OUT_OF_MEMORY));

    status = f_both(parsed, wide, NULL, results);
    assert(status == (!parsed || !wide ? CBCC_BAD_ARGUMENT : results[0] ? CBCC_OK : CBCC_OUT_OF_MEMORY));
    assert(!results[0] == !results[1]);
    char *shown = cbcc_number_to_string(results[0], 10);
    int all = word && text && shown;
    if (all) assert(cbcc_number_bits(results[0]) == 127 + 792 && cbcc_number_bits(results[1]) == 793);

    free(shown);
    cbcc_number *numbers[] = {parsed, results[0], results[1], word, wide, text};
    for (int i = 0; i < 6; i++) cbcc_number_free(numbers[i]);
    return all;
}

int main(void) {
    long refusals = 0;
    null_is_accepted();
    for (;; refusals++) {
        allowed = refusals;
        if (works()) break;
    }
    allowed = -1;
    printf("%ld\n", refusals);
}
