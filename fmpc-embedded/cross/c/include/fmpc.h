/* The FMPC user on a microcontroller. See docs/firmware.md.
 *
 * A pointer is null, or points to as much as its name or its length says, and arguments do not overlap.
 *
 * Written by cbindgen: `cargo xtask firmware --write-header` renews it. */

#ifndef FMPC_H
#define FMPC_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

// Define `FMPC_FP128` or `FMPC_FP256` as the library was built. The functions that take a device are
// linked under names that say the field, so a program for one field does not link with another's library.
#if defined(FMPC_FP256)
#define FMPC_LINK_NAME(name) name##_fp256
#elif defined(FMPC_FP128)
#define FMPC_LINK_NAME(name) name##_fp128
#endif
#ifdef FMPC_LINK_NAME
#define fmpc_start FMPC_LINK_NAME(fmpc_start)
#define fmpc_save_keys FMPC_LINK_NAME(fmpc_save_keys)
#define fmpc_resume FMPC_LINK_NAME(fmpc_resume)
#define fmpc_spend FMPC_LINK_NAME(fmpc_spend)
#define fmpc_frames FMPC_LINK_NAME(fmpc_frames)
#define fmpc_last_epoch FMPC_LINK_NAME(fmpc_last_epoch)
#define fmpc_epoch_at FMPC_LINK_NAME(fmpc_epoch_at)
#define fmpc_stop FMPC_LINK_NAME(fmpc_stop)
#endif

// The most nodes that a job may have.
#define FMPC_MAX_NODES 4

// The most inputs, operations and slots that a job may have for the device.
#define FMPC_MAX_WIDTH 16

#if !(defined(FMPC_FP128) || defined(FMPC_FP256))
// The size of a device.
#define FMPC_DEVICE_WORDS 304
#endif

#if (defined(FMPC_FP128) || defined(FMPC_FP256))
// The size of a device.
#define FMPC_DEVICE_WORDS 360
#endif

// The length of a secret or public key.
#define FMPC_KEY_BYTES 32

// The most that `fmpc_save_keys` writes.
#define FMPC_STORED_KEYS_BYTES (128 + (64 * FMPC_MAX_NODES))

// How a call ended. The numbers never change.
enum fmpc_status
#if defined(__cplusplus) || __STDC_VERSION__ >= 202311L
  : int32_t
#endif // defined(__cplusplus) || __STDC_VERSION__ >= 202311L
 {
  // Done.
  FMPC_STATUS_OK = 0,
  // A pointer is null, the epoch is 0, or the device is not started or was moved.
  FMPC_STATUS_ARGUMENT = 1,
  // The device file is damaged.
  FMPC_STATUS_FILE = 2,
  // The device file or the record is from a later release.
  FMPC_STATUS_VERSION = 3,
  // The device file is for another field than this build of the library.
  FMPC_STATUS_FIELD = 4,
  // The job exceeds `FMPC_MAX_NODES` or `FMPC_MAX_WIDTH`.
  FMPC_STATUS_CAPACITY = 5,
  // The inputs differ from the job's in number, order, name or decimals.
  FMPC_STATUS_INPUTS = 6,
  // The device file is for another key.
  FMPC_STATUS_KEY = 7,
  // The random number generator failed.
  FMPC_STATUS_RANDOM = 8,
  // A value is outside its declared range. The epoch is not spent.
  FMPC_STATUS_OUT_OF_RANGE = 9,
  // The epoch was spent on another reading, or a later epoch was spent.
  FMPC_STATUS_SPENT = 10,
  // There is no reading to make frames of.
  FMPC_STATUS_NO_READING = 11,
  // The dealer's frame is missing, or is not the one for this device and epoch.
  FMPC_STATUS_MATERIAL = 12,
  // The buffer is too short.
  FMPC_STATUS_BUFFER = 13,
  // The flash holds no sound record. The device needs a new key or a new deployment.
  FMPC_STATUS_RECORD_LOST = 14,
  // The record belongs to another deployment than the device file.
  FMPC_STATUS_OTHER_DEPLOYMENT = 15,
  // The flash is not an even number of whole pages, or cannot hold one reading.
  FMPC_STATUS_GEOMETRY = 16,
  // The flash reported a failure, or did not keep what was written.
  FMPC_STATUS_FLASH = 17,
  // The port failed.
  FMPC_STATUS_SERIAL = 18,
  // A refusal that has no number of its own.
  FMPC_STATUS_OTHER = 19,
  // The stored keys are damaged, or are not those of this device file and record.
  FMPC_STATUS_STORED_KEYS = 20,
};
#ifndef __cplusplus
#if __STDC_VERSION__ >= 202311L
typedef enum fmpc_status fmpc_status;
#else
typedef int32_t fmpc_status;
#endif // __STDC_VERSION__ >= 202311L
#endif // __cplusplus

// Room for a device. It begins as all zeros, and serves one thread at a time. A copy of a started
// device is refused.
typedef struct {
  // This storage's own address while it is started.
  const void *started_at;
  uint64_t opaque[FMPC_DEVICE_WORDS];
} fmpc_device;

