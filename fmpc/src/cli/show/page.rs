//! Results as one HTML page, which has no script and loads nothing.

use std::fmt::{self, Formatter, Write};
use std::path::Path;

use fmpc_core::Epoch;
use fmpc_job::error::shown;
use plotters::style::RGBColor;

use super::chart::{COLOURS, Chart};
use super::digits::Digits;
use super::layout::{Groups, Kind, Table};
use crate::{Job, Number, Results, Value};

/// The most numbers of a list that are shown.
const LISTED: usize = 1_000;

const HEAD: &str = concat!(
    "<!doctype html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n",
    "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n",
    "<meta http-equiv=\"Content-Security-Policy\" ",
    "content=\"default-src 'none'; style-src 'unsafe-inline'\">\n<style>\n",
    include_str!("page.css"),
    "</style>",
);

/// Words from the job. They stay text, in an element or in a quoted attribute.
struct Text<'a>(&'a str);

impl fmt::Display for Text<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.chars().try_for_each(|c| match c {
            '&' => f.write_str("&amp;"),
            '<' => f.write_str("&lt;"),
            '>' => f.write_str("&gt;"),
            '"' => f.write_str("&quot;"),
            '\n' | '\r' | '\t' => f.write_char(c),
            _ => f.write_char(shown(c)),
        })
    }
}

pub(in crate::cli) struct Page<'a> {
    pub(in crate::cli) job: &'a Job,
    pub(in crate::cli) results: &'a Results,
    /// `None` for a run on one machine.
    pub(in crate::cli) epoch: Option<Epoch>,
}

impl fmt::Display for Page<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let file =
            Path::new(&self.job.source.name).file_name().unwrap_or_default().to_string_lossy();
        let title = format!("Results of {}", Text(&file));
        writeln!(f, "{HEAD}\n<title>{title}</title>\n</head>\n<body>\n<header>\n<h1>{title}</h1>")?;
        match self.epoch {
            Some(epoch) => write!(f, "<p>Epoch {epoch}, computed by {} nodes", self.job.nodes)?,
            None => write!(f, "<p>Run on one machine, which played every role")?,
        }
        if self.job.has_rows() {
            write!(f, ", over {} rows", self.results.rows())?;
        }
        writeln!(f, ". Numbers are rounded here; <code>--json</code> gives every digit.</p>")?;
        writeln!(f, "</header>\n<main>")?;

        let is_figure = |value: &Value| value.as_keyed().is_none() && value.as_list().is_none();
        let outputs: Vec<_> = self.results.iter().collect();
        for outputs in outputs.chunk_by(|(_, a), (_, b)| is_figure(a) && is_figure(b)) {
            writeln!(f, "<section>")?;
            match *outputs {
                [(name, value)] if !is_figure(value) => write_output(name, value, f)?,
                _ => write_figures(outputs, f)?,
            }
            self.write_reasons(outputs, f)?;
            writeln!(f, "</section>")?;
        }
        self.write_opened(f)?;
        writeln!(f, "<section>\n<h2>The job</h2>\n<pre>{}</pre>", Text(&self.job.source.text))?;
        writeln!(f, "</section>\n</main>\n</body>\n</html>")
    }
}

impl Page<'_> {
    fn write_reasons(&self, outputs: &[(&str, &Value)], f: &mut Formatter<'_>) -> fmt::Result {
        for (name, reason) in self.results.undefined() {
            if outputs.iter().any(|&(output, _)| output == name) {
                let (name, reason) = (Text(name), Text(reason));
                writeln!(f, "<p class=\"note\">Undefined in <b>{name}</b>: {reason}.</p>")?;
            }
        }
        Ok(())
    }

    fn write_opened(&self, f: &mut Formatter<'_>) -> fmt::Result {
        writeln!(f, "<section>\n<h2>What was opened</h2>")?;
        if self.results.opened().len() == 0 {
            return writeln!(
                f,
                "<p>Nothing: the outputs follow from the job alone.</p>\n</section>"
            );
        }
        writeln!(
            f,
            "<p>The collector learned these values, and worked the results out from them.</p>"
        )?;
        if let Some(epsilon) = self.job.epsilon {
            writeln!(
                f,
                "<p>Each has noise for ε = {epsilon}, with the standard deviation shown.</p>"
            )?;
        }
        writeln!(f, "<ul>")?;
        for line in self.results.opened() {
            writeln!(f, "<li><code>{}</code></li>", Text(&line))?;
        }
        writeln!(f, "</ul>\n</section>")
    }
}

