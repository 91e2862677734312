//! Hashes that stand for ids, so that two tables are compared in little memory.

use std::hash::{BuildHasher, Hasher, RandomState};

/// The digits of a number such as `007` or `7.0`, without what a spreadsheet would add or drop.
pub(crate) fn whole_number(cell: &str) -> Option<&str> {
    let digits = cell.strip_suffix(".0").unwrap_or(cell);
    let is_whole = !digits.is_empty() && digits.bytes().all(|byte| byte.is_ascii_digit());
    is_whole.then(|| digits.trim_start_matches('0'))
}

/// The same for ids that differ only in letter case or in the spelling of a number.
pub(crate) fn fingerprint(cell: &str, key: &RandomState) -> u64 {
    let mut hasher = key.build_hasher();
    match whole_number(cell) {
        Some(digits) => hasher.write(digits.as_bytes()),
        None => cell.bytes().for_each(|byte| hasher.write_u8(byte.to_ascii_lowercase())),
    }
    hasher.finish()
}
