//! Texts that stand for integers, in any letter case: levels and truth values.

use std::collections::HashMap;

use zeroize::Zeroizing;

use crate::text::trim;

const TRUTHS: [[&str; 2]; 5] =
    [["false", "true"], ["no", "yes"], ["n", "y"], ["f", "t"], ["0", "1"]];

/// The bytes of a text that are compared at once.
const HEAD: usize = size_of::<u128>();

pub(crate) struct Vocabulary {
    /// By the text in lower case.
    values: HashMap<String, i64>,
    /// The short cut: a table with open addressing and a power of two of places, most of them free.
    places: Vec<Option<Word>>,
}

/// A text with its ASCII letters in lower case.
#[derive(Clone)]
struct Word {
    head: u128,
    len: usize,
    tail: Box<[u8]>,
    value: i64,
}

impl Vocabulary {
    pub(crate) fn of_levels(levels: &[String]) -> Self {
        Self::new(levels.iter().map(String::as_str).zip(0..))
    }

    pub(crate) fn of_truths() -> Self {
        Self::new(TRUTHS.into_iter().flat_map(|pair| pair.into_iter().zip(0..)))
    }

    fn new<'a>(words: impl Iterator<Item = (&'a str, i64)> + Clone) -> Self {
        let mut values = HashMap::new();
        let mut places = vec![None; (16 * words.clone().count()).next_power_of_two()];
        for (text, value) in words.filter(|&(text, _)| !text.is_empty() && trim(text) == text) {
            let value = *values.entry(text.to_lowercase()).or_insert(value);
            let (head, tail) = split(text.as_bytes(), text.len());
            let mut at = hash(head, tail);
            while places[at & (places.len() - 1)].is_some() {
                at += 1;
            }
            at &= places.len() - 1;
            places[at] = Some(Word { head, len: text.len(), tail: tail.into(), value });
        }
        Self { values, places }
    }

    /// The value of a cell. A column with gaps often has `2.0` for `2`, since it was one of floats.
    pub(crate) fn value(&self, text: &str) -> Option<i64> {
        let find = |text: &str| self.values.get(&*Zeroizing::new(text.to_lowercase())).copied();
        find(text).or_else(|| {
            let whole = text.strip_suffix(".0").or(text.strip_suffix(",0"))?;
            whole.parse::<i64>().ok().and_then(|_| find(whole))
        })
    }

    /// The same for the first `len` bytes of `text`, if only ASCII letters differ from a word.
    #[inline]
    pub(crate) fn quickly(&self, text: &[u8], len: usize) -> Option<i64> {
        let (head, tail) = split(text, len);
        let mut at = hash(head, tail);
        loop {
            let word = self.places[at & (self.places.len() - 1)].as_ref()?;
            if word.head == head && word.len == len && word.tail.eq_ignore_ascii_case(tail) {
                return Some(word.value);
            }
            at += 1;
        }
    }
}

/// The head of the first `len` bytes, in lower case, and the rest of them.
#[inline]
fn split(text: &[u8], len: usize) -> (u128, &[u8]) {
    let bytes = text.first_chunk().copied().unwrap_or_else(|| {
        std::array::from_fn::<_, HEAD, _>(|at| text.get(at).copied().unwrap_or(0))
    });
    let all = u128::from_le_bytes(bytes.map(|byte| byte.to_ascii_lowercase()));
    (all & KEPT[len.min(HEAD)], text.get(HEAD..len).unwrap_or_default())
}

/// Masks of the first bytes of a head, by their number.
const KEPT: [u128; HEAD + 1] = {
    let (mut masks, mut n) = ([0; HEAD + 1], 1);
    while n <= HEAD {
        masks[n] = masks[n - 1] << 8 | 0xff;
        n += 1;
    }
    masks
};

#[inline]
#[expect(clippy::cast_possible_truncation, reason = "it takes the halves")]
fn hash(head: u128, tail: &[u8]) -> usize {
    let mix =
        |hash: u64, word: u64| (hash.rotate_left(29) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let start = mix(mix(0, head as u64), (head >> 64) as u64);
    let all = tail.iter().fold(start, |hash, byte| mix(hash, byte.to_ascii_lowercase().into()));
    (all >> 40) as usize
}
