//! Options that several commands share.

use std::path::{Path, PathBuf};

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use crate::{Data, Error, Job, NodeCount, Result, Scheme};

/// Settings that take the place of the job's own.
#[derive(Args)]
pub(super) struct Overrides {
    /// The number of nodes, 2 to 16, instead of the job's.
    #[arg(long, value_name = "M", value_parser = nodes)]
    nodes: Option<NodeCount>,
    /// The scheme, instead of the job's.
    #[arg(long, value_name = "S", value_parser = scheme())]
    scheme: Option<Scheme>,
}

fn nodes(text: &str) -> Result<NodeCount, String> {
    let nodes = text.parse().ok().and_then(NodeCount::new);
    nodes.ok_or_else(|| {
        format!("give a number of nodes from {} to {}", NodeCount::MIN, NodeCount::MAX)
    })
}

fn scheme() -> impl TypedValueParser<Value = Scheme> {
    PossibleValuesParser::new(Scheme::ALL.map(Scheme::name)).map(|name| {
        Scheme::ALL.into_iter().find(|scheme| scheme.name() == name).unwrap_or_default()
    })
}

impl Overrides {
    pub(super) fn apply(&self, job: Job) -> Job {
        let job = self.nodes.into_iter().fold(job, Job::with_nodes);
        self.scheme.into_iter().fold(job, Job::with_scheme)
    }
}

/// `PARTY=FILE`.
#[derive(Clone)]
pub(super) struct PartyFile {
    pub(super) party: String,
    pub(super) file: PathBuf,
}

impl std::str::FromStr for PartyFile {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let pair =
            text.split_once('=').filter(|(party, file)| !party.is_empty() && !file.is_empty());
        let (party, file) = pair.ok_or("write it as PARTY=FILE")?;
        Ok(Self { party: party.into(), file: file.into() })
    }
}

/// A file, where `-` is standard input.
pub(super) fn data(file: &Path) -> Data {
    if is_stdin(file) { Data::stdin() } else { Data::file(file) }
}

fn is_stdin(file: &Path) -> bool {
    file == Path::new("-")
}

/// Refuses a call in which two parties would read standard input.
pub(super) fn check_stdin(files: &[PartyFile]) -> Result<()> {
    if files.iter().filter(|given| is_stdin(&given.file)).count() > 1 {
        return Err(
            Error::invalid("only one party can read standard input").help("give the others files")
        );
    }
    Ok(())
}

/// Where a party's file is when the call does not say: `PARTY.csv` beside the job.
pub(super) fn default_file(job: &Path, party: &str) -> PathBuf {
    job.with_file_name(format!("{party}.csv"))
}
