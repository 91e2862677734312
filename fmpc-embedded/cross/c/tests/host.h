/* What the test programs have in place of a board: flash in memory, a line, and files. */

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fmpc.h"

#define CHECK(condition)                                                     \
    do {                                                                     \
        if (!(condition)) {                                                  \
            fprintf(stderr, "%s:%d: %s\n", __FILE__, __LINE__, #condition);  \
            exit(EXIT_FAILURE);                                              \
        }                                                                    \
    } while (0)
#define EXPECT(status, call) CHECK((call) == FMPC_STATUS_##status)

enum { PAGE = 256, PAGES = 4 };

typedef struct {
    uint8_t bytes[PAGE * PAGES];
    size_t len;
} blob;

static blob chip;
static bool chip_is_broken;

static bool chip_read(void *context, uint32_t offset, uint8_t *bytes, size_t len) {
    memcpy(bytes, ((blob *)context)->bytes + offset, len);
    return true;
}

static bool chip_write(void *context, uint32_t offset, const uint8_t *bytes, size_t len) {
    for (size_t i = 0; i < len && !chip_is_broken; i++) {
        ((blob *)context)->bytes[offset + i] &= bytes[i];
    }
    return !chip_is_broken;
}

static bool chip_erase(void *context, uint32_t offset) {
    CHECK(offset % PAGE == 0 && offset < PAGE * PAGES);
    memset(((blob *)context)->bytes + offset, 0xff, PAGE);
    return true;
}

/* A key of all ones, which the fixtures' device has too. */
static bool not_random(void *context, uint8_t *bytes, size_t len) {
    memset(bytes, 1, len);
    return context == NULL;
}

static bool append(void *context, const uint8_t *bytes, size_t len) {
    blob *line = context;
    memcpy(line->bytes + line->len, bytes, len);
    line->len += len;
    return true;
}

static blob load(const char *folder, const char *name) {
    char path[4096];
    blob content;
    snprintf(path, sizeof path, "%s/%s", folder, name);
    FILE *file = fopen(path, "rb");
    CHECK(file != NULL);
    content.len = fread(content.bytes, 1, sizeof content.bytes, file);
    fclose(file);
    return content;
}
