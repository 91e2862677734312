//! One table's part in a link. It follows Private-ID (Buddhavarapu and others, 2020), for any number
//! of tables, and does no I/O.
//!
//! Each table draws `k`, `r` and a blinding `b`. With `K` and `R` the products of all tables' `k`
//! and `r`, the label of a key is `H(key)^KR`, and its row is the place of that among all labels.
//!
//! A list is shuffled by sorting it. Its order then follows from its points alone, and whoever
//! lacks the last exponent cannot tell which point came from which.

use curve25519_dalek::{RistrettoPoint, Scalar};
use fmpc_core::secret::Key;
use fmpc_core::{Epoch, PartyId};
use sha2::{Digest, Sha256};
use subtle::{Choice, ConstantTimeEq};
use zeroize::Zeroizing;

use super::group::{self, Chance, Draw, Exponent, Point, decode};
use crate::{Error, Job, Result};

/// Points that each core raises between two looks at the post.
const STRIDE: usize = 2048;

/// How lists travel between the tables. Those from one sender arrive in order.
pub(crate) trait Post {
    fn send(&mut self, to: PartyId, list: &[Point]);

    /// The next list of `from`. One that is longer than `len` may be cut anywhere past that.
    async fn receive(&mut self, from: PartyId, len: usize) -> Result<Vec<Point>, Stop>;

    /// Says that so many of the powers are done.
    async fn worked(&mut self, done: u64, total: u64) -> Result<(), Stop>;
}

/// Why a link ended early.
#[derive(Debug)]
pub(crate) enum Stop {
    /// A table went away or began again, so another attempt may succeed.
    Interrupted(Error),
    Failed(Error),
}

/// What one table has of a link.
pub(crate) struct Link {
    /// A hash of the labels. It is the same for all tables, and for no other link.
    pub(crate) name: [u8; 32],
    /// The row of each of its keys.
    pub(crate) rows: Zeroizing<Vec<u32>>,
}

pub(crate) struct Linker<'a, P> {
    job: &'a Job,
    post: &'a mut P,
    /// The deployment and the epoch.
    context: [u8; 36],
    tables: Vec<PartyId>,
    /// This table's place among them.
    own: usize,
    /// The length of a table's list.
    len: usize,
    chance: Chance,
    done: u64,
}

