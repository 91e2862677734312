//! Two users normalise the terms that they share in one step.
//!
//! With the anchor's bins `u` and its partner's `v`, the last bin is `c/vₘ + Σⱼ uⱼ·(−vⱼ/vₘ)` over
//! `j < m`. They multiply under shares, and the partner hands over only the sum of its own.

use fmpc_core::plan::Layer;
use fmpc_core::user::draw_mask;
use fmpc_core::{Draw, Elements, NodeCount, UserId};
use fmpc_field::{PrimeField, column};

use super::terms::Factor;
use crate::dealerless::links::{Links, Products, Turn};
use crate::dealerless::{Error, Peer};
use crate::pads::invert;

/// Factors, each with a column of its term's last bins, or of shares of them.
pub(super) type Bins<F> = Vec<(Factor, Elements<F>)>;

pub(super) struct Meeting<F: PrimeField> {
    pub(super) partner: UserId,
    bins: Bins<F>,
    /// How many products make up a last bin.
    products: usize,
    /// `None` once all are multiplied.
    running: Option<Products<F>>,
}

impl<F: PrimeField> Meeting<F> {
    pub(super) fn start(
        partner: UserId,
        factors: Vec<Factor>,
        layer: &Layer<F>,
        masks: &impl Draw<F>,
        nodes: NodeCount,
        links: &mut Links,
    ) -> Result<Self, Error> {
        let products = nodes.get() - 1;
        let rows: usize = factors.iter().map(|factor| factor.step.size()).sum();
        let mut operands = Elements::zeros(rows * products);
        let (mut rest, mut bins) = (&mut *operands, Bins::new());
        for factor in factors {
            let Factor { step, slot, masking, .. } = factor;
            let (columns, after) = rest.split_at_mut(step.size() * products);
            rest = after;
            for (node, column) in nodes.ids().zip(columns.chunks_mut(step.size())) {
                draw_mask(masks, step, slot, masking, node, column)?;
            }
            let mut share = Elements::zeros(step.size());
            if !factor.is_anchor() {
                draw_mask(masks, step, slot, masking, nodes.last(), &mut share)?;
                invert(&mut share)?;
                for column in columns.chunks_mut(step.size()) {
                    column::mul(column, &share)?;
                }
                column::scale(columns, -F::ONE);
                column::scale(&mut share, layer.terms[factor.term].coefficient);
            }
            bins.push((factor, share));
        }
        let running = Some(links.start(Peer::User(partner), operands));
        Ok(Self { partner, bins, products, running })
    }

    /// Finishes with the last bins of the terms that this user anchors.
    pub(super) fn advance(&mut self, links: &mut Links) -> Result<Turn<Bins<F>>, Error> {
        let peer = Peer::User(self.partner);
        if let Some(running) = &mut self.running {
            let shares = match links.multiply(running)? {
                Turn::Stalled => return Ok(Turn::Stalled),
                Turn::Moved => return Ok(Turn::Moved),
                Turn::Finished(shares) => shares,
            };
            self.running = None;
            self.add(&shares, self.products)?;
            let theirs = self.bins.iter().filter(|(factor, _)| !factor.is_anchor());
            let theirs: Vec<&[F]> = theirs.map(|(_, shares)| &**shares).collect();
            links.send_shares(peer, &Elements::concat(&theirs))?;
            self.bins.retain(|(factor, _)| factor.is_anchor());
        }
        let len = self.bins.iter().map(|(_, bins)| bins.len()).sum();
        let Some(shares) = links.take_shares(peer, len)? else { return Ok(Turn::Stalled) };
        self.add(&shares, 1)?;
        Ok(Turn::Finished(std::mem::take(&mut self.bins)))
    }

    /// Adds the next `columns` columns of `shares` to each column of bins.
    fn add(&mut self, mut shares: &[F], columns: usize) -> Result<(), Error> {
        for (_, bins) in &mut self.bins {
            let (own, rest) = shares.split_at(bins.len() * columns);
            shares = rest;
            own.chunks(bins.len()).try_for_each(|column| column::add(bins, column))?;
        }
        Ok(())
    }
}
