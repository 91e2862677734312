//! A first job, drafted from the parties' files.

use std::collections::HashSet;
use std::sync::mpsc;

use fmpc_job::{check_party_name, limits};
use fmpc_table::{ColumnSummary, Content, Numbers, Summary};

use crate::error::{Error, Result, is_printable, quote};
use crate::{Data, Job, Plan, Run};

/// Each candidate for `key` costs a pass over the files.
const KEYS_TRIED: usize = 4;

const PUBLIC: &str = "a job is public, and so are its ranges. They come from your data, widened \
                      to powers of ten: replace them with bounds that anyone could have guessed";

const PREAMBLE: &str = "\
# A draft. Every party sees this file, so its ranges are public.
# Check each against what is plausible, and delete the inputs that you do not need.
";

/// The text of a job, and what its author should know.
pub(crate) struct Draft {
    pub(crate) text: String,
    pub(crate) warnings: Vec<String>,
    /// How a run on the files went.
    pub(crate) trial: Result<()>,
}

struct File<'a> {
    party: &'a str,
    summary: Summary,
    missing_as_zero: bool,
}

impl Draft {
    pub(crate) fn new<'a>(
        files: impl Iterator<Item = (&'a str, Data)>,
        missing_as_zero: bool,
    ) -> Result<Self> {
        let files = files
            .map(|(party, data)| File::new(party, data, missing_as_zero))
            .collect::<Result<Vec<_>>>()?;
        let mut warnings = vec![PUBLIC.to_owned()];
        warnings.extend(files.iter().filter_map(File::warning_of_gaps));
        let keys: Vec<_> = possible_keys(&files).take(KEYS_TRIED).collect();
        for key in &keys {
            let text = compose(&files, Some(&key.name))?;
            if let Ok(more) = trial(&text, &files, false) {
                warnings.extend(more);
                return Ok(Self { text, warnings, trial: Ok(()) });
            }
        }
        let text = compose(&files, None)?;
        let trial = trial(&text, &files, !keys.is_empty()).map(|more| warnings.extend(more));
        if let Some(key) = keys.first() {
            warnings.push(format!(
                "rows are matched by position, since the files could not be matched by {}; if \
                 that column names the records, set `key` and give every party the same ones, since \
                 `fmpc run` refuses ids that differ",
                quote(&key.name)
            ));
        }
        Ok(Self { text, warnings, trial })
    }
}

impl<'a> File<'a> {
    fn new(party: &'a str, data: Data, missing_as_zero: bool) -> Result<Self> {
        check_party_name(party)?;
        let name = data.name().to_owned();
        let file = Self { party, summary: Summary::new(data)?, missing_as_zero };
        if file.inputs(None).next().is_none() {
            let reasons = file.left_out(None).take(8).collect::<Vec<_>>().join("; ");
            return Err(Error::invalid(format!("no column can be an input: {reasons}"))
                .help("give a column a name of its own, and plain numbers with no unit or thousands separator")
                .within(name));
        }
        Ok(file)
    }

    /// The columns other than the key, each with its numbers or why it can be no input.
    fn others(
        &self,
        key: Option<&str>,
    ) -> impl Iterator<Item = (&ColumnSummary, Result<&Numbers, String>)> {
        let mut seen = HashSet::new();
        let names = self.summary.columns().iter().map(|column| column.name.as_str());
        let repeated: HashSet<_> = names.filter(|&name| !seen.insert(name)).collect();
        let others = self.summary.columns().iter().filter(move |column| !is_named(column, key));
        others.map(move |column| {
            let numbers = match &column.content {
                _ if column.name.is_empty() || repeated.contains(&*column.name) => {
                    Err("has no name of its own".into())
                }
                Content::Numbers(numbers) => Ok(numbers),
                Content::Ambiguous => {
                    Err("has a mark that may be decimal or separate thousands".into())
                }
                Content::Other(Some(line)) => Err(format!("is not all numbers, as on line {line}")),
                Content::Other(None) => Err("is not all numbers".into()),
            };
            (column, numbers)
        })
    }

    fn inputs(&self, key: Option<&str>) -> impl Iterator<Item = (&ColumnSummary, &Numbers)> {
        self.others(key).filter_map(|(column, numbers)| Some((column, numbers.ok()?)))
    }

    /// Whether the column cannot be read until its owner says what stands in for missing values.
    fn has_gaps(&self, column: &ColumnSummary) -> bool {
        column.has_missing && !self.missing_as_zero
    }

    fn warning_of_gaps(&self) -> Option<String> {
        let (column, _) = self.inputs(None).find(|(column, _)| self.has_gaps(column))?;
        Some(format!(
            "{} has missing values, as in {}: fill them in, or give each such input a `default`, \
             which counts as data; --missing-as-zero drafts one",
            self.party,
            quote(&column.name)
        ))
    }

    fn left_out(&self, key: Option<&str>) -> impl Iterator<Item = String> {
        self.others(key)
            .filter_map(|(column, why)| Some(format!("{} {}", quote(&column.name), why.err()?)))
    }
}

