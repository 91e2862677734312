/* The machine has no flash, sensor, calendar or source of entropy. Its PSRAM, which outlasts a reset
 * and which the test bench can write, stands in for the first three, and the host for the last. */

#include "board.h"

#include "fmpc.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define PSRAM 0x21000000u
#define UART_DATA REGISTER(0x40004000)
#define UART_STATE REGISTER(0x40004004)
#define UART_CONTROL REGISTER(0x40004008)
#define UART_DIVIDER REGISTER(0x40004010)
#define RESET_CONTROL REGISTER(0xe000ed0c)
#define COPROCESSOR_ACCESS REGISTER(0xe000ed88)

enum { TRANSMIT = 1, RECEIVE = 2 };
enum { HOST_OPEN = 0x01, HOST_READ = 0x06, HOST_EXIT = 0x20 };

uint8_t *flash_page(unsigned page) { return (uint8_t *)PSRAM + page * PAGE; }

bool flash_read(void *page, uint32_t offset, uint8_t *bytes, size_t len) {
    __builtin_memcpy(bytes, (uint8_t *)page + offset, len);
    return true;
}

bool flash_write(void *page, uint32_t offset, const uint8_t *bytes, size_t len) {
    for (size_t i = 0; i < len; i++) ((uint8_t *)page)[offset + i] &= bytes[i];
    return true;
}

bool flash_erase(void *page, uint32_t offset) {
    __builtin_memset((uint8_t *)page + offset, 0xff, PAGE);
    return true;
}

uint32_t clock_epoch(void) { return REGISTER(PSRAM + 0x2000); }
int32_t sensor_watt_hours(void) { return (int32_t)REGISTER(PSRAM + 0x2004); }

/* A call of the emulator, by semihosting. */
static int host(int operation, uintptr_t a, uintptr_t b, uintptr_t c) {
    uintptr_t arguments[] = {a, b, c};
    register int r0 __asm__("r0") = operation;
    register uintptr_t *r1 __asm__("r1") = arguments;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return r0;
}

/* The host therefore sees the key's bytes: a real board must use its own generator. */
bool random_fill(void *unused, uint8_t *bytes, size_t len) {
    static const char path[] = "/dev/urandom";
    int file = host(HOST_OPEN, (uintptr_t)path, 1, sizeof path - 1);
    (void)unused;
    return file != -1 && host(HOST_READ, file, (uintptr_t)bytes, len) == 0;
}

bool uart_write(void *unused, const uint8_t *bytes, size_t len) {
    (void)unused;
    for (size_t i = 0; i < len; i++) {
        while (UART_STATE & TRANSMIT) {}
        UART_DATA = bytes[i];
    }
    return true;
}

static uint8_t uart_read(void) {
    while (!(UART_STATE & RECEIVE)) {}
    return UART_DATA;
}

size_t uart_read_frame(uint8_t *frame, size_t room) {
    size_t len = 0;
    uint8_t code;
    while ((code = uart_read()) == 0) {}
    for (uint8_t left = code - 1, byte; (byte = uart_read()) != 0;) {
        if (left > 0) {
            left--;
        } else {
            /* The next run begins. A zero stood before it, unless the last was of full length. */
            bool was_full = code == 0xff;
            code = byte, left = byte - 1, byte = 0;
            if (was_full) continue;
        }
        if (len < room) frame[len] = byte;
        len++;
    }
    return len <= room ? len : 0;
}

static void stop(bool success) {
    for (;;) host(HOST_EXIT, 0x20026, !success, 0);
}

static void fault(void) { stop(false); }

/* Stands in for the deepest sleep, which ends in a reset. The test bench is told of it, and answers
 * with `w` to wake the meter or with any other byte to switch it off. */
static void sleep(void) {
    fmpc_write_frame(uart_write, NULL, (const uint8_t *)"z", 1);
    if (uart_read() != 'w') stop(true);
    RESET_CONTROL = 0x05fa0004;
    for (;;) {}
}

extern uint32_t bss_start[], bss_end[], stack_top[];

void board_reset(void) {
    COPROCESSOR_ACCESS |= 0xf << 20;
    __asm__ volatile("dsb; isb" ::: "memory");
    for (uint32_t *word = bss_start; word < bss_end; word++) *word = 0;
    UART_DIVIDER = 25000000 / 115200;
    UART_CONTROL = TRANSMIT | RECEIVE;
    /* QEMU looks for waiting input only after the data register was read. */
    (void)UART_DATA;
    if (!wake()) stop(false);
    sleep();
}

__attribute__((section(".vectors"), used)) static const struct {
    uint32_t *stack;
    void (*handlers[3])(void);
} vectors = {stack_top, {board_reset, fault, fault}};
