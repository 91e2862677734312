//! The C interface of `fmpc-embedded`. `include/fmpc.h` is made from these files.
#![cfg_attr(target_os = "none", no_std)]
#![expect(unsafe_code, reason = "C passes pointers")]
#![expect(clippy::missing_safety_doc, reason = "the header states the one rule for pointers")]
#![cfg_attr(
    any(feature = "fp128", feature = "fp256"),
    expect(
        unused_attributes,
        reason = "cbindgen needs `no_mangle`, which `export_name` overrides"
    )
)]

#[macro_use]
pub mod device;
pub mod flash;
pub mod key;
mod pointer;
pub mod serial;
pub mod start;
pub mod status;

/// Faults, with the place of the panic in `r0`. No input leads here: `cargo xtask test` reads the
/// places that an image holds, and allows only a few dead ones in the ciphers' crates.
#[cfg(target_os = "none")]
#[panic_handler]
fn panic(info: &core::panic::PanicInfo) -> ! {
    let place = info.location().map_or(core::ptr::null(), core::ptr::from_ref);
    loop {
        // SAFETY: an undefined instruction, which hands over to the firmware's fault handler.
        unsafe { core::arch::asm!("udf #0", in("r0") place) }
    }
}
