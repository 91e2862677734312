//! The keys that a dealer has agreed with devices outlast its process.

use std::fs;

use crate::support::{Trial, fleet};

#[test]
fn a_dealer_agrees_once_and_again_only_on_what_is_damaged() {
    let trial = Trial::new(&fleet("weighted"));
    let path = trial.path("dealer/agreed.bin");
    let (first, kept) = (fs::read(&path).unwrap(), || fs::read(&path).unwrap());
    let mut flipped = first.clone();
    flipped[100] ^= 1;
    for (epoch, before) in (3..).zip([&first[..], &flipped, &first[..99], b""]) {
        fs::write(&path, before).unwrap();
        trial.fmpc("deal dealer --epochs 1").ok();
        // Each sealing has a nonce of its own.
        assert_eq!((kept() == first, kept().len()), (before == first, first.len()));
        trial.submit_devices(epoch, "1-3", &[1, 20, 300]).ok();
        trial.submit("bob", epoch, &[2; 5]).ok();
        assert_eq!(trial.result(epoch), 642);
    }

    fs::remove_file(&path).unwrap();
    fs::create_dir(&path).unwrap();
    assert!(trial.fmpc("deal dealer --epochs 1").ok().contains("Dealt epoch 7"));
}
