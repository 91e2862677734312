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
fn time(name: &str, work: impl FnOnce()) {
    let start = board::ticks();
    work();
    report(name, board::ticks().wrapping_sub(start));
}

/// Logs how long `work` takes, and how much it leaves on the stack.
#[inline]
pub(crate) fn watch<T>(name: &str, work: impl FnOnce() -> T) -> T {
    let start = board::ticks();
    let result = work();
    finish(name, board::ticks().wrapping_sub(start));
    result
}

/// Logs how deep the stack has been since the last reset, and what the UART and the log, which wipe
/// nothing, have left on it.
pub(crate) fn report_stack() {
    let (depth, residue) = survey();
    report("stack", depth);
    report("unwiped", residue);
}

#[inline(never)]
fn finish(name: &str, ticks: u32) {
    report("residue", survey().1);
    report(name, ticks);
}

/// The bytes of stack that were ever used, and the longest run of free ones that hold something.
#[inline(never)]
fn survey() -> (u32, u32) {
    unsafe extern "C" {
        static _stack_start: u32;
        static _stack_end: u32;
    }
    let (top, mut word) = (&raw const _stack_start, &raw const _stack_end);
    let free = cortex_m::register::msp::read() as usize;
    let (mut depth, mut run, mut residue) = (0, 0, 0);
    while word < top {
        // SAFETY: the linker script puts the stack between these symbols, and start-up painted it.
        let value = unsafe { word.read_volatile() };
        let painted = value == cortex_m_rt::STACK_PAINT_VALUE;
        if depth > 0 || !painted {
            depth += 4;
        }
        run = if word.addr() < free && value != 0 && !painted { run + 4 } else { 0 };
        residue = run.max(residue);
        word = word.wrapping_add(1);
    }
    (depth, residue)
}

#[inline(never)]
fn report(name: &str, value: u32) {
    info!("gauge {=str} {=u32}", name, value);
}
