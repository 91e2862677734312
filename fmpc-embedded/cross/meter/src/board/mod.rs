//! QEMU's mps2-an386. On a real board, its HAL takes the place of this module.
#![expect(unsafe_code, reason = "the machine has no HAL, so its registers are reached by address")]

mod flash;
mod host;
mod uart;

use core::ptr;

use embedded_io::Read;
use fmpc_embedded::{Epoch, serial};

pub(crate) use self::flash::{FILE_PAGE, Flash, KEYS_PAGE, RECORD_PAGES, SECRET_PAGE};
pub(crate) use self::host::{Entropy, exit};
pub(crate) use self::uart::Uart;

/// The machine has no calendar or sensor, so the test bench sets these words of the PSRAM.
const EPOCH: Register = Register(flash::PSRAM + 0x2000);
const WATT_HOURS: Register = Register(flash::PSRAM + 0x2004);
/// The FPGA counts from the reset, at 25 MHz.
const COUNTER: Register = Register(0x4002_8018);

/// The epoch that has begun and the watt-hours that were counted, unless the meter was woken to
/// send its last reading again.
pub(crate) fn reading() -> Option<(Epoch, i32)> {
    Some((Epoch::new(EPOCH.read())?, WATT_HOURS.read().cast_signed()))
}

/// Stands in for the deepest sleep, which ends in a reset. The test bench is told of it, and answers
/// with `w` to wake the meter or with any other byte to switch it off.
pub(crate) fn sleep(uart: &mut Uart) -> ! {
    let mut answer = [0];
    let heard = serial::write_frame(uart, b"z").is_ok() && uart.read(&mut answer).is_ok();
    if answer == *b"w" { reset() } else { exit(heard) }
}

fn reset() -> ! {
    cortex_m::peripheral::SCB::sys_reset()
}

/// The time since the reset.
pub(crate) fn ticks() -> u32 {
    COUNTER.read()
}

/// The address of one of this machine's registers.
#[derive(Clone, Copy)]
struct Register(usize);

impl Register {
    fn read(self) -> u32 {
        // SAFETY: a register is aligned and lies outside all that Rust allocates.
        unsafe { ptr::with_exposed_provenance::<u32>(self.0).read_volatile() }
    }

    fn write(self, value: u32) {
        // SAFETY: as for `read`.
        unsafe { ptr::with_exposed_provenance_mut::<u32>(self.0).write_volatile(value) }
    }
}

/// The machine has 32 interrupts, where `cortex-m-rt` would make room for 240.
#[cfg(target_os = "none")]
#[unsafe(no_mangle)]
#[unsafe(link_section = ".vector_table.interrupts")]
static __INTERRUPTS: [extern "C" fn() -> !; 32] = {
    extern "C" fn unexpected() -> ! {
        exit(false)
    }
    [unexpected; _]
};

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    exit(false)
}

#[cortex_m_rt::exception(trampoline = false)]
unsafe fn HardFault() -> ! {
    exit(false)
}
