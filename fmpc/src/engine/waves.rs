//! Feeds the files to a run, a wave of chunks at a time, and reads the next wave meanwhile.

use fmpc_core::plan::Layout;
use fmpc_core::{Chunk, Step};
use rayon::prelude::*;

use super::supply::{Cells, Feed};
use crate::Result;

/// Chunks in flight for each core: enough to even out their work, and a bound on memory.
const CHUNKS_PER_CORE: usize = 4;

/// The bytes of weights and keys that a wave may hold, where single chunks have a great many.
const WAVE_MATERIAL: u64 = 1 << 26;

/// Takes a few consecutive steps, and each party's cells for each of them.
type Work<'a> = dyn FnMut(&[Step], &[Vec<Cells>]) -> Result<()> + Send + 'a;

/// Gives `work` every step in order. The last comes alone, and has no cells.
/// `material` is the bytes that the nodes are dealt for all of them.
pub(super) fn feed(
    layout: Layout,
    material: u64,
    mut feeds: Vec<Feed<'_>>,
    progress: &(dyn Fn(u64, u64) + Sync),
    work: &mut Work<'_>,
) -> Result<()> {
    let most = CHUNKS_PER_CORE * rayon::current_num_threads();
    let per_chunk = material / u64::from(layout.rows.get().div_ceil(layout.chunk_rows.get()));
    let size =
        usize::try_from(WAVE_MATERIAL / per_chunk.max(1)).map_or(most, |it| it.clamp(1, most));
    let mut chunks = layout.chunks();
    let mut next_wave = move || chunks.by_ref().take(size).collect::<Vec<_>>();

    let mut wave = next_wave();
    let mut cells = read(&mut feeds, &wave)?;
    while let Some(last) = wave.last().copied() {
        let (steps, next): (Vec<_>, _) = (wave.into_iter().map(Step::Rows).collect(), next_wave());
        let (worked, ahead) = rayon::join(|| work(&steps, &cells), || read(&mut feeds, &next));
        worked?;
        (wave, cells) = (next, ahead?);
        progress(last.end().0.into(), layout.rows.get().into());
    }
    let none = vec![vec![Cells::default()]; feeds.len()];
    feeds.into_iter().try_for_each(Feed::finish)?;
    work(&[Step::Once], &none)
}

fn read(feeds: &mut [Feed<'_>], wave: &[Chunk]) -> Result<Vec<Vec<Cells>>> {
    feeds
        .par_iter_mut()
        .map(|feed| wave.iter().map(|chunk| feed.read(chunk.size())).collect())
        .collect()
}
