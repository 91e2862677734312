//! A party that holds every row streams them to all nodes, a chunk at a time.

use fmpc_core::{Step, UserId};
use futures_util::future::{OptionFuture, join};
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use super::corrections::{Stash, fetch, is_anchor};
use super::record::{Claim, InputDigest, Record, Recorded, Spent};
use super::{Call, Submitted};
use crate::Result;
use crate::engine::scan_ahead;
use crate::table::Table;

pub(super) async fn submit(call: &Call<'_>, user: UserId) -> Result<Submitted> {
    let (&Call { home, epoch, .. }, session) = (call, &call.network.session);
    let rows = call.layout.rows;
    if call.table.rows() != rows {
        let help = match home.agreement.job.min_rows {
            Some(_) => "give every row: `min_rows` only lets the devices of a fleet be absent",
            None => "every party needs exactly that many; another number needs a new deployment",
        };
        return Err(call.wrong_rows(format_args!("the job says `rows = {rows}`")).help(help));
    }
    let row_keys = hash_keys(&call.table);
    let mut claims = [claim(call, user, row_keys.as_deref())?];

    let record = Record { home, epoch };
    let recorded = record.check(&claims)?[0];
    let mut stash = Stash::new(&home.folder);
    let fetching =
        is_anchor(call, user).then(|| fetch(call, user, session, |bytes| stash.push(&bytes)));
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
    let is_new = send(call, user, &spent, row_keys.as_deref(), stash).await?;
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
fn claim(call: &Call<'_>, user: UserId, row_keys: Option<&[u8; 32]>) -> Result<Claim> {
    let mut digest = InputDigest::new(call.home, call.epoch, call.plan.bounds(user)?)?;
    let mut reader = call.table.reader()?;
    for chunk in call.layout.chunks() {
        digest.cells(&reader.read(chunk.size())?);
    }
    reader.finish()?;
    if let Some(keys) = row_keys {
        digest.bytes(keys);
    }
    Ok(digest.finish(user))
}

async fn send(
    call: &Call<'_>,
    user: UserId,
    spent: &Spent,
    row_keys: Option<&[u8; 32]>,
    mut stash: Stash<'_>,
) -> Result<bool> {
    let (session, epoch) = (&call.network.session, spent.epoch());
    let mut driver = call.plan.user(user, session.member().masks_source(epoch)?)?;
    scan_ahead(&mut *driver, call.layout, &call.table)?;
    let mut submission = session.submit(epoch, row_keys)?;
    // It yields the values that were claimed, or fails: the table notices any change to its file.
    let mut reader = call.table.reader()?;
    while let Some(step) = driver.next_step() {
        let cells = match step {
            Step::Rows(chunk) => {
                (call.progress)(chunk.start().0.into(), call.layout.rows.get().into());
                reader.read(chunk.size())?
            }
            Step::Once => Zeroizing::default(),
        };
        let corrections = stash.pop(call.plan.corrections_bytes(user, step)?)?;
        submission.write_bytes(&driver.advance(&cells, &corrections)?).await?;
    }
    Ok(submission.finish().await?)
}