impl<'a, P: Post> Linker<'a, P> {
    /// `secret` must be fresh, and serves this attempt alone.
    pub(crate) fn new(
        (job, party): (&'a Job, PartyId),
        (deployment, epoch): (&[u8; 32], Epoch),
        secret: Key,
        post: &'a mut P,
    ) -> Result<Self> {
        let tables: Vec<_> = job.joined().collect();
        let own = tables.iter().position(|&table| table == party).ok_or(fmpc_core::Error::Order)?;
        let len = job.stated_rows()?.get() as usize / tables.len();
        let mut context = [0; 36];
        context[..32].copy_from_slice(deployment);
        context[32..].copy_from_slice(&epoch.get().to_le_bytes());
        Ok(Self { job, post, context, tables, own, len, chance: Chance(secret), done: 0 })
    }

    /// Finds the rows of `keys`, which are distinct and no more than `max_rows`.
    pub(crate) async fn link(mut self, keys: &[&[u8]]) -> Result<Link, Stop> {
        if keys.len() > self.len {
            return Err(Stop::Failed(fmpc_core::Error::Shape("the keys").into()));
        }
        let [k, r, b] = [Draw::Merging, Draw::Labelling, Draw::Blinding]
            .map(|draw| self.chance.exponent(draw, 0));
        let kr = k.times(&r);
        let [first, previous, next, last] = self.neighbours();
        let me = self.tables[self.own];

        // Each table's two lists go round the ring: one shuffled under every `k`, for merging, and
        // one in order under its `b` and the others' `k·r`, to come back to it.
        let (mut shuffled, mut ordered) = self.own_lists(keys, [&k, &b]).await?;
        for _ in 1..self.tables.len() {
            self.post.send(next, &shuffled);
            self.post.send(next, &ordered);
            shuffled = self.receive(previous, self.len).await?;
            shuffled = sorted(self.raise(previous, &shuffled, &k).await?);
            ordered = self.receive(previous, self.len).await?;
            ordered = self.raise(previous, &ordered, &kr).await?;
        }
        self.post.send(next, &ordered);
        let blinded = self.receive(previous, self.len).await?;
        if me == first {
            let merged = self.merge(shuffled, &r).await?;
            self.post.send(next, &merged);
        } else {
            self.post.send(first, &shuffled);
        }
        let own = Zeroizing::new(self.raise(previous, &blinded, &kr.over(&b)).await?);

        // The merged list goes from the first table to the last, shuffled under every `r`.
        let (rows, mut labels) = (self.len * self.tables.len(), Vec::new());
        if me != first {
            labels = self.receive(previous, rows).await?;
            labels = sorted(self.raise(previous, &labels, &r).await?);
            let recipients =
                self.tables.iter().filter(|&&to| to == next || (me == last && to != me));
            recipients.for_each(|&to| self.post.send(to, &labels));
        }
        if me != last {
            labels = self.receive_valid(last, rows).await?;
        }
        look_up(&own, &labels, keys.len()).ok_or_else(|| {
            let error = Error::failed("the labels of the link do not fit this table's keys");
            Stop::Failed(error.help(DEVIATED))
        })
    }

    fn neighbours(&self) -> [PartyId; 4] {
        let count = self.tables.len();
        [0, self.own + count - 1, self.own + 1, count - 1].map(|place| self.tables[place % count])
    }

    /// The keys, filled up with random points: shuffled under one exponent, and in order under another.
    async fn own_lists(
        &mut self,
        keys: &[&[u8]],
        exponents: [&Exponent; 2],
    ) -> Result<(Vec<Point>, Vec<Point>), Stop> {
        let (me, context) = (self.tables[self.own], self.context);
        let powers = |chance: &Chance, index| {
            let point = keys.get(index).map(|key: &&[u8]| group::hash(&context, key));
            Some((point.unwrap_or_else(|| chance.point(index)), exponents.map(Exponent::scalar)))
        };
        let both = Zeroizing::new(self.work(me, self.len, &powers).await?);
        let (shuffled, ordered) = both.iter().map(|&[a, b]| (a, b)).unzip();
        Ok((sorted(shuffled), ordered))
    }

    /// All tables' lists as one, shuffled under `r`. Each point that is there already becomes a
    /// random one, so neither the length nor the work shows the overlap.
    async fn merge(&mut self, mut all: Vec<Point>, r: &Exponent) -> Result<Vec<Point>, Stop> {
        for from in self.tables.clone().into_iter().skip(1) {
            all.extend(self.receive_valid(from, self.len).await?);
        }
        let all = Zeroizing::new(sorted(all));
        let powers = |chance: &Chance, index: usize| {
            let before = index.checked_sub(1).map(|before| all[before].ct_eq(&all[index]));
            let exponent = chance.unless(before.unwrap_or(Choice::from(0)), index, r);
            Some((decode(&all[index])?, [exponent]))
        };
        Ok(sorted(self.work(self.tables[self.own], all.len(), &powers).await?.into_flattened()))
    }

    async fn raise(
        &mut self,
        from: PartyId,
        list: &[Point],
        exponent: &Exponent,
    ) -> Result<Vec<Point>, Stop> {
        let powers = |_: &Chance, index: usize| Some((decode(&list[index])?, [exponent.scalar()]));
        Ok(self.work(from, list.len(), &powers).await?.into_flattened())
    }

    /// `N` powers of each of `len` points, which `from` gave.
    async fn work<const N: usize>(
        &mut self,
        from: PartyId,
        len: usize,
        powers: &Powers<'_, N>,
    ) -> Result<Vec<[Point; N]>, Stop> {
        let total = (self.len * (3 * self.tables.len() + 1)) as u64;
        let (mut out, stride) =
            (vec![[Point::default(); N]; len], STRIDE * rayon::current_num_threads());
        for (start, part) in (0..).step_by(stride).zip(out.chunks_mut(stride)) {
            let chance = &self.chance;
            let raised = group::raise(part, &|index| powers(chance, start + index));
            raised.ok_or_else(|| self.invalid_point(from))?;
            self.done += (N * part.len()) as u64;
            self.post.worked(self.done, total).await?;
        }
        Ok(out)
    }

    async fn receive(&mut self, from: PartyId, len: usize) -> Result<Vec<Point>, Stop> {
        let list = self.post.receive(from, len).await?;
        if list.len() == len {
            return Ok(list);
        }
        Err(self.blame(from, &format!("a list of the wrong length, where {len} points were due")))
    }

    /// For a list that is not raised at once, which would check its points.
    async fn receive_valid(&mut self, from: PartyId, len: usize) -> Result<Vec<Point>, Stop> {
        let list = self.receive(from, len).await?;
        if group::are_valid(&list) { Ok(list) } else { Err(self.invalid_point(from)) }
    }

    fn invalid_point(&self, from: PartyId) -> Stop {
        self.blame(from, "an invalid point")
    }

    fn blame(&self, from: PartyId, what: &str) -> Stop {
        let name = &self.job.parties[from.index()].name;
        Stop::Failed(Error::failed(format!("while linking, `{name}` sent {what}")).help(DEVIATED))
    }
}

type Powers<'a, const N: usize> =
    dyn Fn(&Chance, usize) -> Option<(RistrettoPoint, [Scalar; N])> + Sync + 'a;

const DEVIATED: &str = "a table does not follow the protocol; nothing was uploaded, so once that is mended every table can repeat the command";

fn sorted(mut list: Vec<Point>) -> Vec<Point> {
    list.sort_unstable();
    list
}

/// The rows of the first `keys` of `own`, if each of `own` has one to itself.
fn look_up(own: &[Point], labels: &[Point], keys: usize) -> Option<Link> {
    labels.is_sorted_by(|a, b| a < b).then_some(())?;
    let mut taken = Zeroizing::new(vec![false; labels.len()]);
    let mut rows = Zeroizing::new(Vec::with_capacity(own.len()));
    for label in own {
        let row = labels.binary_search(label).ok()?;
        (!std::mem::replace(&mut taken[row], true)).then_some(())?;
        rows.push(row.try_into().ok()?);
    }
    rows.truncate(keys);
    let name = Sha256::new_with_prefix(b"fmpc 1 link name").chain_update(labels.as_flattened());
    Some(Link { name: name.finalize().into(), rows })
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Self {
        let (Stop::Interrupted(error) | Stop::Failed(error)) = stop;
        error
    }
}
