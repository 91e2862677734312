//! QEMU's mps2-an386. On a real board, its HAL takes the place of this module.
#![expect(unsafe_code, reason = "the machine has no HAL, so its registers are reached by address")]

mod flash;
mod host;
mod uart;

use core::ptr;

use fmpc_embedded::{Epoch, Error, serial};

pub(crate) use self::flash::{FILE_PAGE, Flash, KEY_PAGE, RECORD_PAGES};
pub(crate) use self::host::{Entropy, exit};
pub(crate) use self::uart::Uart;

/// What happens to a meter.
pub(crate) enum Event {
    /// The clock has begun an epoch, and the sensor has counted this many watt-hours.
    Reading(Epoch, i32),
    Reset,
    PowerOff,
}

/// The machine has no sensor, calendar or switch, so the test bench plays them over the UART.
pub(crate) fn next_event(uart: &mut Uart) -> Result<Event, Error> {
    match *serial::read_frame(uart, &mut [0; 9])? {
        [b'r', e0, e1, e2, e3, v0, v1, v2, v3] => {
            let epoch = Epoch::new(u32::from_le_bytes([e0, e1, e2, e3])).ok_or(Error::Garbled)?;
            Ok(Event::Reading(epoch, i32::from_le_bytes([v0, v1, v2, v3])))
        }
        [b'x'] => Ok(Event::Reset),
        [b'q'] => Ok(Event::PowerOff),
        _ => Err(Error::Garbled),
    }
}

pub(crate) fn reset() -> ! {
    cortex_m::peripheral::SCB::sys_reset()
}

const TIMER_CONTROL: Register = Register(0x4000_0000);
const TIMER_VALUE: Register = Register(0x4000_0004);
const TIMER_RELOAD: Register = Register(0x4000_0008);

pub(crate) fn start_clock() {
    TIMER_RELOAD.write(u32::MAX);
    TIMER_CONTROL.write(1);
}

/// A count that goes up. The timer has 32 bits, where `SysTick` would wrap in a key agreement.
pub(crate) fn ticks() -> u32 {
    !TIMER_VALUE.read()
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

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    exit(false)
}

#[cortex_m_rt::exception(trampoline = false)]
unsafe fn HardFault() -> ! {
    exit(false)
}
