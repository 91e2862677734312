//! Multiplication with each partner, in messages of bounded size and number.
//!
//! Of two partners, the one with the lower [`Peer`] receives in the transfers and speaks first.
//! A table thus never hears from a device that it has not asked.

use std::collections::BTreeMap;

use chacha20::ChaCha20Rng;
use fmpc_core::Elements;
use fmpc_field::{PrimeField, column};

use super::message::{Kind, MAX_BODY_LEN};
use super::queues::Queues;
use super::{Error, Peer};
use crate::ot::{Malformed, base, extension, product};

/// The transfers in one message. A reply has an element of up to 32 bytes for each.
const TRANSFERS: usize = MAX_BODY_LEN / 32;

/// The requests that may await their replies, shared out among the standing partners.
const WINDOW: usize = 128;
const MIN_WINDOW: usize = 8;

/// The outcome of a turn at some exchange.
pub(super) enum Turn<T> {
    /// Nothing can be done until a message comes.
    Stalled,
    Moved,
    Finished(T),
}

pub(super) struct Links {
    pub(super) queues: Queues,
    /// On the heap, so that moving the participant leaves no copy of its key.
    pub(super) rng: Box<ChaCha20Rng>,
    /// How many multiplications are done.
    pub(super) multiplied: u64,
    window: usize,
    transfers: BTreeMap<Peer, Transfers>,
}

/// This end of the transfers with one partner, who is absent until the first multiplication.
enum Transfers {
    Offered(Box<base::Sender>),
    Receiver(Box<extension::Receiver>),
    Sender(Box<extension::Sender>),
}

/// A run of factors, each of which meets the partner's factor in the same place.
pub(super) struct Products<F: PrimeField> {
    peer: Peer,
    factors: Elements<F>,
    shares: Elements<F>,
    requested: usize,
    done: usize,
}

const fn shares_per_message<F: PrimeField>() -> usize {
    MAX_BODY_LEN / F::BYTES
}

impl Links {
    /// Links to `partners`, none of whom sends more than `max_shares` shares at a time.
    pub(super) fn new<F: PrimeField>(
        me: Peer,
        partners: &[Peer],
        max_shares: usize,
        rng: Box<ChaCha20Rng>,
    ) -> Self {
        let mut queues = Queues::new(me, WINDOW + max_shares.div_ceil(shares_per_message::<F>()));
        for &partner in partners {
            queues.open(partner);
        }
        let window = (WINDOW / partners.len().max(1)).max(MIN_WINDOW);
        Self { queues, rng, multiplied: 0, window, transfers: BTreeMap::new() }
    }

    /// Starts to multiply `factors` by as many of `peer`'s.
    pub(super) fn start<F: PrimeField>(&mut self, peer: Peer, factors: Elements<F>) -> Products<F> {
        self.queues.open(peer);
        Products { peer, shares: Elements::zeros(factors.len()), factors, requested: 0, done: 0 }
    }

    /// Forgets a partner that is not needed again.
    pub(super) fn close(&mut self, peer: Peer) -> Result<(), Error> {
        self.transfers.remove(&peer);
        self.queues.close(peer)
    }

    /// Reads and writes at most one message each. Finishes with this end's shares of the products.
    pub(super) fn multiply<F: PrimeField>(
        &mut self,
        products: &mut Products<F>,
    ) -> Result<Turn<Elements<F>>, Error> {
        let Self { queues, transfers, .. } = self;
        let (peer, Products { factors, shares, requested, done, .. }) = (products.peer, products);
        let malformed = |Malformed| Error::Malformed(peer);
        if *done == factors.len() {
            return Ok(Turn::Finished(std::mem::take(shares)));
        }

        let per_message = TRANSFERS / product::transfers::<F>();
        let piece = |from: usize| from..factors.len().min(from + per_message);
        let (next, before) = (piece(*done), (*requested, *done));
        match transfers.get_mut(&peer) {
            None | Some(Transfers::Offered(_)) => {
                return Ok(if self.connect(peer)? { Turn::Moved } else { Turn::Stalled });
            }
            Some(Transfers::Receiver(ot)) => {
                if *requested < factors.len().min(*done + self.window * per_message) {
                    let new = piece(*requested);
                    *requested = new.end;
                    let request = product::request(ot, &factors[new.clone()], &mut shares[new]);
                    queues.send(peer, Kind::Request, &request)?;
                }
                let len = product::reply_len::<F>(next.len());
                if let Some(reply) = queues.take(peer, Kind::Reply, len)? {
                    *done = next.end;
                    product::finish(&reply, &factors[next.clone()], &mut shares[next])
                        .map_err(malformed)?;
                }
            }
            Some(Transfers::Sender(ot)) => {
                let len = product::request_len::<F>(next.len());
                if let Some(request) = queues.take(peer, Kind::Request, len)? {
                    *done = next.end;
                    let reply =
                        product::reply(ot, &request, &factors[next.clone()], &mut shares[next]);
                    queues.send(peer, Kind::Reply, &reply.map_err(malformed)?)?;
                }
            }
        }
        self.multiplied += (*done - before.1) as u64;
        Ok(if before == (*requested, *done) { Turn::Stalled } else { Turn::Moved })
    }

    /// One move in the base transfers, and whether it could be made.
    fn connect(&mut self, peer: Peer) -> Result<bool, Error> {
        let Self { queues, rng, transfers, .. } = self;
        let (deal, malformed) = (queues.deal()?, |Malformed| Error::Malformed(peer));
        let next = if let Some(Transfers::Offered(base)) = transfers.get(&peer) {
            let Some(answer) = queues.take(peer, Kind::Answer, base::ANSWER_LEN)? else {
                return Ok(false);
            };
            let receiver = extension::Receiver::new(base, &deal, &answer).map_err(malformed)?;
            Transfers::Receiver(Box::new(receiver))
        } else if queues.me < peer {
            let base = Box::new(base::Sender::new(rng));
            queues.send(peer, Kind::Offer, &base.offer())?;
            Transfers::Offered(base)
        } else {
            let Some(offer) = queues.take(peer, Kind::Offer, base::OFFER_LEN)? else {
                return Ok(false);
            };
            let (sender, answer) = extension::Sender::new(&deal, &offer, rng).map_err(malformed)?;
            queues.send(peer, Kind::Answer, &answer)?;
            Transfers::Sender(Box::new(sender))
        };
        transfers.insert(peer, next);
        Ok(true)
    }

    pub(super) fn send_shares<F: PrimeField>(
        &mut self,
        peer: Peer,
        shares: &[F],
    ) -> Result<(), Error> {
        shares.chunks(shares_per_message::<F>()).try_for_each(|shares| {
            let mut body = vec![0; shares.len() * F::BYTES];
            column::encode(shares, &mut body)?;
            self.queues.send(peer, Kind::Shares, &body)
        })
    }

    /// The `len` shares that `peer` sends, once all have come.
    pub(super) fn take_shares<F: PrimeField>(
        &mut self,
        peer: Peer,
        len: usize,
    ) -> Result<Option<Elements<F>>, Error> {
        if self.queues.unread(peer) < len.div_ceil(shares_per_message::<F>()) {
            return Ok(None);
        }
        let mut shares = Elements::zeros(len);
        for shares in shares.chunks_mut(shares_per_message::<F>()) {
            let body = self.queues.take(peer, Kind::Shares, shares.len() * F::BYTES)?;
            if !bool::from(column::decode(&body.unwrap_or_default(), shares)?) {
                return Err(Error::Malformed(peer));
            }
        }
        Ok(Some(shares))
    }
}
