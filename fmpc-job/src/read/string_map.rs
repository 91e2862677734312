//! From a place in a TOML string's value to the place in the file that spells it.

use crate::error::Span;

/// The stretches where value and file differ in length, in order, as bytes of each. The opening
/// quotes are the first.
pub(super) struct StringMap(Vec<(Span, Span)>);

impl StringMap {
    /// `raw` is a valid TOML string, quotes included, that starts at byte `start` and means `value`.
    pub(super) fn new(raw: &str, start: usize, value: &str) -> Self {
        let escapes = raw.starts_with('"');
        let mut rest = match raw.strip_prefix(if escapes { r#"""""# } else { "'''" }) {
            Some(rest) => rest.strip_prefix("\r\n").or(rest.strip_prefix('\n')).unwrap_or(rest),
            None => raw.get(1..).unwrap_or_default(),
        };
        let at = |rest: &str| start + raw.len() - rest.len();
        let mut stretches = vec![(0..0, start..at(rest))];
        for (offset, c) in value.char_indices() {
            while escapes && let Some(next_line) = after_continuation(rest) {
                stretches.push((offset..offset, at(rest)..at(next_line)));
                rest = next_line;
            }
            let spelled = match rest.as_bytes() {
                [b'\\', b'U', ..] if escapes => 10,
                [b'\\', b'u', ..] if escapes => 6,
                [b'\\', b'x', ..] if escapes => 4,
                [b'\\', ..] if escapes => 2,
                [b'\r', b'\n', ..] if c == '\n' => 2,
                _ => c.len_utf8(),
            };
            if spelled != c.len_utf8() {
                stretches.push((offset..offset + c.len_utf8(), at(rest)..at(rest) + spelled));
            }
            rest = rest.get(spelled..).unwrap_or_default();
        }
        Self(stretches)
    }

    /// A continued line at either end of `span` is left out.
    pub(super) fn locate(&self, span: Span) -> Span {
        let after = |stretches: usize, offset: usize| {
            let (value, file) = &self.0[stretches.saturating_sub(1)];
            file.end + offset.saturating_sub(value.end)
        };
        let Span { start, end } = span;
        let start = after(self.0.partition_point(|(value, _)| value.end <= start), start);
        let end = after(self.0.partition_point(|(value, _)| value.start < end), end);
        start..end.max(start)
    }
}

/// What follows a backslash that ends a line, and the white space that it swallows.
fn after_continuation(text: &str) -> Option<&str> {
    let space = [' ', '\t', '\r', '\n'];
    Some(text.strip_prefix('\\')?.strip_prefix(space)?.trim_start_matches(space))
}