fn write_figures(outputs: &[(&str, &Value)], f: &mut Formatter<'_>) -> fmt::Result {
    writeln!(f, "<dl class=\"figures\">")?;
    for &(name, value) in outputs {
        let text = Digits::fitting([value.as_number()]).write(value.as_number());
        writeln!(f, "<div><dt>{}</dt><dd title=\"{value}\">{text}</dd></div>", Text(name))?;
    }
    writeln!(f, "</dl>")
}

fn write_output(name: &str, value: &Value, f: &mut Formatter<'_>) -> fmt::Result {
    if let Some(numbers) = value.as_list() {
        writeln!(f, "<h2>{}</h2>", Text(name))?;
        let start = Value::List(numbers.iter().take(LISTED).cloned().collect());
        Groups::of(&start).tables().iter().try_for_each(|table| write_table(table, f))?;
        if numbers.len() > LISTED {
            let all = numbers.len();
            writeln!(f, "<p class=\"note\">These are the first {LISTED} of {all}.</p>")?;
        }
        return Ok(());
    }
    let groups = Groups::of(value);
    writeln!(f, "<h2>{} <span>{}</span></h2>", Text(name), Text(&groups.by().unwrap_or_default()))?;
    for table in groups.tables() {
        if !table.caption.is_empty() {
            writeln!(f, "<h3>{}</h3>", Text(&table.caption))?;
        }
        writeln!(f, "<div class=\"pair\">")?;
        write_table(&table, f)?;
        write_chart(name, &table, f)?;
        writeln!(f, "</div>")?;
        if !table.summary.is_empty() {
            writeln!(f, "<dl class=\"summary\">")?;
            for (name, text) in &table.summary {
                writeln!(f, "<div><dt>{name}</dt><dd>{text}</dd></div>")?;
            }
            writeln!(f, "</dl>")?;
        }
    }
    Ok(())
}

fn write_table(table: &Table<'_>, f: &mut Formatter<'_>) -> fmt::Result {
    if table.rows.is_empty() {
        return writeln!(f, "<p class=\"note\">Undefined</p>");
    }
    write!(f, "<div class=\"table\" tabindex=\"0\"><table>\n<thead><tr>")?;
    for heading in &table.headings {
        write!(f, "<th scope=\"col\" class=\"key\">{}</th>", Text(heading))?;
    }
    for heading in &table.columns {
        write!(f, "<th scope=\"col\">{}</th>", Text(heading))?;
    }
    writeln!(f, "</tr></thead>\n<tbody>")?;
    let numbers = table.rows.iter().flat_map(|row| &row.numbers).flatten();
    let largest = numbers.fold(f64::MIN_POSITIVE, |most, number| most.max(number.to_f64().abs()));
    for (place, (row, cells)) in table.rows.iter().zip(table.cells()).enumerate() {
        write!(f, "<tr>")?;
        for (depth, key) in row.keys.iter().enumerate() {
            let again = if depth < table.repeated(place) { " again" } else { "" };
            write!(f, "<th scope=\"row\" class=\"key{again}\">{}</th>", Text(key))?;
        }
        for (number, text) in row.numbers.iter().zip(cells) {
            match number.map(Number::to_f64).filter(|_| table.kind == Kind::Matrix) {
                Some(value) => {
                    let RGBColor(r, g, b) = COLOURS[usize::from(value < 0.0)];
                    let shade = 0.45 * (value / largest).abs();
                    write!(f, "<td style=\"background:rgb({r} {g} {b}/{shade:.2})\">{text}</td>")?;
                }
                None => write!(f, "<td>{text}</td>")?,
            }
        }
        writeln!(f, "</tr>")?;
    }
    writeln!(f, "</tbody>\n</table></div>")
}

fn write_chart(name: &str, table: &Table<'_>, f: &mut Formatter<'_>) -> fmt::Result {
    // The table has every number, so the page can do without a chart that cannot be drawn.
    let Some(svg) = Chart::of(table).and_then(|chart| chart.svg().ok()) else { return Ok(()) };
    writeln!(f, "<figure>\n<div role=\"img\" aria-label=\"Chart of {}\">{svg}</div>", Text(name))?;
    match table.kind {
        Kind::Model => writeln!(f, "<figcaption>Estimates ± 2 standard errors</figcaption>")?,
        Kind::Test => writeln!(f, "<figcaption>{}</figcaption>", Text(&table.columns[0]))?,
        Kind::Groups if table.columns.len() > 1 => {
            write!(f, "<figcaption>")?;
            for (level, RGBColor(r, g, b)) in table.columns.iter().zip(COLOURS) {
                let level = Text(level);
                write!(f, "<span><i style=\"background:rgb({r} {g} {b})\"></i>{level}</span> ")?;
            }
            writeln!(f, "</figcaption>")?;
        }
        Kind::Groups | Kind::Counts | Kind::Matrix => {}
    }
    writeln!(f, "</figure>")
}
