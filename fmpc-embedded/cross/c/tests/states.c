/* A device in C that reports a level and a truth value, on the host.
 *
 * Without an argument it prints its public key. Given the folder of its device file, it writes its
 * frames for two epochs to standard output. */

#include "host.h"

enum { IDLE, RUNNING, FAULTY };

int main(int argc, char **argv) {
    static fmpc_device device;
    uint8_t key[FMPC_KEY_BYTES], public_key[FMPC_KEY_BYTES];

    EXPECT(OK, fmpc_generate_key(not_random, NULL, key));
    if (argc == 1) {
        EXPECT(OK, fmpc_public_key(key, public_key));
        for (size_t i = 0; i < sizeof public_key; i++) {
            printf("%02x", public_key[i]);
        }
        return EXIT_SUCCESS;
    }

    blob file = load(argv[1], "device.fmpc"), line = {.len = 0};
    fmpc_input inputs[] = {{"state[running,idle,faulty]", 0}, {"sealed", 0}, {"present(sealed)", 0}};
    fmpc_setup setup = {
        .file = file.bytes,
        .file_len = file.len,
        .inputs = inputs,
        .inputs_len = 3,
        .secret_key = key,
        .flash = {&chip, PAGE, PAGES, chip_read, chip_write, chip_erase},
    };
    EXPECT(OK, fmpc_create_record(&setup.flash));
    /* Levels in another order are another input. */
    EXPECT(INPUTS, fmpc_start(&device, &setup));
    inputs[0].name = "state[idle,running,faulty]";
    EXPECT(OK, fmpc_start(&device, &setup));

    const int64_t no_level[] = {FAULTY + 1, true, 1};
    const int64_t readings[][3] = {{RUNNING, true, 1}, {FAULTY, 0, 0}};
    EXPECT(OUT_OF_RANGE, fmpc_spend(&device, 1, no_level, 3, NULL, 0));
    for (uint32_t epoch = 1; epoch <= 2; epoch++) {
        uint8_t buffer[PAGE];
        size_t frames, len;
        EXPECT(OK, fmpc_spend(&device, epoch, readings[epoch - 1], 3, NULL, 0));
        EXPECT(OK, fmpc_frames(&device, buffer, sizeof buffer, &frames, &len));
        for (size_t node = 0; node < frames; node++) {
            EXPECT(OK, fmpc_write_frame(append, &line, buffer + node * len, len));
        }
    }
    CHECK(fwrite(line.bytes, 1, line.len, stdout) == line.len);
    return EXIT_SUCCESS;
}
