/* QEMU's mps2-an386. On a real board, its HAL takes the place of this. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { PAGE = 1024 };
enum { SECRET_PAGE, KEYS_PAGE, FILE_PAGE, RECORD_PAGE, PAGES = RECORD_PAGE + 2 };

/* Where a page of flash can be read. It is also the context of the three functions below. */
uint8_t *flash_page(unsigned page);
bool flash_read(void *page, uint32_t offset, uint8_t *bytes, size_t len);
bool flash_write(void *page, uint32_t offset, const uint8_t *bytes, size_t len);
bool flash_erase(void *page, uint32_t offset);

bool random_fill(void *unused, uint8_t *bytes, size_t len);
bool uart_write(void *unused, const uint8_t *bytes, size_t len);
/* Reads one frame in COBS, and returns its length, or 0 if it does not fit. */
size_t uart_read_frame(uint8_t *frame, size_t room);

/* The epoch that has begun, or 0 if the meter was woken to send its last reading again. */
uint32_t clock_epoch(void);
int32_t sensor_watt_hours(void);

/* Runs after each reset. The board then sleeps, or stops if this returns false. */
bool wake(void);

#endif
