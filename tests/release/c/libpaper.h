/* Written by cbcc 0.1.0. Link with the library of the same name, and with -pthread -ldl -lm. */
#ifndef CBCC_LIBRARY_paper_ex
#define CBCC_LIBRARY_paper_ex

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* This part is the same in every library that cbcc builds, so several can share a program. */
#ifndef CBCC_API
#define CBCC_API

/* A natural number. It never changes, so threads may share it.
 * A function that gives you one passes you its ownership: end it with cbcc_number_free.
 * No function takes ownership of a number that you pass, or keeps it after returning. */
typedef struct cbcc_number cbcc_number;

typedef enum cbcc_status {
    CBCC_OK = 0,
    CBCC_BAD_ARGUMENT = 1, /* a null pointer, a negative timeout, no numeral, or no fit */
    CBCC_TIMEOUT = 2,
    CBCC_OUT_OF_MEMORY = 3 /* the limit was reached, or the system refused */
} cbcc_status;

/* The limits of one call. A 0 means the default: no timeout, and half of the machine's memory. */
typedef struct cbcc_limits {
    double timeout_seconds;
    size_t max_memory_bytes;
} cbcc_limits;

cbcc_number *cbcc_number_from_u64(uint64_t value);
/* The bytes go least significant first. */
cbcc_number *cbcc_number_from_bytes(const uint8_t *bytes, size_t count);
/* Reads "42", "0b1010" or "0xff". On failure *result is NULL. */
cbcc_status cbcc_number_parse(const char *text, cbcc_number **result);
/* NULL is allowed here. */
void cbcc_number_free(cbcc_number *number);

/* The length in bits, which is 0 for 0. */
uint64_t cbcc_number_bits(const cbcc_number *number);
/* CBCC_BAD_ARGUMENT if the number does not fit. */
cbcc_status cbcc_number_to_u64(const cbcc_number *number, uint64_t *result);
/* Gives the count of the number's bytes, and writes them, least significant first, if they fit. */
size_t cbcc_number_to_bytes(const cbcc_number *number, uint8_t *bytes, size_t capacity);
/* "255", "0xff" or "0b11111111" for the base 10, 16 or 2. End it with free.
 * NULL for any other base, or if memory runs out. */
char *cbcc_number_to_string(const cbcc_number *number, int base);

/* A static string. */
const char *cbcc_status_message(cbcc_status status);

#endif

/* Each function takes its normal and then its safe arguments. Any thread may call it at any time.
 * `limits` may be NULL. On CBCC_OK, *result is a new number that you own. Otherwise it is NULL,
 * and all that the call used has been freed. */

/* ex(x; y): CNB, elementary, result length at most 2^|x| + |y| */
cbcc_status paper_ex(const cbcc_number *x_0, const cbcc_number *y_1, const cbcc_limits *limits, cbcc_number **result);

/* ack(x, y): progressing, total */
cbcc_status paper_ack(const cbcc_number *x_0, const cbcc_number *y_1, const cbcc_limits *limits, cbcc_number **result);

#ifdef __cplusplus
}
#endif

#endif
