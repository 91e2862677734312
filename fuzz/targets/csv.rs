//! A party's file.
#![no_main]

libfuzzer_sys::fuzz_target!(|_bytes: &[u8]| {
    #[cfg(fuzzing)]
    fmpc::fuzzing::csv(_bytes);
});