fn is_named(column: &ColumnSummary, name: Option<&str>) -> bool {
    name.is_some_and(|name| column.is_named(name))
}

/// Columns that every file has, with no cell repeated, and beside which each has an input.
fn possible_keys<'a>(files: &'a [File<'_>]) -> impl Iterator<Item = &'a ColumnSummary> {
    let first = files.first().filter(|_| files.len() > 1);
    first.into_iter().flat_map(|file| file.summary.columns()).filter(|column| {
        let key = Some(column.name.as_str());
        column.unique
            && !column.name.is_empty()
            && files.iter().all(|file| {
                file.summary.columns().iter().any(|column| column.unique && is_named(column, key))
                    && file.inputs(key).next().is_some()
            })
    })
}

/// Runs the draft on the files, and gives the run's warnings.
fn trial(text: &str, files: &[File<'_>], ignoring_ids: bool) -> Result<Vec<String>> {
    let job = Job::parse("the draft", text)?;
    let (sender, warnings) = mpsc::channel();
    let run = Run::new(&job).warnings(move |warning| drop(sender.send(warning.to_owned())));
    let run = if ignoring_ids { run.ignoring_ids() } else { run };
    files
        .iter()
        .try_fold(run, |run, file| run.input(file.party, file.summary.data()))?
        .execute()?;
    Ok(warnings.into_iter().collect())
}

fn compose(files: &[File<'_>], key: Option<&str>) -> Result<String> {
    let mut lines = vec![PREAMBLE.to_owned()];
    lines.extend(files.first().map(|file| format!("rows = {}", file.summary.rows())));
    lines.extend(key.map(|key| format!("key = {}", string(key))));
    lines.push("\n[inputs]".into());
    let (mut taken, mut leading) = (HashSet::new(), Vec::new());
    for file in files {
        // An input with gaps would stop the run, so it is a comment, unless the party has no other.
        let has_whole = file.inputs(key).any(|(column, _)| !file.has_gaps(column));
        let mut first = None;
        for (column, numbers) in file.inputs(key) {
            let name = fresh_name(&column.name, file.party, &mut taken);
            let declared = declaration(&name, file, column, numbers);
            if has_whole && file.has_gaps(column) {
                lines.push(format!("# {declared}"));
            } else {
                lines.push(declared);
                first.get_or_insert(name);
            }
        }
        leading.extend(first);
        lines
            .extend(file.left_out(key).map(|why| format!("# Left out for {}: {why}.", file.party)));
    }
    lines.push("\n# Examples to replace. `fmpc plan` lists what they open.\n[outputs]".into());
    let total = |name| format!("{} = \"sum({name})\"", toml_key(&format!("total_{name}")));
    lines.extend(leading.iter().map(total));
    let text = lines.join("\n") + "\n";
    Job::parse("the draft", &text)?;

    // Very long numbers leave no room for a product.
    let joint = leading.first_chunk().map(|[a, b]| format!("{text}cross = \"sum({a} * {b})\"\n"));
    let compiles = |text: &String| Job::parse("", text).and_then(|job| Plan::new(&job)).is_ok();
    Ok(joint.filter(compiles).unwrap_or(text))
}

fn declaration(name: &str, file: &File<'_>, column: &ColumnSummary, numbers: &Numbers) -> String {
    let &Numbers { least, greatest, decimals, rounded, .. } = numbers;
    let max = power_of_ten(least.unsigned_abs().max(greatest.unsigned_abs()), decimals);
    let min = if least < 0 { format!("-{max}") } else { "0".into() };
    let settings = [
        Some(format!("party = {}", string(file.party))),
        (name != column.name).then(|| format!("column = {}", string(&column.name))),
        Some(format!("min = {min}, max = {max}")),
        (decimals > 0).then(|| format!("decimals = {decimals}")),
        rounded.then(|| "round = true".into()),
        (column.has_missing && file.missing_as_zero).then(|| "default = 0".into()),
    ];
    let settings: Vec<_> = settings.into_iter().flatten().collect();
    let remark = match (column.has_missing, file.missing_as_zero) {
        (true, true) => " # 0 stands in for missing values",
        (true, false) => " # has missing values",
        (false, _) => "",
    };
    format!("{} = {{ {} }}{remark}", toml_key(name), settings.join(", "))
}

/// The next whole power of ten above `units × 10^-decimals`. It is strictly above, so that it
/// never is a value of the file.
fn power_of_ten(units: u128, decimals: u8) -> String {
    let digits = units.checked_ilog10().map_or(0, |log| log + 1);
    match digits.saturating_sub(decimals.into()) {
        zeros @ ..=9 => 10_u32.pow(zeros).to_string(),
        zeros => format!("1e{zeros}"),
    }
}

/// A heading as the name of an input that no other has.
fn fresh_name(heading: &str, party: &str, taken: &mut HashSet<String>) -> String {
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

fn toml_key(name: &str) -> String {
    if name.is_ascii() { name.into() } else { string(name) }
}

/// A TOML string on one line, which is safe to print.
fn string(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if is_printable(c) => c.into(),
        _ => format!("\\u{:04X}", u32::from(c)),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
