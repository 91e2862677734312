//! A first job, drafted from the parties' files.

mod holders;
mod inputs;
mod join;
mod outputs;
mod words;

use std::collections::HashSet;
use std::sync::mpsc;

use fmpc_job::check_party_name;
use fmpc_table::{ColumnSummary, Content, Summary};

use self::holders::{File, Holder, Kind, holders};
use self::join::Join;
use self::words::{list, power_of_ten, round_number, string, toml_key};
use crate::engine::compile;
use crate::error::{Error, Result, quote};
use crate::{Data, Job, Run};

/// Each candidate for `key` costs a pass over the files.
const KEYS_TRIED: usize = 4;

const PUBLIC: &str = "a job is public, and so are its ranges and levels. They come from your data: \
                      replace them with what anyone could have guessed";

const JOINED: &str = "the files' ids only partly overlap, so the draft is a join, over the ids that \
                      all of them hold; `fmpc plan` says what that shows";

const PREAMBLE: &str = "\
# A draft. Every party sees this file, so its ranges and levels are public.
# Check each against what is plausible, and delete the inputs that you do not need.
";

/// The text of a job, and what its author should know.
pub(crate) struct Draft {
    pub(crate) text: String,
    pub(crate) warnings: Vec<String>,
    /// How a run on the files went.
    pub(crate) trial: Result<()>,
}

