//! The job file.

use std::num::{NonZeroU8, NonZeroU64};
use std::sync::Arc;

use encoding_rs::{Encoding, UTF_8};
use fmpc_core::{NodeCount, RoundId, RowCount, Scheme};
use toml::de::DeTable;

use super::field::{Field, Fields};
use super::schedule::schedule;
use crate::error::{Error, Result, Source};
use crate::job::{Epsilon, Job};
use crate::limits;

const KEYS: [&str; 23] = [
    "nodes",
    "scheme",
    "rounds",
    "rows",
    "max_rows",
    "fleets",
    "singles",
    "key",
    "join",
    "repeats",
    "min_rows",
    "min_count",
    "verify",
    "dealer",
    "enforce_ranges",
    "epsilon",
    "detect_totals",
    "schedule",
    "pools",
    "keys",
    "inputs",
    "let",
    "outputs",
];

impl Job {
    /// Reads the bytes of a job file, in UTF-8 or, after a byte-order mark, UTF-16.
    #[doc(hidden)]
    pub fn decode(name: &str, bytes: &[u8]) -> Result<Self> {
        check_size(name, bytes.len())?;
        let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or((UTF_8, 0));
        let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
        let fault = if malformed { char::REPLACEMENT_CHARACTER } else { '\0' };
        if let Some(at) = text.find(fault) {
            let source = Arc::new(Source { name: name.into(), text: text.into_owned() });
            return Err(Error::invalid(format!("the job is not {} text", encoding.name()))
                .help("save it as UTF-8")
                .at(&source, at..at));
        }
        Self::parse(name, &text)
    }

    /// Reads the text of a job file. Errors call it `name`.
    ///
    /// # Errors
    ///
    /// At the first fault in the text, with its place and its cure. Settings that contradict one
    /// another are refused when the job is compiled, since they can be overridden until then.
    pub fn parse(name: &str, text: &str) -> Result<Self> {
        check_size(name, text.len())?;
        let text = text.trim_start_matches('\u{feff}');
        // TOML has no use for a lone CR, which is how some editors end a line.
        let text = if text.contains('\n') { text.into() } else { text.replace('\r', "\n") };
        let source = Arc::new(Source { name: name.into(), text });
        let table = DeTable::parse(&source.text).map_err(|error| {
            let span = error.span().unwrap_or_default();
            Error::invalid(format!("the job is not valid TOML: {}", error.message()))
                .help(toml_cure(&source.text, span.start))
                .at(&source, span)
        })?;
        let fields = Fields::new(&source, table.get_ref()).only(&KEYS)?;

        let mut job = Self::empty(Arc::clone(&source));
        job.read_settings(&fields)?;
        job.read_pools(&fields)?;
        let example = r#"x = { party = "alice", min = 0, max = 100 }"#;
        for field in job.section(&fields, "inputs", limits::INPUTS, example)? {
            job.read_input(&field).map_err(|error| misplaced(error, &field))?;
        }
        job.read_holdings(&fields)?;
        job.read_key(&fields)?;
        job.read_join(&fields)?;
        let mut names = job.names();
        for field in &fields.entries("let", r#"a line like `kg = "g / 1000"`"#)? {
            job.read_let(field, &mut names).map_err(|error| misplaced(error, field))?;
        }
        let outputs = job.section(&fields, "outputs", limits::OUTPUTS, r#"total = "sum(x)""#)?;
        let read = |field| job.read_output(field, &names).map_err(|error| misplaced(error, field));
        job.outputs = outputs.iter().map(read).collect::<Result<_>>()?;
        Ok(job)
    }

    fn read_settings(&mut self, fields: &Fields<'_>) -> Result<()> {
        let rows = |field: &Field<'_>| field.count(1..=u32::MAX as usize, RowCount::new);
        for field in &fields.0 {
            match field.key {
                "nodes" => {
                    let range = NodeCount::MIN.get()..=NodeCount::MAX.get();
                    self.nodes = field.count(range, |n| NodeCount::new(n.try_into().ok()?))?;
                }
                "scheme" => self.scheme = Some(scheme(field)?),
                "rounds" => {
                    let rounds = |n: u32| NonZeroU8::new(n.try_into().ok()?);
                    self.rounds = Some(field.count(1..=RoundId::LIMIT, rounds)?);
                }
                "max_rows" => self.max_rows = Some(rows(field)?),
                "min_count" => self.min_count = Some(rows(field)?),
                "rows" => self.rows = Some(rows(field)?),
                "min_rows" => self.min_rows = Some(rows(field)?),
                "verify" => self.verify = field.flag()?,
                "dealer" => self.dealer = field.flag()?,
                "enforce_ranges" => self.enforce_ranges = field.flag()?,
                "epsilon" => self.epsilon = Some(epsilon(field)?),
                "detect_totals" => self.detect_totals = field.flag()?,
                "schedule" => self.schedule = Some(schedule(field)?),
                _ => {}
            }
            self.places.push((field.key.into(), field.key_span.start..field.span.end));
        }
        Ok(())
    }

    /// The entries of a table that needs at least one.
    fn section<'a>(
        &self,
        fields: &Fields<'a>,
        key: &str,
        most: usize,
        example: &str,
    ) -> Result<Vec<Field<'a>>> {
        let example = format!("a line like `{example}` under `[{key}]`");
        let entries = fields.entries(key, &example)?;
        if entries.is_empty() {
            let span = fields.get(key).map(|field| field.key_span.clone()).unwrap_or_default();
            let error = Error::invalid(format!("the job has no {key}"));
            return Err(error.help(format!("add {example}")).at(&self.source, span));
        }
        match entries.get(most) {
            Some(extra) => Err(extra
                .key_error(format!("the job has more {key} than the limit of {most}"))
                .help("split it into several jobs")),
            None => Ok(entries),
        }
    }
}

