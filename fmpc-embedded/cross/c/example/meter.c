/* An electricity meter in C, which sleeps between readings. Each wake is a reset. */

#include "board.h"
#include "fmpc.h"

#define TRY(call)                                    \
    do {                                             \
        fmpc_status status = (call);                 \
        if (status != FMPC_STATUS_OK) return status; \
    } while (0)

/* The meter counts watt-hours. */
static const fmpc_input kwh = {.name = "kwh", .decimals = 3};
static fmpc_device device;

static void wipe(volatile uint8_t *bytes, size_t len) {
    while (len > 0) bytes[--len] = 0;
}

/* A page begins with its content's length and that length's complement. They are written last, so a
 * page that a power cut tore counts as empty. */
static fmpc_status store(unsigned page, const uint8_t *bytes, uint16_t len) {
    const uint16_t head[] = {len, (uint16_t)~len};
    uint8_t *at = flash_page(page);
    bool stored = flash_erase(at, 0) && flash_write(at, sizeof head, bytes, len) &&
                  flash_write(at, 0, (const uint8_t *)head, sizeof head);
    return stored ? FMPC_STATUS_OK : FMPC_STATUS_FLASH;
}

/* The content of a page, or null. */
static const uint8_t *load(unsigned page, size_t *len) {
    const uint16_t *head = (const uint16_t *)flash_page(page);
    *len = head[0];
    return (head[0] ^ head[1]) == 0xffff ? (const uint8_t *)(head + 2) : NULL;
}

static fmpc_status make_key(const fmpc_flash *record) {
    uint8_t key[FMPC_KEY_BYTES];
    /* No earlier key may meet the new record, which comes first so that no key is ever without one. */
    for (unsigned page = SECRET_PAGE; page <= FILE_PAGE; page++) {
        if (!flash_erase(flash_page(page), 0)) return FMPC_STATUS_FLASH;
    }
    TRY(fmpc_create_record(record));
    TRY(fmpc_generate_key(random_fill, NULL, key));
    fmpc_status stored = store(SECRET_PAGE, key, sizeof key);
    wipe(key, sizeof key);
    return stored;
}

/* Shows the public key, and stores the first device file that the meter starts with. A real product
 * would do this over a link that it trusts, such as the factory's. */
static fmpc_status enrol(fmpc_setup setup) {
    uint8_t public_key[FMPC_KEY_BYTES], file[384];
    TRY(fmpc_public_key(setup.secret_key, public_key));
    setup.file = file;
    do {
        TRY(fmpc_write_frame(uart_write, NULL, public_key, sizeof public_key));
        setup.file_len = uart_read_frame(file, sizeof file);
    } while (fmpc_start(&device, &setup) != FMPC_STATUS_OK);
    return store(FILE_PAGE, file, setup.file_len);
}

/* The keys have a checksum of their own. After a power cut here, the next wake derives them again. */
static fmpc_status derive_keys(const fmpc_setup *setup) {
    uint8_t keys[FMPC_STORED_KEYS_BYTES], *page = flash_page(KEYS_PAGE);
    size_t len;
    TRY(fmpc_start(&device, setup));
    TRY(fmpc_save_keys(&device, keys, sizeof keys, &len));
    bool stored = flash_erase(page, 0) && flash_write(page, 0, keys, len);
    wipe(keys, len);
    return stored ? FMPC_STATUS_OK : FMPC_STATUS_FLASH;
}

static fmpc_status start(void) {
    size_t len;
    fmpc_setup setup = {
        .inputs = &kwh,
        .inputs_len = 1,
        .flash = {flash_page(RECORD_PAGE), PAGE, PAGES - RECORD_PAGE, flash_read, flash_write, flash_erase},
    };
    setup.file = load(FILE_PAGE, &setup.file_len);
    if (setup.file) {
        fmpc_status resumed = fmpc_resume(&device, &setup, flash_page(KEYS_PAGE), PAGE);
        if (resumed != FMPC_STATUS_STORED_KEYS) return resumed;
    }
    while (!(setup.secret_key = load(SECRET_PAGE, &len))) TRY(make_key(&setup.flash));
    while (!(setup.file = load(FILE_PAGE, &setup.file_len))) TRY(enrol(setup));
    return derive_keys(&setup);
}

/* Without a new reading, this sends the last one again. */
static fmpc_status report(void) {
    uint32_t epoch = clock_epoch();
    int64_t watt_hours = sensor_watt_hours();
    uint8_t buffer[128];
    size_t frames, len;
    TRY(start());
    if (epoch != 0) TRY(fmpc_spend(&device, epoch, &watt_hours, 1, NULL, 0));
    TRY(fmpc_frames(&device, buffer, sizeof buffer, &frames, &len));
    for (size_t node = 0; node < frames; node++) {
        TRY(fmpc_write_frame(uart_write, NULL, buffer + node * len, len));
    }
    return FMPC_STATUS_OK;
}

bool wake(void) {
    fmpc_status status = report();
    fmpc_stop(&device);
    return status == FMPC_STATUS_OK || status == FMPC_STATUS_NO_READING ||
           status == FMPC_STATUS_SPENT || status == FMPC_STATUS_OUT_OF_RANGE;
}
