//! A table, a single or a member of a pool streams its steps to all nodes, a chunk at a time.

use std::time::Duration;

use fmpc_core::{Step, UserId};
use fmpc_job::job::Holding;
use futures_util::future::{OptionFuture, join};
use sha2::{Digest, Sha256};
use zeroize::Zeroizing;

use super::corrections::{Stash, fetch, is_anchor};
use super::linking::Linking;
use super::record::{Claim, InputDigest, Record, Recorded, Spent};
use super::upload::Upload;
use crate::Result;
use crate::deploy::home::LinkFile;
use crate::link::progress_in_two;
use crate::table::Table;

/// The rows of a member that go into its record at a time. Another number gives another digest.
const MEMBER_BLOCK: usize = 1024;

/// Links a joined table if it must, and uploads. It says whether any node lacked any of the upload.
pub(super) async fn link_and_submit(
    mut upload: Upload<'_>,
    user: UserId,
    (wait, warn): (Duration, &dyn Fn(&str)),
) -> Result<bool> {
    let (Holding::Joined { .. }, Some(keys)) = (upload.table.holding, hash_keys(&upload.table))
    else {
        return submit(&upload, user, None).await;
    };
    let (linking, masking) = progress_in_two(upload.layout.rows, upload.progress);
    let folder = upload.home.folder.subfolder("links")?;
    // It is held to the end, so that no other process links while this one spends the epoch.
    let file = LinkFile::lock((upload.home, &folder), upload.epoch, &keys)?;
    let party = user.party();
    let linking = Linking { upload: &upload, party, file: &file, wait, progress: &linking, warn };
    let link = linking.settle().await?;
    upload.table.place(&link.rows, upload.layout.rows)?;
    submit(&Upload { progress: &masking, ..upload }, user, Some(&link.name)).await
}

async fn submit(upload: &Upload<'_>, user: UserId, link: Option<&[u8; 32]>) -> Result<bool> {
    let Upload { home, epoch, session, .. } = *upload;
    if let Some(rows) = home.agreement.job.rows.filter(|_| upload.table.holding.lines_up())
        && upload.table.rows() != rows.get()
    {
        let help = match home.agreement.job.min_rows {
            Some(_) => {
                "give every row, also one that has no device: `min_rows` only lets the devices of a fleet be absent"
            }
            None => "every party needs exactly that many; another number needs a new deployment",
        };
        return Err(upload.wrong_rows(format_args!("the job says `rows = {rows}`")).help(help));
    }
    let row_keys = hash_keys(&upload.table);
    let mut claims = [claim(upload, user, row_keys.as_deref().into_iter().chain(link))?];

    let record = Record { home, epoch };
    let recorded = record.check(&claims)?[0];
    let mut stash = Stash::new(&home.folder);
    let fetching =
        is_anchor(upload, user).then(|| fetch(upload, user, session, |bytes| stash.push(&bytes)));
    // The corrections come while the nodes are asked, whose answer explains a failure best.
    let (standing, fetched) =
        join(record.ask(session, recorded), OptionFuture::from(fetching)).await;
    let (is_whole, corrections) = (standing?.is_whole, fetched.transpose()?);
    if is_whole && corrections.is_some() && recorded == Recorded::Input {
        return Ok(false);
    }
    claims[0].corrections = corrections;
    stash.rewind()?;
    let spent = record.spend(&claims)?;
    // The nodes compare this between the tables, and close only if all have the same.
    send(upload, user, &spent, link.or(row_keys.as_deref()), stash).await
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
/// Those are all that the party holds, which may be more or fewer rows than the plan has.
/// `hashes` say which they are: the hash of their keys, and the name of their link.
fn claim<'a>(
    upload: &Upload<'_>,
    user: UserId,
    hashes: impl Iterator<Item = &'a [u8; 32]>,
) -> Result<Claim> {
    let mut digest = InputDigest::new(upload.home, upload.epoch, upload.plan.bounds(user)?)?;
    let (mut reader, rows) = (upload.table.reader()?, upload.table.rows() as usize);
    let size = match upload.table.holding {
        Holding::Member(_) => MEMBER_BLOCK,
        _ => upload.layout.chunk_rows.get() as usize,
    };
    for start in (0..rows).step_by(size) {
        digest.cells(&reader.read(size.min(rows - start))?);
    }
    reader.finish()?;
    hashes.for_each(|hash| digest.bytes(hash));
    // The upload names it, so under another it would be other bytes under the same nonces.
    let deployment = &upload.home.agreement.deployment;
    if deployment.amendment_count() > 0 {
        digest.bytes(deployment.fingerprint().as_bytes());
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
    let (session, epoch) = (upload.session, spent.epoch());
    let mut driver = upload.plan.user(user, session.member().masks_source(epoch)?)?;
    upload.supply().scan_ahead(&mut *driver, upload.layout)?;
    let mut submission = session.submit(epoch, row_keys)?;
    // It yields the values that were claimed, or fails: the table notices any change to its file.
    let mut feed = upload.supply().feed(driver.reads_rows())?;
    while let Some(step) = driver.next_step() {
        let cells = match step {
            Step::Rows(chunk) => {
                (upload.progress)(chunk.start().0.into(), upload.layout.rows.get().into());
                feed.read(chunk.size())?
            }
            Step::Once => Zeroizing::default(),
        };
        let corrections = stash.pop(upload.plan.corrections_bytes(user, step)?)?;
        submission.write_bytes(&driver.advance(&cells, &corrections)?).await?;
    }
    Ok(submission.finish().await?)
}
