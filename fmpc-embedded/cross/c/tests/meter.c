/* A meter in C, on the host. Its argument is the folder of fixtures, whose frames it must match. */

#include "host.h"

enum { FRAME = 51 };

static fmpc_status spend(fmpc_device *device, uint32_t epoch, int64_t watt_hours) {
    return fmpc_spend(device, epoch, &watt_hours, 1, NULL, 0);
}

static bool sends(fmpc_device *device, const blob *expected) {
    uint8_t buffer[2 * FRAME];
    size_t frames, len;
    blob line = {.len = 0};
    EXPECT(BUFFER, fmpc_frames(device, buffer, sizeof buffer - 1, &frames, &len));
    EXPECT(OK, fmpc_frames(device, buffer, sizeof buffer, &frames, &len));
    CHECK(frames == 2 && len == FRAME);
    for (size_t node = 0; node < frames; node++) {
        EXPECT(OK, fmpc_write_frame(append, &line, buffer + node * len, len));
    }
    return line.len == expected->len && memcmp(line.bytes, expected->bytes, line.len) == 0;
}

int main(int argc, char **argv) {
    static fmpc_device device, copy, wiped;
    uint8_t key[FMPC_KEY_BYTES], public_key[FMPC_KEY_BYTES];
    uint32_t epoch;

    CHECK(argc == 2);
    blob file = load(argv[1], "meter-1.fmpc"), line = load(argv[1], "line-1.bin");
    fmpc_input kwh = {.name = "kwh", .decimals = 3};
    fmpc_setup setup = {
        .file = file.bytes,
        .file_len = file.len,
        .inputs = &kwh,
        .inputs_len = 1,
        .secret_key = key,
        .flash = {&chip, PAGE, PAGES, chip_read, chip_write, chip_erase},
    };

    /* Enrolment. The device file holds the public key after 52 bytes. */
    EXPECT(RANDOM, fmpc_generate_key(not_random, &chip, key));
    EXPECT(OK, fmpc_generate_key(not_random, NULL, key));
    EXPECT(OK, fmpc_public_key(key, public_key));
    CHECK(memcmp(public_key, file.bytes + 52, sizeof public_key) == 0);
    EXPECT(RECORD_LOST, fmpc_start(&device, &setup));
    EXPECT(ARGUMENT, spend(&device, 1, 0));
    EXPECT(OK, fmpc_create_record(&setup.flash));

    /* What does not fit together is refused. */
    kwh.decimals = 0;
    EXPECT(INPUTS, fmpc_start(&device, &setup));
    kwh.decimals = 3;
    key[9] ^= 1;
    EXPECT(KEY, fmpc_start(&device, &setup));
    key[9] ^= 1;
    setup.flash.pages = 3;
    EXPECT(GEOMETRY, fmpc_start(&device, &setup));
    setup.flash.pages = PAGES;
    EXPECT(ARGUMENT, fmpc_start(NULL, &setup));
    EXPECT(ARGUMENT, fmpc_start(&device, NULL));

    /* Enough readings to fill and erase the flash. */
    EXPECT(OK, fmpc_start(&device, &setup));
    EXPECT(ARGUMENT, spend(&device, 0, 1));
    EXPECT(ARGUMENT, fmpc_spend(&device, 1, NULL, 1, NULL, 0));
    EXPECT(OUT_OF_RANGE, spend(&device, 1, -1));
    for (epoch = 1; epoch < 20; epoch++) {
        EXPECT(OK, spend(&device, epoch, epoch));
        CHECK(!sends(&device, &line));
    }
    chip_is_broken = true;
    EXPECT(FLASH, spend(&device, 20, 12345));
    chip_is_broken = false;
    EXPECT(OK, spend(&device, 20, 12345));
    CHECK(sends(&device, &line));
    copy = device;
    EXPECT(ARGUMENT, spend(&copy, 21, 0));
    fmpc_stop(&device);
    CHECK(memcmp(&device, &wiped, sizeof device) == 0);

    /* After a reset: on this flash, and on one that the Rust library wrote. */
    for (int round = 0; round < 2; round++) {
        EXPECT(OK, fmpc_start(&device, &setup));
        EXPECT(OK, fmpc_last_epoch(&device, &epoch));
        CHECK(epoch == 20 && sends(&device, &line));
        EXPECT(SPENT, spend(&device, 20, 12346));
        chip = load(argv[1], "record-1.bin");
    }

    /* Stored keys serve in place of the secret key, unless they are damaged. */
    blob keys, released = load(argv[1], "keys-1.bin");
    EXPECT(BUFFER, fmpc_save_keys(&device, keys.bytes, released.len - 1, &keys.len));
    EXPECT(OK, fmpc_save_keys(&device, keys.bytes, FMPC_STORED_KEYS_BYTES, &keys.len));
    CHECK(keys.len == released.len && memcmp(keys.bytes, released.bytes, keys.len) == 0);
    setup.secret_key = NULL;
    EXPECT(OK, fmpc_resume(&device, &setup, keys.bytes, keys.len));
    CHECK(sends(&device, &line));
    EXPECT(ARGUMENT, fmpc_resume(&device, &setup, NULL, keys.len));
    released.bytes[100] ^= 1;
    EXPECT(STORED_KEYS, fmpc_resume(&device, &setup, released.bytes, released.len));
    EXPECT(ARGUMENT, spend(&device, 21, 0));
    setup.secret_key = key;
    EXPECT(OK, fmpc_start(&device, &setup));

    /* Only a file with a schedule turns a time into an epoch. */
    EXPECT(OK, fmpc_epoch_at(&device, 1798762500, &epoch));
    CHECK(epoch == 0);
    file = load(argv[1], "meter-2.fmpc");
    setup.file_len = file.len;
    EXPECT(STORED_KEYS, fmpc_resume(&device, &setup, keys.bytes, keys.len));
    EXPECT(OK, fmpc_start(&device, &setup));
    EXPECT(OK, fmpc_epoch_at(&device, 1798762500, &epoch));
    CHECK(epoch == 2);
    puts("the C interface works");
    return EXIT_SUCCESS;
}
