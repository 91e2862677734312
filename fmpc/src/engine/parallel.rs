//! Work on all cores.

use rayon::prelude::*;

use crate::Result;

/// What `work` makes of each item, in order, or else the first error.
pub(super) fn map<T: Send, U: Send>(
    items: impl IntoIterator<Item = T>,
    work: impl Fn(T) -> Result<U> + Sync,
) -> Result<Vec<U>> {
    let mut places: Vec<_> = items.into_iter().map(|item| (Some(item), None)).collect();
    let work = &work;
    let mut jobs: Vec<_> =
        places.iter_mut().map(|(item, made)| move || *made = item.take().map(work)).collect();
    run(jobs.iter_mut().map(|job| job as _).collect());
    places.into_iter().filter_map(|(_, made)| made).collect()
}

/// This is not generic, since rayon's iterators are slow to compile for each caller.
fn run(jobs: Vec<&mut (dyn FnMut() + Send)>) {
    jobs.into_par_iter().for_each(|job| job());
}
