//! Other people's words in a message.

/// The most characters of one quotation.
const QUOTED: usize = 64;
/// The most names that a cure lists.
const LISTED: usize = 16;

/// False for a character that would command a terminal, or reorder the text around it.
pub fn is_printable(c: char) -> bool {
    !c.is_control() && !matches!(c, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// A stand-in, one character wide, for what is not printable.
pub fn shown(c: char) -> char {
    match c {
        '\t' => ' ',
        _ if is_printable(c) => c,
        _ => char::REPLACEMENT_CHARACTER,
    }
}

/// A message that is safe to print. It keeps its own line ends.
pub(super) fn printable(text: &str) -> String {
    text.chars().map(|c| if c == '\n' { c } else { shown(c) }).collect()
}

/// A name in backticks, on one line and cut short if it is long.
pub fn quote(text: &str) -> String {
    let mut rest = text.chars();
    let start: String = rest.by_ref().take(QUOTED).map(shown).collect();
    format!("`{start}{}`", if rest.next().is_some() { "..." } else { "" })
}

/// The cure for an unknown word: the nearest known one, or else a list of them.
pub fn suggest<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    if let Some(name) = nearest(word, &known) {
        return format!("did you mean {}?", quote(name));
    }
    let listed: Vec<_> = known.iter().take(LISTED).map(|name| quote(name)).collect();
    match known.len() - listed.len() {
        0 if listed.is_empty() => "there is none to choose from".into(),
        0 => format!("choose from {}", listed.join(", ")),
        more => format!("choose from {} and {more} more", listed.join(", ")),
    }
}

/// The name with the fewest edits, among those that look like a slip or an abbreviation.
fn nearest<'a>(word: &str, known: &[&'a str]) -> Option<&'a str> {
    let fold = |text: &str| text.chars().take(QUOTED).collect::<String>().to_lowercase();
    let word = fold(word);
    let slips = (word.chars().count() + 1) / 3;
    let near = known.iter().filter_map(|&name| {
        let folded = fold(name);
        let edits = strsim::osa_distance(&word, &folded);
        let abbreviated = word.starts_with(&folded) || folded.starts_with(&word);
        (edits <= slips || abbreviated).then_some((edits, name))
    });
    near.min_by_key(|&(edits, _)| edits).map(|(_, name)| name)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn suggests_slips_and_abbreviations_and_lists_otherwise() {
        let known = ["min", "max", "decimals"];
        assert_eq!(suggest("mxa", known), "did you mean `max`?");
        assert_eq!(suggest("MIN", known), "did you mean `min`?");
        assert_eq!(suggest("maximum", known), "did you mean `max`?");
        assert_eq!(suggest("unit", known), "choose from `min`, `max`, `decimals`");
        assert!(suggest("unit", ["a"; 20]).ends_with("`a` and 4 more"));
    }

    #[test]
    fn a_quotation_is_one_short_line() {
        assert_eq!(quote("a\nb\u{1b}"), "`a\u{fffd}b\u{fffd}`");
        assert_eq!(quote(&"é".repeat(1000)), format!("`{}...`", "é".repeat(QUOTED)));
    }
}
