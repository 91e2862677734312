//! A job file, from its text to its plan.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    fmpc_fuzz::plan(&String::from_utf8_lossy(bytes));
});
