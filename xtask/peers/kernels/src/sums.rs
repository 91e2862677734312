//! One device's share in a sum of 16-bit values that are held to their range, on one thread.

use std::time::Instant;

use fmpc_core::plan::{Bounds, Layout};
use fmpc_core::user::Masks;
use fmpc_core::wire::{DeploymentId, Kind, Link, Role, SecretKey, UploadSealer};
use fmpc_core::{Epoch, NodeCount, NodeId, PartyId, Row, RowCount, Scheme, Seed, UserId};
use fmpc_field::Fp64;
use prio::codec::Encode;
use prio::vdaf::prio3::Prio3Sum;
use prio::vdaf::{Aggregator, Client, Collector, VerifyTransition};

use crate::Result;

const DEVICE: UserId = UserId::Device(PartyId(0), Row(0));

/// What `work` makes of each item, and the nanoseconds for one.
fn each<T, U>(
    items: impl ExactSizeIterator<Item = T>,
    work: impl FnMut(T) -> Result<U>,
) -> Result<(Vec<U>, f64)> {
    let (len, start) = (items.len(), Instant::now());
    let made = items.map(work).collect::<Result<_>>()?;
    Ok((made, start.elapsed().as_secs_f64() * 1e9 / len as f64))
}

fn readings(len: usize) -> Vec<u16> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..len).map(|_| rng.u16(..)).collect()
}

/// Prints the bytes and the nanoseconds of masking a reading for two nodes, and then of also sealing it.
pub(crate) fn fmpc(len: usize) -> Result<()> {
    let (rows, nodes) = (RowCount::ONE, NodeCount::new(2).ok_or("two nodes")?);
    let layout = Layout { scheme: Scheme::Weighted, nodes, rows, chunk_rows: rows };
    let (id, secret) = (DeploymentId::from_bytes([1; 32]), SecretKey::from_bytes([2; 32]));
    let link = |own: Role, peer: Role| Link::agree(&id, own, &secret, peer, &secret.public_key());
    let pad = link(DEVICE.into(), Role::Dealer)?.pad_key()?;
    let [first, second] = [0, 1].map(|node| link(DEVICE.into(), NodeId(node).into())?.upload_key());
    let keys = [first?, second?];

    let mask = |(epoch, reading): (Epoch, u16)| -> Result<[u8; 2]> {
        let (mut masks, mut bits) =
            (Masks::new(layout, DEVICE, Seed::from_ref(&pad, epoch)), [0; 2]);
        let bounds = std::hint::black_box([Bounds { min: 0, max: u16::MAX.into() }]);
        masks.remaining().next().ok_or("no mask")?.apply_bits::<Fp64>(
            &bounds,
            &[reading.into()],
            &mut bits,
        )?;
        Ok(bits)
    };
    let readings: Vec<_> = (1..).filter_map(Epoch::new).zip(readings(len)).collect();
    let (masked, masking) = each(readings.iter().copied(), mask)?;
    let (mut sealed, sealing) = each(readings.iter().copied(), |(epoch, reading)| {
        let (bits, mut frames) = (mask((epoch, reading))?, [[0; UploadSealer::OVERHEAD + 2]; 2]);
        for (key, frame) in keys.iter().zip(&mut frames) {
            UploadSealer::payload(frame)?.copy_from_slice(&bits);
            key.sealer(epoch).seal_last(frame)?;
        }
        Ok(frames)
    })?;

    let opening = link(NodeId(1).into(), DEVICE.into())?.opening_key(Kind::Upload)?;
    for ((&(epoch, reading), bits), [_, frame]) in readings.iter().zip(&masked).zip(&mut sealed) {
        let unmasked = u16::from_le_bytes(*bits) ^ u16::from_le_bytes(mask((epoch, 0))?);
        if opening.opener(epoch).open(frame)? != bits || unmasked != reading {
            return Err("a frame is wrong".into());
        }
    }
    println!("{} {masking} {} {sealing}", keys.len() * masked[0].len(), size_of_val(&sealed[0]));
    Ok(())
}

/// Prints the bytes and the nanoseconds of sharding a reading for two aggregators, and the nanoseconds
/// in which the first verifies and adds it.
pub(crate) fn prio(len: usize) -> Result<()> {
    let (vdaf, readings) = (Prio3Sum::new_sum(2, u16::MAX.into())?, readings(len));
    let nonce = |index: usize| (index as u128).to_le_bytes();
    let (reports, sharding) = each(readings.iter().enumerate(), |(index, &reading)| {
        Ok(vdaf.shard(b"", &reading.into(), &nonce(index))?)
    })?;
    let (public, shares) = &reports[0];
    let bytes = shares.iter().try_fold(public.get_encoded()?.len(), |sum, it| {
        it.get_encoded().map(|it| sum + it.len())
    })?;

    let begin = |id: usize| {
        each(reports.iter().enumerate(), |(index, (public, shares))| {
            Ok(vdaf.verify_init(&[3; 32], b"", id, &(), &nonce(index), public, &shares[id])?)
        })
    };
    let ((leader, beginning), (helper, _)) = (begin(0)?, begin(1)?);
    let (messages, joining) = each(leader.iter().zip(&helper), |(ours, theirs)| {
        Ok(vdaf.verifier_shares_to_message(b"", &(), [ours.1.clone(), theirs.1.clone()])?)
    })?;
    let finish = |begun: Vec<(_, _)>| -> Result<_> {
        let (outputs, time) = each(begun.into_iter().zip(&messages), |((state, _), message)| {
            match vdaf.verify_next(b"", state, message.clone())? {
                VerifyTransition::Finish(output) => Ok(output),
                VerifyTransition::Continue(..) => Err("Prio3 has one round".into()),
            }
        })?;
        Ok((vdaf.aggregate(&(), outputs)?, time))
    };
    let ((ours, finishing), (theirs, _)) = (finish(leader)?, finish(helper)?);
    if vdaf.unshard(&(), [ours, theirs], len)? != readings.into_iter().map(u64::from).sum::<u64>() {
        return Err("the sum is wrong".into());
    }
    println!("{bytes} {sharding} {}", beginning + joining + finishing);
    Ok(())
}
