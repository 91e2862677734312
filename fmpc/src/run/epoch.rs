//! One epoch from the files to the opened values, a wave of chunks at a time on all cores.

use std::collections::BTreeMap;

use fmpc_core::node::{Absorbed, Node, NodeKeys};
use fmpc_core::plan::Plan;
use fmpc_core::{Chunk, Collector, Epoch, NodeId, PartyId, Seed, Step};
use fmpc_field::PrimeField;
use rayon::prelude::*;

use super::offline::{Dealt, Offline, fresh_key};
use super::users::{Cells, Leftover, Party, Sent, Task};
use super::views::Views;
use crate::Result;
use crate::results::Gathered;
use crate::table::{Reader, Table};

/// Chunks in flight for each core: enough to even out their work, and a bound on memory.
const CHUNKS_PER_CORE: usize = 4;

/// Offline material that a wave may hold, where single chunks have a great deal.
const WAVE_WEIGHTS: usize = 1 << 23;

struct Roles<'p, F: PrimeField, O: Offline<F>> {
    plan: &'p Plan<F>,
    offline: &'p O,
    parties: Vec<Party<'p, F, O::Source>>,
    nodes: Vec<Node<'p, F, Seed>>,
    collector: Collector<'p, F>,
    views: Views,
}

/// What became of one chunk.
struct Worked<F: PrimeField, D> {
    /// By party, and only if views are written.
    sent: Vec<Sent<F>>,
    leftovers: Vec<Leftover<F, D>>,
    absorbed: Vec<Absorbed<F>>,
}

pub(super) fn run<'p, F: PrimeField, O: Offline<F>>(
    plan: &'p Plan<F>,
    offline: &O,
    tables: &[Table],
    views: Views,
    progress: &(dyn Fn(u64, u64) + Sync),
) -> Result<Gathered<'p, F>> {
    let parties =
        (0..).map(PartyId).zip(tables).map(|(id, table)| Party::new(plan, id, table, offline));
    let mut roles = Roles {
        plan,
        offline,
        parties: parties.collect::<Result<_>>()?,
        nodes: nodes(plan, offline)?,
        collector: Collector::new(plan, plan.layout.rows, offline.tags()?.as_ref())?,
        views,
    };
    let mut gathered = Gathered::new(plan);
    let mut readers = tables.iter().map(Table::reader).collect::<Result<Vec<_>>>()?;

    let weights = plan.layout.steps().next().map_or(0, |step| plan.weights_len(step));
    let cores = rayon::current_num_threads();
    let size = (WAVE_WEIGHTS / weights.max(1)).clamp(1, CHUNKS_PER_CORE * cores);
    let mut chunks = plan.layout.chunks();
    let mut next_wave = move || chunks.by_ref().take(size).collect::<Vec<_>>();

    let mut wave = next_wave();
    let mut cells = read(&mut readers, &wave)?;
    while let Some(last) = wave.last().copied() {
        let next = next_wave();
        let (worked, ahead) =
            rayon::join(|| roles.work(&wave, &cells, &mut gathered), || read(&mut readers, &next));
        worked?;
        (wave, cells) = (next, ahead?);
        progress(last.end().0.into(), plan.layout.rows.get().into());
    }
    readers.into_iter().try_for_each(Reader::finish)?;
    roles.finish(&mut gathered)?;
    Ok(gathered)
}

