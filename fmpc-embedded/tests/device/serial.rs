//! The line's coding, against the `cobs` crate and against noise.

use fmpc_embedded::Error;
use fmpc_embedded::serial::{read_frame, write_frame};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

fn written(frame: &[u8]) -> Vec<u8> {
    let mut line = Vec::new();
    write_frame(&mut line, frame).unwrap();
    line
}

fn read_all(mut line: &[u8], room: usize) -> Vec<Result<Vec<u8>, Error>> {
    let next = || Some(read_frame(&mut line, &mut vec![0; room]).map(|frame| frame.to_vec()));
    std::iter::from_fn(next).take_while(|frame| *frame != Err(Error::Serial)).collect()
}

#[test]
fn runs_of_every_length_agree_with_the_cobs_crate() {
    for len in 1..600 {
        for tail in [&[][..], &[0], &[0, 0, 7]] {
            let frame = [&vec![9; len], tail].concat();
            assert_eq!(cobs::decode_vec(&written(&frame)[1..]).unwrap(), frame);
            let theirs = [cobs::encode_vec(&frame), vec![0]].concat();
            assert_eq!(read_all(&theirs, frame.len()), [Ok(frame)]);
        }
    }
}

#[test]
fn a_frame_that_is_cut_or_too_long_costs_only_itself() {
    let line = [&written(&[1; 9])[..], &written(&[2; 8])[..5], &written(&[3; 8])].concat();
    assert_eq!(read_all(&line, 8), [Err(Error::Garbled), Err(Error::Garbled), Ok(vec![3; 8])]);
}

#[test]
fn a_full_port_is_an_error() {
    assert_eq!(write_frame(&mut &mut [0; 4][..], &[1; 4]), Err(Error::Serial));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_frame_survives_any_noise_before_it(noise in vec(any::<u8>(), 0..400), frame in vec(0..4_u8, 0..300)) {
        let line = [noise, written(&frame)].concat();
        prop_assert_eq!(read_all(&line, 300).pop(), Some(Ok(frame)));
    }
}
