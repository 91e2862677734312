//! A deployment file, read whole and for one device.
#![no_main]

use std::{env, fs, process};

use fmpc::deploy::Agreement;

/// A device of the seeds.
const KEY: &str = "3c91ed3e39ef6bf2212f7d6d21bc4918884486a552a501c1458776e8deb38445";

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let path = env::temp_dir().join(format!("fmpc-fuzz-{}.toml", process::id()));
    fs::write(&path, bytes).unwrap();
    let (whole, part) =
        (Agreement::load(&path), Agreement::load_for_device(&path, &KEY.parse().unwrap()));
    fs::remove_file(&path).unwrap();
    match whole {
        Ok(whole) => {
            assert_eq!(part.unwrap().fingerprint(), whole.fingerprint());
            whole.save(&path).unwrap();
            assert_eq!(Agreement::load(&path).unwrap().fingerprint(), whole.fingerprint());
            fs::remove_file(&path).unwrap();
        }
        Err(error) => fmpc_fuzz::refusal(&error),
    }
});