/// Text that is pasted from a page or a document brings characters that only look right.
fn toml_cure(text: &str, at: usize) -> &'static str {
    let start = text[..text.floor_char_boundary(at)].rfind('\n').map_or(0, |end| end + 1);
    let line = text[start..].lines().next().unwrap_or_default();
    if line.contains(|c: char| !c.is_ascii() && (c.is_whitespace() || c == '\u{200b}')) {
        "this line has a no-break or other special space: type a plain one in its place"
    } else if line.contains(['\u{2018}', '\u{2019}', '\u{201c}', '\u{201d}', '\u{2212}']) {
        "this line has a typographic quote or minus: type a plain one in its place"
    } else {
        "write each key once, as `key = value`, with text and expressions in quotes"
    }
}

fn check_size(name: &str, bytes: usize) -> Result<()> {
    if bytes <= limits::FILE_BYTES {
        return Ok(());
    }
    let most = limits::FILE_BYTES >> 20;
    Err(Error::invalid(format!("{name} is larger than the limit of {most} MiB for a job"))
        .help("a job only describes the data, which goes in each party's own file"))
}

fn scheme(field: &Field<'_>) -> Result<Scheme> {
    field.choice(&Scheme::ALL.map(|scheme| (scheme.name(), scheme)), "unknown scheme")
}

fn epsilon(field: &Field<'_>) -> Result<Epsilon> {
    let billionths = field.scaled(Epsilon::DECIMALS).ok().and_then(|it| u64::try_from(it).ok());
    let billionths = billionths.filter(|&it| it <= 10_u64.pow(18)).and_then(NonZeroU64::new);
    billionths.map(|billionths| Epsilon { billionths }).ok_or_else(|| {
        field
            .error("`epsilon` must be a number above 0 and up to 1e9, with at most 9 decimals")
            .help(
                "write for example `epsilon = 1`; a smaller one gives more noise and more privacy",
            )
    })
}

/// A setting that is added at the end of a file lands in its last table.
fn misplaced(error: Error, field: &Field<'_>) -> Error {
    if KEYS.contains(&field.key) && !field.raw().contains(['(', '{']) {
        error.help(format!("if `{}` is a setting, move it above the first table", field.key))
    } else {
        error
    }
}
