//! What the tables of a link see, on the code that ships.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::fmt::Write;

use fmpc_core::PartyId;

use super::group::Point;
use super::local::{Tap, link_tapped};
use super::protocol::Link;
use crate::{Job, Result};

/// A list, with its sender and its recipient.
type Letter = ([PartyId; 2], Vec<Point>);

/// Each letter of a table's text is one of its keys.
fn link(max_rows: usize, tables: &[&str], tap: Tap<'_>) -> Result<Vec<Link>> {
    let mut text = format!("key = 'id'\njoin = 'inner'\nmax_rows = {max_rows}\n[inputs]\n");
    for table in 0..tables.len() {
        writeln!(text, "x{table} = {{ party = 'p{table}', min = 0, max = 1 }}").unwrap();
    }
    let job = Job::parse("job.toml", &(text + "[outputs]\nn = 'count()'"))?;
    let keys: Vec<_> = tables.iter().map(|keys| keys.as_bytes().chunks(1).collect()).collect();
    link_tapped(&job, &keys, &|_, _| {}, tap)
}

fn watch(max_rows: usize, tables: &[&str]) -> (Vec<Link>, Vec<Letter>) {
    let letters = RefCell::new(Vec::new());
    let tap = |ends, list: &mut Vec<Point>| letters.borrow_mut().push((ends, list.clone()));
    (link(max_rows, tables, &tap).unwrap(), letters.into_inner())
}

#[test]
fn two_keys_share_a_row_just_if_they_are_equal() {
    for tables in [&["abcd", "cdef"][..], &["abc", "bcd", "cae"], &["", "ab", "a", "abcd"]] {
        let (links, _) = watch(4, tables);
        assert!(links.iter().all(|link| link.name == links[0].name));
        let placed = tables.iter().zip(&links).flat_map(|(keys, it)| keys.bytes().zip(&*it.rows));
        let placed: Vec<_> = placed.collect();
        assert_eq!(placed.len(), tables.concat().len());
        for (a, b) in placed.iter().flat_map(|a| placed.iter().map(move |b| (a, b))) {
            assert_eq!(a.0 == b.0, a.1 == b.1, "{tables:?}");
        }
        assert_ne!(watch(4, tables).0[0].name, links[0].name, "each link is fresh");
    }
}

#[test]
fn the_job_alone_settles_the_length_of_every_list() {
    let shape = |max_rows, tables: &[&str]| -> Vec<_> {
        watch(max_rows, tables).1.into_iter().map(|(ends, list)| (ends, list.len())).collect()
    };
    let full = shape(3, &["abc", "abc", "abc"]);
    for tables in [["abc", "def", "ghi"], ["", "", ""], ["a", "ab", "bc"]] {
        assert_eq!(shape(3, &tables), full);
    }
    assert_ne!(shape(4, &["abc", "abc", "abc"]), full);

    // `fmpc plan` states what the last table sends.
    let sent = full.iter().filter(|([from, _], _)| from.index() == 2).map(|(_, len)| len);
    assert_eq!(sent.sum::<usize>(), 9 * (2 + 2));
}

/// The first table is the control: its equal points are the leak that `fmpc plan` states.
#[test]
fn only_the_first_table_is_sent_a_point_twice() {
    let (_, letters) = watch(4, &["abcd", "abe", "af"]);
    let repeats = [0, 1, 2].map(|table| {
        let received = letters.iter().filter(|([_, to], _)| to.index() == table);
        let points: Vec<_> = received.flat_map(|(_, list)| list).collect();
        points.len() - points.iter().collect::<BTreeSet<_>>().len()
    });
    // It works out the second table's list itself, so here it sees what the other two share.
    assert_eq!(repeats, [1, 0, 0]);
}

/// Pearson's statistic, against equal counts.
fn unevenness(counts: &[u32]) -> f64 {
    let mean =
        f64::from(counts.iter().sum::<u32>()) / f64::from(u32::try_from(counts.len()).unwrap());
    counts.iter().map(|&count| (f64::from(count) - mean).powi(2) / mean).sum()
}

#[test]
fn a_tables_rows_are_uniform_whichever_keys_match() {
    // With eleven degrees of freedom, chance passes this less than once in a billion times.
    const BOUND: f64 = 66.0;
    let place = |[a, b]: [u32; 2]| (3 * a + b - u32::from(b > a)) as usize;
    for theirs in ["a", "b", "ab", "xy"] {
        let (mut first, mut last, mut control) = ([0; 12], [0; 12], [0; 12]);
        for _ in 0..120 {
            let rows = |link: &Link| [link.rows[0], link.rows[1]];
            let own = rows(&link(2, &["ab", theirs], &|_, _| {}).unwrap()[0]);
            first[place(own)] += 1;
            last[place(rows(&link(2, &[theirs, "ab"], &|_, _| {}).unwrap()[1]))] += 1;
            // A link that put the match first would be caught.
            control[place([own[0].min(own[1]), own[0].max(own[1])])] += 1;
        }
        assert!(unevenness(&first) < BOUND && unevenness(&last) < BOUND, "{first:?} {last:?}");
        assert!(unevenness(&control) > BOUND);
    }
}

#[test]
fn every_list_is_checked_and_its_sender_named() {
    type Spoil = fn(&mut Vec<Point>);
    let faults: [(Spoil, &str); 4] = [
        (|list| list[1] = [0xff; 32], "an invalid point"),
        (|list| list[0] = [0; 32], "an invalid point"),
        (|list| list.truncate(1), "a list of the wrong length"),
        (|list| list.push(list[0]), "a list of the wrong length"),
    ];
    let tables = ["ab", "bc", "b"];
    for (place, ([from, _], _)) in watch(2, &tables).1.into_iter().enumerate() {
        for (spoil, words) in faults {
            let count = RefCell::new(0..);
            let tap = |_, list: &mut Vec<Point>| {
                if count.borrow_mut().next() == Some(place) {
                    spoil(list);
                }
            };
            let error = link(2, &tables, &tap).err().unwrap().to_string();
            assert!(error.contains(&format!("`p{}` sent {words}", from.0)), "{place}: {error}");
        }
    }
}

#[test]
fn labels_that_are_out_of_order_or_lack_a_key_are_refused() {
    let others = watch(2, &["ab", "bc"]).1.pop().unwrap().1;
    for is_reversed in [true, false] {
        let tap = |[from, _]: [PartyId; 2], list: &mut Vec<Point>| {
            if (from.0, list.len()) == (1, 4) {
                if is_reversed { list.reverse() } else { list.clone_from(&others) }
            }
        };
        let error = link(2, &["ab", "bc"], &tap).err().unwrap().to_string();
        assert!(error.contains("do not fit"), "{error}");
    }
}
