//! A party that holds every row streams them to all nodes, a chunk at a time.

use fmpc_core::{Step, UserId};
use futures_util::future::{OptionFuture, join};
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use super::corrections::{Stash, fetch, is_anchor};
use super::record::{Claim, InputDigest, Record, Recorded, Spent};
use super::upload::Upload;
use crate::Result;
use crate::engine::scan_ahead;
use crate::table::Table;

/// Says whether any node lacked any of the upload.
pub(super) async fn submit(upload: &Upload<'_>, user: UserId) -> Result<bool> {
    let (&Upload { home, epoch, .. }, session) = (upload, &upload.network.session);
    let rows = upload.layout.rows;
    if upload.table.rows() != rows {
        let help = match home.agreement.job.min_rows {
            Some(_) => "give every row: `min_rows` only lets the devices of a fleet be absent",
            None => "every party needs exactly that many; another number needs a new deployment",
        };
        return Err(upload.wrong_rows(format_args!("the job says `rows = {rows}`")).help(help));
    }
    let row_keys = hash_keys(&upload.table);
    let mut claims = [claim(upload, user, row_keys.as_deref())?];

    let record = Record { home, epoch };
    let recorded = record.check(&claims)?[0];
    let mut stash = Stash::new(&home.folder);
    let fetching =
        is_anchor(upload, user).then(|| fetch(upload, user, session, |bytes| stash.push(&bytes)));
    // The corrections come while the nodes are asked, whose answer explains a failure best.
    let (is_whole, fetched) =
        join(record.ask(session, recorded), OptionFuture::from(fetching)).await;
    let (is_whole, corrections) = (is_whole?, fetched.transpose()?);
    if is_whole && corrections.is_some() && recorded == Recorded::Input {
        return Ok(false);
    }
    claims[0].corrections = corrections;
    stash.rewind()?;
    let spent = record.spend(&claims)?;
    send(upload, user, &spent, row_keys.as_deref(), stash).await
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
fn claim(upload: &Upload<'_>, user: UserId, row_keys: Option<&[u8; 32]>) -> Result<Claim> {
    let mut digest = InputDigest::new(upload.home, upload.epoch, upload.plan.bounds(user)?)?;
    let mut reader = upload.table.reader()?;
    for chunk in upload.layout.chunks() {
        digest.cells(&reader.read(chunk.size())?);
    }
    reader.finish()?;
    if let Some(keys) = row_keys {
        digest.bytes(keys);
    }
    Ok(digest.finish(user))
}

async fn send(
    upload: &Upload<'_>,
    user: UserId,
    spent: &Spent,
    row_keys: Option<&[u8; 32]>,
    mut stash: Stash<'_>,
) -> Result<bool> {
    let (session, epoch) = (&upload.network.session, spent.epoch());
    let mut driver = upload.plan.user(user, session.member().masks_source(epoch)?)?;
    scan_ahead(&mut *driver, upload.layout, &upload.table)?;
    let mut submission = session.submit(epoch, row_keys)?;
    // It yields the values that were claimed, or fails: the table notices any change to its file.
    let mut reader = upload.table.reader()?;
    while let Some(step) = driver.next_step() {
        let cells = match step {
            Step::Rows(chunk) => {
                (upload.progress)(chunk.start().0.into(), upload.layout.rows.get().into());
                reader.read(chunk.size())?
            }
            Step::Once => Zeroizing::default(),
        };
        let corrections = stash.pop(upload.plan.corrections_bytes(user, step)?)?;
        submission.write_bytes(&driver.advance(&cells, &corrections)?).await?;
    }
    Ok(submission.finish().await?)
}
