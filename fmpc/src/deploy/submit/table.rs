//! A party that holds every row streams them to all nodes, a chunk at a time.

use fmpc_core::plan::Plan;
use fmpc_core::user::{Masks, Totals};
use fmpc_core::{PartyId, Step, UserId};
use fmpc_field::PrimeField;
use futures_util::future::{OptionFuture, join};
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use super::corrections::{Stash, fetch, is_anchor};
use super::record::{Claim, InputDigest, Record, Recorded, Spent};
use super::{Call, Submitted};
use crate::Result;
use crate::run::scan_ahead;
use crate::table::Table;

pub(super) async fn submit<F: PrimeField>(
    call: &Call<'_>,
    plan: &Plan<F>,
    party: PartyId,
) -> Result<Submitted> {
    let (&Call { home, epoch, .. }, session) = (call, &call.network.session);
    let rows = plan.layout.rows;
    if call.table.rows() != rows {
        let help = match plan.min_rows {
            Some(_) => "give every row: `min_rows` only lets the devices of a fleet be absent",
            None => "every party needs exactly that many; another number needs a new deployment",
        };
        return Err(call.wrong_rows(format_args!("the job says `rows = {rows}`")).help(help));
    }
    let totals = scan_ahead(plan, party, &call.table)?;
    let row_keys = hash_keys(&call.table);
    let mut claims = [claim(call, plan, party, row_keys.as_deref())?];

    let (record, user) = (Record { home, epoch }, UserId::Table(party));
    let recorded = record.check(&claims)?[0];
    let mut stash = Stash::new(&home.folder);
    let fetching = is_anchor(plan, user)
        .then(|| fetch(call, plan, (user, session), |bytes| stash.push(&bytes)));
    // The corrections come while the nodes are asked, whose answer explains a failure best.
    let (is_whole, fetched) =
        join(record.ask(session, recorded), OptionFuture::from(fetching)).await;
    let (is_whole, corrections) = (is_whole?, fetched.transpose()?);
    if is_whole && corrections.is_some() && recorded == Recorded::Input {
        return Ok(Submitted { rows: rows.get(), is_new: false, left_out: None });
    }
    claims[0].corrections = corrections;
    stash.rewind()?;
    let spent = record.spend(&claims)?;
    let is_new = send(call, (plan, party), &spent, row_keys.as_deref(), totals, stash).await?;
    Ok(Submitted { rows: rows.get(), is_new, left_out: None })
}

/// A hash of the sorted keys. What leaves is a digest of it under a secret of two parties.
fn hash_keys(table: &Table) -> Option<Zeroizing<[u8; 32]>> {
    let mut hash = Sha256::new_with_prefix(b"fmpc 1 row keys");
    for key in table.keys()? {
        hash.update((key.len() as u64).to_le_bytes());
        hash.update(key);
    }
    Some(Zeroizing::new(hash.finalize().into()))
}

/// It covers the values and not the text, so a file that is saved anew is the same input.
fn claim<F>(
    call: &Call<'_>,
    plan: &Plan<F>,
    party: PartyId,
    row_keys: Option<&[u8; 32]>,
) -> Result<Claim> {
    let mut digest = InputDigest::new(call.home, call.epoch, &plan.parties[party.index()].bounds)?;
    let mut reader = call.table.reader()?;
    for chunk in plan.layout.chunks() {
        digest.cells(&reader.read(chunk.size())?);
    }
    reader.finish()?;
    if let Some(keys) = row_keys {
        digest.bytes(keys);
    }
    Ok(digest.finish(UserId::Table(party)))
}

async fn send<F: PrimeField>(
    call: &Call<'_>,
    (plan, party): (&Plan<F>, PartyId),
    spent: &Spent,
    row_keys: Option<&[u8; 32]>,
    mut totals: Totals<'_, F>,
    mut stash: Stash<'_>,
) -> Result<bool> {
    let (session, epoch) = (&call.network.session, spent.epoch());
    let source = session.member().masks_source(epoch)?;
    let mut masks = Masks::new(plan.layout, UserId::Table(party), source);
    let mut submission = session.submit(epoch, row_keys)?;
    // It yields the values that were claimed, or fails: the table notices any change to its file.
    let mut reader = call.table.reader()?;
    for mask in masks.remaining() {
        let cells = match mask.step() {
            Step::Rows(chunk) => {
                (call.progress)(chunk.start().0.into(), plan.layout.rows.get().into());
                reader.read(chunk.size())?
            }
            Step::Once => Zeroizing::default(),
        };
        let corrections = stash.pop(plan, UserId::Table(party), mask.step())?;
        let (upload, subtotals) = mask.upload(&totals, &cells, &corrections)?;
        totals.include(&subtotals)?;
        submission.write(&upload).await?;
    }
    Ok(submission.finish().await?)
}
