/* This part is the same in every library that cbcc builds, so several can share a program. */
#ifndef CBCC_API
#define CBCC_API

/* A natural number. It never changes, so threads may share it.
 * A function that gives you one passes you its ownership: end it with cbcc_number_free.
 * No function takes ownership of a number that you pass, or keeps it after returning.
 * A function that makes a number gives NULL if memory runs out. Every function accepts that NULL:
 * it then gives CBCC_BAD_ARGUMENT, NULL or 0. Nothing here aborts. */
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

#ifndef CBCC_API_TEXTS
#define CBCC_API_TEXTS

/* A text is the number whose bits are a 1 and then those of its bytes, in order. */
cbcc_number *cbcc_number_from_text(const char *bytes, size_t count);
/* Sets *count to the count of the text's bytes, and writes them, with no 0 at the end, if they fit.
 * So a first call with the capacity 0 asks for the size. CBCC_BAD_ARGUMENT if the number is no text. */
cbcc_status cbcc_number_to_text(const cbcc_number *number, char *bytes, size_t capacity, size_t *count);

#endif
