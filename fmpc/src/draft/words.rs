//! Names and strings for a job's text.

use std::collections::HashSet;

use fmpc_job::limits;

use crate::error::is_printable;

/// A heading as the name of an input that no other has.
pub(super) fn fresh_name(heading: &str, party: &str, taken: &mut HashSet<String>) -> String {
    let slug = |text: &str| {
        let words = text.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty());
        let mut slug = words.collect::<Vec<_>>().join("_").to_lowercase();
        slug.retain(|c| c.is_alphanumeric() || c == '_');
        slug.truncate(slug.floor_char_boundary(limits::NAME_BYTES / 2));
        if slug.starts_with(char::is_alphabetic) { slug } else { format!("x{slug}") }
    };
    let (plain, qualified) = (slug(heading), slug(&format!("{party} {heading}")));
    let numbered = (2..=taken.len() + 2).map(|number| format!("{plain}_{number}"));
    let mut names = [plain.clone(), qualified].into_iter().chain(numbered);
    names.find(|name| taken.insert(name.clone())).unwrap_or_default()
}

pub(super) fn toml_key(name: &str) -> String {
    let is_bare = name.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-".contains(&byte));
    if is_bare { name.into() } else { string(name) }
}

/// A TOML string on one line, which is safe to print.
pub(super) fn string(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if is_printable(c) => c.into(),
        _ => format!("\\u{:04X}", u32::from(c)),
    });
    format!("\"{}\"", escaped.collect::<String>())
}

pub(super) fn list<'a>(texts: impl IntoIterator<Item = &'a str>) -> String {
    format!("[{}]", texts.into_iter().map(string).collect::<Vec<_>>().join(", "))
}

/// The next whole power of ten above `units × 10^-decimals`. It is strictly above, so that it
/// never is a value of the file.
pub(super) fn power_of_ten(units: u128, decimals: u8) -> String {
    let digits = units.checked_ilog10().map_or(0, |log| log + 1);
    match digits.saturating_sub(decimals.into()) {
        zeros @ ..=9 => 10_u32.pow(zeros).to_string(),
        zeros => format!("1e{zeros}"),
    }
}

/// The next of 10, 20, 50, 100 and so on above `count`. A join costs in proportion to it.
pub(super) fn round_number(count: u64) -> u64 {
    let mut steps = (1..19).flat_map(|zeros| [1, 2, 5].map(|step| step * 10_u64.pow(zeros)));
    steps.find(|&step| step > count).unwrap_or(count)
}
