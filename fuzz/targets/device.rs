//! A device file. The checksum is put right first, or nothing would get past it.
#![no_main]

use fmpc_embedded::{DeviceFile, Fp64, Fp128, Fp256, Input};
use fmpc_field::PrimeField;
use sha2::{Digest, Sha256};

fn offer<F: PrimeField>(content: &[u8], inputs: &[Input<'_>]) {
    let parse = |bytes: &[u8]| DeviceFile::<F, 3, 8>::parse(bytes, inputs);
    let summed = |content: &[u8]| [content, &Sha256::digest(content)[..8]].concat();
    let _ = parse(content);
    let known = DeviceFile::<F, 3, 8>::parse_with(&summed(content), inputs, content);
    assert_eq!(known.err(), parse(&summed(content)).err());
    if let Ok(file) = parse(&summed(content)) {
        assert_eq!(file.bounds().len(), inputs.len());
        assert!([2, 3].contains(&(file.buffer_len() / file.frame_len())));
        assert!(parse(&summed(&content[..content.len() - 1])).is_err());
        assert!(parse(&summed(&[content, &[0]].concat())).is_err());
    }
}

libfuzzer_sys::fuzz_target!(|content: &[u8]| {
    for inputs in [&[][..], &[Input::new("kwh", 3)]] {
        offer::<Fp64>(content, inputs);
        offer::<Fp128>(content, inputs);
        offer::<Fp256>(content, inputs);
    }
});
