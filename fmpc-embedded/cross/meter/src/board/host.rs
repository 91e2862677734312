//! What the machine lacks and borrows from its host, by semihosting.

use core::fmt;

use rand_core::{TryCryptoRng, TryRng, utils};

/// The machine has no source of entropy, so this reads the host's. The host therefore sees the
/// key's bytes: a real board must use its own generator.
pub(crate) struct Entropy;

impl TryRng for Entropy {
    type Error = fmt::Error;

    fn try_next_u32(&mut self) -> Result<u32, Self::Error> {
        utils::next_word_via_fill(self)
    }

    fn try_next_u64(&mut self) -> Result<u64, Self::Error> {
        utils::next_word_via_fill(self)
    }

    fn try_fill_bytes(&mut self, bytes: &mut [u8]) -> Result<(), Self::Error> {
        read_random(bytes).ok_or(fmt::Error)
    }
}

impl TryCryptoRng for Entropy {}

core::cfg_select! {
    target_os = "none" => {
        use defmt_semihosting as _;
        use semihosting::fs::File;
        use semihosting::io::Read;

        fn read_random(bytes: &mut [u8]) -> Option<()> {
            let read = File::open(c"/dev/urandom").ok()?.read(bytes).ok()?;
            (read == bytes.len()).then_some(())
        }

        /// Ends the emulator.
        pub(crate) fn exit(success: bool) -> ! {
            semihosting::process::exit((!success).into())
        }
    }
    // Only ever linted, never run.
    _ => {
        fn read_random(_: &mut [u8]) -> Option<()> {
            None
        }

        pub(crate) fn exit(_: bool) -> ! {
            super::reset()
        }
    }
}
