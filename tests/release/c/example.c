/* Uses two libraries from `cbcc build --lib`. It prints one line for each thing that it checks. */
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>

#include "libarith.h"
#include "libpaper.h"

static cbcc_number *large;

static void *square(void *unused) {
    cbcc_number *result;
    (void)unused;
    return arith_mul(large, large, NULL, &result) == CBCC_OK ? result : NULL;
}

static void print(cbcc_number *number, int base) {
    char *text = cbcc_number_to_string(number, base);
    puts(text);
    free(text);
    cbcc_number_free(number);
}

int main(void) {
    const uint8_t bytes[] = {1, 2};
    uint8_t back[2];
    uint64_t small;
    cbcc_number *one = cbcc_number_from_u64(1), *two_bytes = cbcc_number_from_bytes(bytes, 2), *result;
    cbcc_limits little_memory = {0, 1 << 20}, little_time = {0.01, 0};
    pthread_t threads[2];

    if (cbcc_number_parse("0xffff_ffff_ffff_ffff_ffff", &large) != CBCC_OK) return 1;
    if (arith_add(large, one, NULL, &result) != CBCC_OK) return 1;
    printf("%d bits, %s\n", (int)cbcc_number_bits(result), cbcc_status_message(cbcc_number_to_u64(result, &small)));
    print(result, 16);

    if (cbcc_number_to_u64(two_bytes, &small) != CBCC_OK || cbcc_number_to_bytes(two_bytes, back, 2) != 2) return 1;
    printf("%d is %d %d\n", (int)small, back[0], back[1]);

    for (int i = 0; i < 2; i++) pthread_create(&threads[i], NULL, square, NULL);
    for (int i = 0; i < 2; i++) {
        void *squared;
        pthread_join(threads[i], &squared);
        print(squared, 10);
    }

    puts(cbcc_status_message(paper_ex(large, one, &little_memory, &result)));
    puts(cbcc_status_message(paper_ack(large, large, &little_time, &result)));
    puts(cbcc_status_message(arith_add(NULL, one, NULL, &result)));
    puts(cbcc_status_message(cbcc_number_parse("-1", &result)));

    cbcc_number_free(one);
    cbcc_number_free(two_bytes);
    cbcc_number_free(large);
    return result != NULL;
}
