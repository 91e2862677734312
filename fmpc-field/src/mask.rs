//! Masks of all ones or all zeros that the optimiser cannot see through.
//!
//! LLVM recognises `x & -bit` as a selection, and may compile a selection to a branch. `subtle`
//! prevents that with a function call, which costs more than a 64-bit multiplication. The
//! arithmetic kernels use this barrier instead, which costs no instruction.

/// All ones if `bit` is set.
#[inline]
pub(crate) fn mask64(bit: bool) -> u64 {
    (opaque(isize::from(bit).wrapping_neg()) as i64).cast_unsigned()
}

/// All ones if `bit` is set.
#[inline]
pub(crate) fn mask128(bit: bool) -> u128 {
    (opaque(isize::from(bit).wrapping_neg()) as i128).cast_unsigned()
}

core::cfg_select! {
    all(
        not(miri),
        any(
            target_arch = "x86",
            all(target_arch = "x86_64", target_pointer_width = "64"),
            target_arch = "arm",
            all(target_arch = "aarch64", target_pointer_width = "64"),
            target_arch = "riscv32",
            target_arch = "riscv64",
        )
    ) => {
        #[inline]
        #[expect(unsafe_code, reason = "no safe barrier keeps the value in a register")]
        fn opaque(mut word: isize) -> isize {
            // SAFETY: the template is a comment, so nothing is executed.
            unsafe {
                core::arch::asm!(
                    "/* {0} */",
                    inout(reg) word,
                    options(pure, nomem, nostack, preserves_flags),
                );
            }
            word
        }
    }
    _ => {
        use core::hint::black_box as opaque;
    }
}
