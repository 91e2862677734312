//! An error laid out for a terminal.

use std::fmt;

use miette::{
    GraphicalReportHandler, GraphicalTheme, LabeledSpan, MietteDiagnostic, MietteError,
    MietteSpanContents, Report, SourceCode, SourceSpan, SpanContents,
};

use super::words::shown;
use super::{Source, Span};

/// The most characters shown ahead of the fault, of the fault itself, and after it.
const CONTEXT: usize = 80;
const CUT: &str = "...";

/// The line at fault, clipped and safe to print. It displays as `name:line:column`.
pub(super) struct Excerpt {
    name: String,
    /// From 0, like `column`, which counts the characters of the unclipped line.
    line: usize,
    column: usize,
    text: String,
    /// Bytes of `text`.
    fault: Span,
}

impl Excerpt {
    pub(super) fn new(source: &Source, span: &Span) -> Self {
        let (before, rest) = source.text.split_at(source.text.floor_char_boundary(span.start));
        let ahead = before.rsplit('\n').next().unwrap_or_default();
        let rest = rest.lines().next().unwrap_or_default();
        let (fault, after) = rest.split_at(rest.floor_char_boundary(span.len()));
        let column = ahead.chars().count();

        let mut text = String::from(if column > CONTEXT { CUT } else { "" });
        text.extend(ahead.chars().skip(column.saturating_sub(CONTEXT)).map(shown));
        let start = text.len();
        let whole = push_clipped(&mut text, fault);
        let end = text.len();
        if whole {
            push_clipped(&mut text, after);
        }
        // Something that is missing at the end of a line needs a character to point at.
        if text.len() == start {
            text.push(' ');
        }
        Self {
            name: source.name.chars().map(shown).collect(),
            line: before.matches('\n').count(),
            column,
            fault: start..text.ceil_char_boundary(end.max(start + 1)),
            text,
        }
    }
}

/// Appends the start of `part`, and says whether that was all of it.
fn push_clipped(text: &mut String, part: &str) -> bool {
    let mut rest = part.chars();
    text.extend(rest.by_ref().take(CONTEXT).map(shown));
    let whole = rest.next().is_none();
    if !whole {
        text.push_str(CUT);
    }
    whole
}

impl fmt::Display for Excerpt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.name, self.line + 1, self.column + 1)
    }
}

impl SourceCode for Excerpt {
    fn read_span<'a>(
        &'a self,
        _: &SourceSpan,
        _: usize,
        _: usize,
    ) -> Result<Box<dyn SpanContents<'a> + 'a>, MietteError> {
        let (name, text) = (self.name.clone(), self.text.as_bytes());
        let all = (0..text.len()).into();
        Ok(Box::new(MietteSpanContents::new_named(name, text, all, self.line, self.column, 1)))
    }
}

pub(super) fn render(
    message: String,
    help: Option<String>,
    excerpt: Option<Excerpt>,
) -> Result<String, fmt::Error> {
    let diagnostic = MietteDiagnostic { help, ..MietteDiagnostic::new(message) };
    let report = match excerpt {
        Some(excerpt) => {
            let label = LabeledSpan::underline(excerpt.fault.clone());
            Report::new(diagnostic.with_label(label)).with_source_code(excerpt)
        }
        None => Report::new(diagnostic),
    };
    let mut theme = GraphicalTheme::none();
    theme.characters.error = "error:".into();
    let mut text = String::new();
    GraphicalReportHandler::new_themed(theme)
        .with_links(false)
        .with_wrap_lines(false)
        .with_break_words(false)
        .render_report(&mut text, report.as_ref())?;
    Ok(text.trim().to_owned())
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::error::{Error, is_printable};

    fn error(text: &str, span: Span) -> Error {
        let source = Arc::new(Source { name: "job.toml".into(), text: text.into() });
        Error::invalid("unknown name").help("declare it").at(&source, span)
    }

    /// What stands above the carets.
    fn marked(report: &str) -> String {
        let lines: Vec<_> = report.lines().collect();
        let carets = lines.iter().position(|line| line.contains('^')).unwrap();
        let pairs = lines[carets - 1].chars().zip(lines[carets].chars());
        pairs.filter(|&(_, mark)| mark == '^').map(|(c, _)| c).collect()
    }

    #[test]
    fn gives_the_place_the_line_and_the_cure() {
        let error = error("a = 1\r\né\t= \"bee\"\r\n", 13..16);
        assert_eq!(error.to_string(), "job.toml:2:6: unknown name\nhelp: declare it");
        let report = error.report();
        assert!(report.starts_with("error: unknown name\n"), "{report}");
        assert!(report.contains("[job.toml:2:6]\n 2 | é = \"bee\"\n"), "{report}");
        assert!(report.ends_with("help: declare it"), "{report}");
        assert_eq!(marked(&report), "bee");
    }

    #[test]
    fn clips_a_long_line_and_keeps_its_column() {
        let side = "x".repeat(100_000);
        let text = format!("{side}bee{side}");
        let report = error(&text, 100_000..100_003).report();
        assert!(report.len() < 500 && report.contains("job.toml:1:100001"), "{report}");
        assert_eq!(marked(&report), "bee");
        assert!(error(&text, 0..text.len()).report().len() < 500);
    }

    #[test]
    fn never_wraps_a_message() {
        let message = "some/long-path.csv ".repeat(40) + "end";
        assert_eq!(Error::invalid(&message).report(), format!("error: {message}"));
    }

    #[test]
    fn any_span_renders_and_no_control_character_gets_out() {
        let text = "\u{1b}[2J\u{202e}\r\u{9b}\n\n漢\u{301}\0\r\n";
        for (start, end) in (0..24).flat_map(|start| (0..24).map(move |end| (start, end))) {
            let error = error(text, start..end).within(text).help(text);
            assert!(error.report().contains(",-[job.toml:"));
            let all = error.report() + &error.to_string();
            assert!(all.chars().all(|c| c == '\n' || is_printable(c)), "{all:?}");
        }
    }
}
