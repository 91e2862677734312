//! Circles in a directed graph.

use std::collections::{BTreeMap, BTreeSet, VecDeque};

/// The edges of some circles, such that every node that lies on any circle is on one of these.
pub(super) fn find<N: Ord, E>(graph: &BTreeMap<N, BTreeMap<N, E>>) -> Vec<Vec<(&N, &N)>> {
    let (mut circles, mut shown) = (Vec::new(), BTreeSet::new());
    for start in graph.keys() {
        if !shown.contains(start)
            && let Some(circle) = shortest(graph, start)
        {
            shown.extend(circle.iter().map(|&(from, _)| from));
            circles.push(circle);
        }
    }
    circles
}

fn shortest<'a, N: Ord, E>(
    graph: &'a BTreeMap<N, BTreeMap<N, E>>,
    start: &'a N,
) -> Option<Vec<(&'a N, &'a N)>> {
    let (mut queue, mut seen) = (VecDeque::from([(start, Vec::new())]), BTreeSet::new());
    while let Some((from, way)) = queue.pop_front() {
        for to in graph.get(from).into_iter().flat_map(BTreeMap::keys) {
            let way = [&way[..], &[(from, to)]].concat();
            if to == start {
                return Some(way);
            }
            if seen.insert(to) {
                queue.push_back((to, way));
            }
        }
    }
    None
}