// The flash for the epoch record. Offsets count from its start.
//
// Reads and writes are of 32 bytes, at a multiple of 32. Each function returns true when it has
// succeeded, and only once the flash holds the result.
typedef struct {
  // Passed to each function.
  void *context;
  // The bytes that are erased together: a multiple of 32.
  uint32_t page_size;
  // An even number of pages.
  uint32_t pages;
  bool (*read)(void *context, uint32_t offset, uint8_t *bytes, size_t len);
  bool (*write)(void *context, uint32_t offset, const uint8_t *bytes, size_t len);
  // Erases the one page that begins at `offset`.
  bool (*erase)(void *context, uint32_t offset);
} fmpc_flash;

// Fills `bytes` from a cryptographic generator, and returns true if it did.
typedef bool (*fmpc_random_fn)(void *context, uint8_t *bytes, size_t len);

// Sends all of `bytes`, and returns true if it did.
typedef bool (*fmpc_write_fn)(void *context, const uint8_t *bytes, size_t len);

// What one value of a reading means.
typedef struct {
  // The input's name in the job.
  const char *name;
  // Its values are in units of 10 to the minus this.
  uint8_t decimals;
} fmpc_input;

// What a device starts from. Only the flash's context must outlast the call.
typedef struct {
  // What `fmpc export` wrote.
  const uint8_t *file;
  size_t file_len;
  // The job's inputs for this device, in order. A file with any others is refused.
  const fmpc_input *inputs;
  size_t inputs_len;
  // `FMPC_KEY_BYTES` bytes. `fmpc_resume` does not read it.
  const uint8_t *secret_key;
  fmpc_flash flash;
  // Whether to take the record from another deployment, to which it must then never return.
  // Only `fmpc_start` does.
  bool change_deployment;
} fmpc_setup;

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// Ties an epoch to a reading, in flash. Epochs begin at 1 and only go up; spending the last one
// again on the same reading changes nothing.
//
// `material` is null, unless `fmpc export` says that the device takes a frame from the dealer.
// That frame is wiped.
fmpc_status fmpc_spend(fmpc_device *device,
                       uint32_t epoch,
                       const int64_t *reading,
                       size_t reading_len,
                       uint8_t *material,
                       size_t material_len);

// Writes the frames of the last spent reading into `buffer`, one after another: `*frames` of them,
// one for each node in order, of `*frame_len` bytes each. They are the same every time, also
// after a reset.
fmpc_status fmpc_frames(fmpc_device *device,
                        uint8_t *buffer,
                        size_t buffer_len,
                        size_t *frames,
                        size_t *frame_len);

// Writes the last epoch that was spent, or 0 if none was.
fmpc_status fmpc_last_epoch(fmpc_device *device, uint32_t *epoch);

// Writes the epoch that the job's schedule gives to `unix_time`, in seconds since 1970. It writes 0
// if the job has no schedule, and before that starts.
fmpc_status fmpc_epoch_at(fmpc_device *device, uint64_t unix_time, uint32_t *epoch);

// Wipes a device's keys and its last reading from RAM. It can then be started again.
void fmpc_stop(fmpc_device *device);

// Makes an empty epoch record, whatever the flash held.
//
// Call this when you make the key, before you store the key, and never again for that key: it
// forgets which epochs are spent. So first erase any earlier key, and its stored keys.
fmpc_status fmpc_create_record(const fmpc_flash *flash);

// Writes a new secret key of `FMPC_KEY_BYTES`. Keep it where it cannot be read out.
fmpc_status fmpc_generate_key(fmpc_random_fn random, void *context, uint8_t *secret_key);

// Writes the public half of a secret key. Both are `FMPC_KEY_BYTES` long.
fmpc_status fmpc_public_key(const uint8_t *secret_key, uint8_t *public_key);

// Writes one frame to a serial line in COBS, as `fmpc gateway` reads it.
fmpc_status fmpc_write_frame(fmpc_write_fn write,
                             void *context,
                             const uint8_t *frame,
                             size_t frame_len);

// Opens the epoch record and agrees on keys, which costs as much as hundreds of readings. A device
// that sleeps does this once: see `fmpc_save_keys`.
fmpc_status fmpc_start(fmpc_device *device, const fmpc_setup *setup);

// Writes the keys of a started device to `buffer`, for `fmpc_resume`, and their length to `*len`.
// That is a multiple of 32.
//
// They are as secret as the secret key: store them where it is, and wipe `buffer`. They can always
// be derived again, so a write that is cut short does no harm.
fmpc_status fmpc_save_keys(fmpc_device *device, uint8_t *buffer, size_t buffer_len, size_t *len);

// `fmpc_start` without key agreement, from what `fmpc_save_keys` wrote. Any bytes that follow that
// are ignored. After `FMPC_STATUS_STORED_KEYS`, call those two.
fmpc_status fmpc_resume(fmpc_device *device,
                        const fmpc_setup *setup,
                        const uint8_t *keys,
                        size_t keys_len);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* FMPC_H */


// Under `-fpack-struct` or `#pragma pack`, the structs would not be those that the library knows.
extern char fmpc_structs_must_not_be_packed[sizeof(fmpc_input) == 2 * sizeof(void *) ? 1 : -1];
#ifndef __i386__
extern char fmpc_structs_must_not_be_packed[offsetof(fmpc_device, opaque) == 8 ? 1 : -1];
#endif
