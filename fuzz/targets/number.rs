//! A number in a cell, and the same text as a value of `fmpc eval`.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    #[cfg(fuzzing)]
    fmpc::fuzzing::number(bytes);
    let _ = fmpc::Job::for_eval("a", &[("a".into(), String::from_utf8_lossy(bytes).into())]);
});