impl Draft {
    pub(crate) fn new<'a>(files: impl Iterator<Item = (&'a str, Data)>) -> Result<Self> {
        let mut parties = HashSet::new();
        let files = files.map(|(party, data)| {
            check_party_name(party)?;
            if !parties.insert(party) {
                return Err(Error::invalid(format!("party `{party}` is given two files"))
                    .help("give each file a party of its own"));
            }
            Ok(File { party, summary: Summary::new(data)? })
        });
        let files = files.collect::<Result<Vec<_>>>()?;
        let (apart, pooled) = (holders(&files, false), holders(&files, true));
        let mut warnings = vec![PUBLIC.to_owned()];

        // Files with the same columns are no pool if they are about the very same ids.
        let has_pool = pooled.len() < apart.len();
        let of_ids = possible_keys(&apart).filter(|key| has_pool && is_given_id(key, &files));
        let keys: Vec<_> = possible_keys(&pooled).take(KEYS_TRIED).collect();
        let attempts = of_ids.take(1).map(|key| (&apart, key));
        for (holders, key) in attempts.chain(keys.iter().map(|&key| (&pooled, key))) {
            let Ok(text) = compose(holders, Some(&key.name), None) else { continue };
            if let Ok(more) = trial(&text, &files, false) {
                warnings.extend(more);
                return Ok(Self { text, warnings, trial: Ok(()) });
            }
        }
        let mut joins = join::candidates(&pooled).take(KEYS_TRIED);
        if let Some((text, more)) = joins.find_map(|join| joined(&pooled, join).ok()?) {
            warnings.extend(more);
            warnings.push(JOINED.into());
            return Ok(Self { text, warnings, trial: Ok(()) });
        }
        let text = compose(&pooled, None, None)?;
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

/// Columns that every table has, with no cell repeated.
fn possible_keys<'a>(holders: &'a [Holder<'_>]) -> impl Iterator<Item = &'a ColumnSummary> {
    let tables = || holders.iter().filter(|holder| holder.kind == Kind::Table);
    let first = tables().next().filter(|_| tables().count() > 1);
    first.into_iter().flat_map(|table| &table.columns).filter(move |key| {
        let has =
            |table: &Holder<'_>| table.columns.iter().any(|it| it.unique && it.is_named(&key.name));
        key.unique && !key.name.is_empty() && tables().all(has)
    })
}

/// Whether a column holds ids, other than the numbers of the rows, which any site might have.
fn is_given_id(column: &ColumnSummary, files: &[File<'_>]) -> bool {
    let counts = |greatest| files.iter().any(|file| greatest <= file.summary.rows.into());
    column.is_personal() && !matches!(&column.content, Content::Numbers(it) if counts(it.greatest))
}

/// Runs the draft on the files, and gives the run's warnings.
fn trial(text: &str, files: &[File<'_>], ignoring_ids: bool) -> Result<Vec<String>> {
    let job = Job::parse("the draft", text)?;
    let (sender, warnings) = mpsc::channel();
    let run = Run::new(&job).warnings(move |warning| drop(sender.send(warning.to_owned())));
    let mut run = if ignoring_ids { run.ignoring_ids() } else { run };
    for file in files {
        run = run.input(file.party, file.summary.data())?;
    }
    run.execute()?;
    Ok(warnings.into_iter().collect())
}

/// The draft of `join` and the files' warnings, if they have a key in common.
fn joined(holders: &[Holder<'_>], mut join: Join<'_>) -> Result<Option<(String, Vec<String>)>> {
    let loose = Job::parse("the draft", &compose(holders, Some(join.key), Some(&join))?)?;
    let Some(warnings) = join.fit(&loose, holders)? else { return Ok(None) };
    let text = compose(holders, Some(join.key), Some(&join))?;
    check_compiles(&text)?;
    Ok(Some((text, warnings)))
}

fn check_compiles(text: &str) -> Result<()> {
    let job = Job::parse("the draft", text)?;
    compile(&job, job.stated_rows()?).map(drop)
}

fn compose(holders: &[Holder<'_>], key: Option<&str>, join: Option<&Join<'_>>) -> Result<String> {
    let mut lines = settings(holders, key, join);
    lines.push("\n[inputs]".into());
    let (mut taken, mut all) = (HashSet::new(), Vec::new());
    for holder in holders {
        let key = key.filter(|_| holder.kind == Kind::Table);
        let (inputs, left_out) = inputs::inputs(holder, key, &mut taken);
        if inputs.is_empty() {
            let reasons = left_out[..left_out.len().min(8)].join("; ");
            return Err(Error::invalid(format!("no column can be an input: {reasons}"))
                .help("give a column a name of its own, and plain numbers with no unit or thousands separator")
                .within(&holder.files[0].summary.name));
        }
        lines.extend(inputs.iter().map(inputs::Input::declaration));
        lines.extend(left_out.iter().map(|why| format!("# Left out for {}: {why}.", holder.name)));
        all.extend(inputs);
    }
    lines.push("\n# Examples to replace. `fmpc plan` lists what they open.\n[outputs]\n".into());
    let head = lines.join("\n");

    // Very long numbers leave no room for a product, for one.
    let compiles = |output: &&String| check_compiles(&format!("{head}{output}")).is_ok();
    let line =
        |(name, text): (String, String)| format!("{} = {}\n", toml_key(&name), string(&text));
    let outputs: Vec<_> = outputs::questions(&all, join.is_some()).into_iter().map(line).collect();
    let mut kept: Vec<_> = outputs.iter().filter(compiles).collect();
    if kept.is_empty() {
        kept.extend(outputs.first());
    }
    Ok(kept.into_iter().fold(head, |text, output| text + output))
}

/// The lines above `[inputs]`.
fn settings(holders: &[Holder<'_>], key: Option<&str>, join: Option<&Join<'_>>) -> Vec<String> {
    let of = |kind| holders.iter().filter(move |holder| holder.kind == kind);
    let rows = |kind| of(kind).flat_map(|holder| &holder.files).map(|file| file.summary.rows);
    let mut lines = vec![PREAMBLE.to_owned()];
    let counted = rows(Kind::Table).next().filter(|_| join.is_none());
    lines.extend(counted.map(|rows| format!("rows = {rows}")));
    lines.extend(key.map(|key| format!("key = {}", string(key))));
    if let Some(join) = join {
        let most = rows(Kind::Table).chain(rows(Kind::Pool)).max().unwrap_or(0);
        lines.extend([join.settings(), format!("max_rows = {}", round_number(most.into()))]);
    }
    if of(Kind::Single).next().is_some() {
        lines.push(format!("singles = {}", list(of(Kind::Single).map(|holder| &*holder.name))));
    }
    if let Some(most) = rows(Kind::Pool).max() {
        lines
            .extend(join.is_none().then(|| format!("max_rows = {}", power_of_ten(most.into(), 0))));
        lines.push(
            "\n# These files share their columns, so their rows are taken together.\n[pools]"
                .into(),
        );
        lines.extend(of(Kind::Pool).map(|pool| {
            format!("{} = {}", pool.name, list(pool.files.iter().map(|file| file.party)))
        }));
    }
    lines.extend(join.and_then(Join::keys));
    lines
}
