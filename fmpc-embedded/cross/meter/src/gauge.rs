//! The measurements that `cargo xtask firmware` reads from the log. A product needs none of this.
#![expect(unsafe_code, reason = "it reads the stack's paint and runs a loop of known length")]

use defmt::info;

use crate::board;

/// Starts the clock, and times a million instructions so that ticks can be converted.
pub(crate) fn start() {
    board::start_clock();
    time("nothing", || ());
    time("million", || {
        #[cfg(target_arch = "arm")]
        // SAFETY: it changes only its own register and the flags.
        unsafe {
            core::arch::asm!("2:", "subs {0}, #1", "bne 2b", inout(reg) 500_000 => _);
        }
    });
}

/// Logs how long `work` takes.
#[inline]
pub(crate) fn time<T>(name: &str, work: impl FnOnce() -> T) -> T {
    let start = board::ticks();
    let result = work();
    report(name, board::ticks().wrapping_sub(start));
    result
}

/// Logs how deep the stack has been since the last reset.
pub(crate) fn report_stack() {
    unsafe extern "C" {
        static _stack_start: u32;
        static _stack_end: u32;
    }
    let (top, mut word) = (&raw const _stack_start, &raw const _stack_end);
    // SAFETY: the linker script puts the stack between these symbols, and start-up painted it.
    while word < top && unsafe { word.read_volatile() } == cortex_m_rt::STACK_PAINT_VALUE {
        word = word.wrapping_add(1);
    }
    report("stack", u32::try_from(top.addr() - word.addr()).unwrap_or(u32::MAX));
}

#[inline(never)]
fn report(name: &str, value: u32) {
    info!("gauge {=str} {=u32}", name, value);
}
