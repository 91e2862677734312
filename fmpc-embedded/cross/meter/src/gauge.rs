//! The measurements that `cargo xtask firmware` reads from the log. A product needs none of this.
#![expect(unsafe_code, reason = "it paints the stack and runs a loop of known length")]

use core::sync::atomic::{AtomicU32, Ordering};

use defmt::info;

use crate::board;

const PAINT: u32 = 0xcccc_cccc;

unsafe extern "C" {
    static _stack_start: u32;
    static mut _stack_end: u32;
}

/// The ticks since the reset that went into painting, searching and logging.
static OWN_TICKS: AtomicU32 = AtomicU32::new(0);

/// Begins to watch the stack.
pub(crate) fn start() {
    let start = board::ticks();
    paint();
    discount(start);
}

/// Logs how long `work` takes, and how much it leaves on the stack.
#[inline]
pub(crate) fn watch<T>(name: &str, work: impl FnOnce() -> T) -> T {
    prepare();
    let start = board::ticks();
    let result = work();
    finish(name, start, board::ticks());
    result
}

/// Logs how long the meter has worked since the reset.
pub(crate) fn report_wake() {
    report("wake", board::ticks() - OWN_TICKS.load(Ordering::Relaxed));
}

/// Logs how deep the stack has been, and what the UART and the log, which wipe nothing, have left
/// on it. Then times a million instructions, so that ticks can be converted.
pub(crate) fn stop() {
    report("unwiped", survey());
    time("nothing", || ());
    time("million", || {
        #[cfg(target_arch = "arm")]
        // SAFETY: it changes only its own register and the flags.
        unsafe {
            core::arch::asm!("2:", "subs {0}, #1", "bne 2b", inout(reg) 500_000 => _);
        }
    });
}

#[inline]
fn time(name: &str, work: impl FnOnce()) {
    let start = board::ticks();
    work();
    report(name, board::ticks() - start);
}

#[inline(never)]
fn prepare() {
    let start = board::ticks();
    survey();
    paint();
    discount(start);
}

#[inline(never)]
fn finish(name: &str, start: u32, end: u32) {
    report("residue", survey());
    report(name, end - start);
    discount(end);
}

#[inline(never)]
fn discount(since: u32) {
    let earlier = OWN_TICKS.load(Ordering::Relaxed);
    OWN_TICKS.store(earlier + (board::ticks() - since), Ordering::Relaxed);
}

#[inline(never)]
fn paint() {
    let (mut word, free) = (&raw mut _stack_end, stack_pointer());
    while word.addr() < free {
        // SAFETY: the stack is free from this symbol up to its pointer, and no interrupt is enabled.
        unsafe { word.write_volatile(PAINT) };
        word = word.wrapping_add(1);
    }
}

/// Logs the bytes of stack that were used since it was painted, and returns the longest run of
/// free ones that hold something.
#[inline(never)]
fn survey() -> u32 {
    let (top, mut word) = (&raw const _stack_start, &raw const _stack_end);
    let free = stack_pointer();
    let (mut depth, mut run, mut residue) = (0, 0, 0);
    while word < top {
        // SAFETY: the linker script puts the stack between these symbols.
        let value = unsafe { word.read_volatile() };
        if depth > 0 || value != PAINT {
            depth += 4;
        }
        run = if word.addr() < free && value != 0 && value != PAINT { run + 4 } else { 0 };
        residue = run.max(residue);
        word = word.wrapping_add(1);
    }
    report("stack", depth);
    residue
}

/// Inlined, this could be read before the caller has made its frame.
#[inline(never)]
fn stack_pointer() -> usize {
    cortex_m::register::msp::read() as usize
}

#[inline(never)]
fn report(name: &str, value: u32) {
    info!("gauge {=str} {=u32}", name, value);
}