/// Each party's cells for each chunk.
fn read(readers: &mut [Reader<'_>], wave: &[Chunk]) -> Result<Vec<Vec<Cells>>> {
    readers
        .par_iter_mut()
        .map(|reader| wave.iter().map(|chunk| reader.read(chunk.size())).collect())
        .collect()
}

fn nodes<'p, F: PrimeField>(
    plan: &'p Plan<F>,
    offline: &impl Offline<F>,
) -> Result<Vec<Node<'p, F, Seed>>> {
    // In a deployment each pair of nodes agrees on its key by X25519.
    let pairs = Seed::new(*fresh_key()?, Epoch::FIRST);
    let pair = |a: NodeId, b: NodeId| {
        Ok(Seed::new(*pairs.derive(a.min(b).0.into(), a.max(b).0.into())?, Epoch::FIRST))
    };
    let ids = plan.layout.nodes.ids();
    let node = |id| {
        let peers = ids.clone().filter(|&peer| peer != id).map(|peer| pair(id, peer));
        let keys = NodeKeys { weights: offline.node(id)?, peers: peers.collect::<Result<_>>()? };
        Ok(Node::new(plan, id, keys)?)
    };
    ids.clone().map(node).collect()
}

impl<F: PrimeField, O: Offline<F>> Roles<'_, F, O> {
    fn work(
        &mut self,
        wave: &[Chunk],
        cells: &[Vec<Cells>],
        gathered: &mut Gathered<'_, F>,
    ) -> Result<()> {
        let Self { plan, offline, parties, nodes, views, .. } = self;
        let steps: Vec<_> = wave.iter().copied().map(Step::Rows).collect();
        let dealt = offline.deal(&steps)?;
        let mut tasks: Vec<Vec<Task<'_, '_, F, O::Source>>> =
            wave.iter().map(|_| Vec::new()).collect();
        for party in parties.iter_mut() {
            tasks
                .iter_mut()
                .zip(party.tasks(wave.len()))
                .for_each(|(tasks, task)| tasks.push(task));
        }

        let keep_sent = views.are_written();
        let worked = tasks.into_par_iter().zip(dealt).enumerate().map(|(index, (tasks, dealt))| {
            let chunk = wave[index];
            let masked = tasks
                .into_iter()
                .zip(cells)
                .map(|(task, cells)| task.run(plan, *offline, chunk, &cells[index], &dealt));
            let (mut sent, leftovers): (Vec<_>, _) = masked.collect::<Result<_>>()?;
            let absorbed = plan.layout.nodes.ids().zip(&*nodes).map(|(id, node)| {
                let uploads: Vec<_> = sent.iter().map(|sent| sent.for_node(id)).collect();
                node.absorb(chunk, &uploads, dealt.weights(id), None)
            });
            let absorbed = absorbed.collect::<Result<_, _>>()?;
            sent.retain(|_| keep_sent);
            Ok(Worked { sent, leftovers, absorbed })
        });

        for (step, worked) in steps.into_iter().zip(worked.collect::<Result<Vec<_>>>()?) {
            for sent in &worked.sent {
                self.views.write(|node| sent.for_node(node))?;
            }
            for (party, leftover) in self.parties.iter_mut().zip(worked.leftovers) {
                party.include(leftover)?;
            }
            let shares = self
                .nodes
                .iter_mut()
                .zip(worked.absorbed)
                .map(|(node, absorbed)| node.include(absorbed));
            gathered
                .push(step, &self.collector.open(step, &shares.collect::<Result<Vec<_>, _>>()?)?);
        }
        Ok(())
    }

    fn finish(mut self, gathered: &mut Gathered<'_, F>) -> Result<()> {
        let dealt: Dealt<F> = self.offline.deal(&[Step::Once])?.pop().unwrap_or_default();
        let mut uploads = BTreeMap::new();
        for party in self.parties {
            party.finish(self.plan, &dealt, &mut uploads)?;
        }
        for upload in uploads.values() {
            self.views.write(|node| upload.for_node(node))?;
        }
        let shares = self.plan.layout.nodes.ids().zip(self.nodes).map(|(id, node)| {
            let received = uploads.iter().map(|(&user, upload)| (user, upload.for_node(id)));
            node.finish(&received.collect(), dealt.weights(id))
        });
        gathered.push(
            Step::Once,
            &self.collector.open(Step::Once, &shares.collect::<Result<Vec<_>, _>>()?)?,
        );
        self.views.finish()
    }
}
