#include <stdbool.h>
#include <stddef.h>
#include <valgrind/memcheck.h>

void ct_mark(void *start, size_t len) { (void)VALGRIND_MAKE_MEM_UNDEFINED(start, len); }

/* Whether any bit is undefined. Asking is not an error, and outside memcheck the answer is no. */
bool ct_is_marked(const unsigned char *start, size_t len) {
    unsigned char bits = 0;
    for (size_t at = 0; at < len && !bits; at++) {
        (void)VALGRIND_GET_VBITS(start + at, &bits, 1);
    }
    return bits;
}
