//! `fmpc eval`.

use clap::Args;
use zeroize::Zeroizing;

use super::options::Overrides;
use super::output::Format;
use crate::{Data, Error, Job, Result, Run};

/// Compute one expression under masks. Each name is a user of its own.
#[derive(Args)]
#[command(after_help = "Example: fmpc eval \"a*b + c\" a=3 b=-4 c=0.5")]
pub(super) struct Eval {
    /// The expression.
    #[arg(allow_hyphen_values = true)]
    expression: String,
    /// The values. Each is declared as within plus or minus the next power of ten.
    #[arg(value_name = "NAME=VALUE")]
    values: Vec<String>,
    #[command(flatten)]
    overrides: Overrides,
    #[command(flatten)]
    format: Format,
}

impl Eval {
    pub(super) fn execute(self) -> Result<()> {
        let words = Zeroizing::new(self.values);
        let pairs = (1_usize..).zip(words.iter()).map(|(position, word)| {
            let unnamed = || {
                Error::invalid(format!("value {position} has no name"))
                    .help("write it as NAME=VALUE")
            };
            word.split_once('=')
                .map(|(name, value)| (name.to_owned(), value.to_owned()))
                .ok_or_else(unnamed)
        });
        let pairs = Zeroizing::new(pairs.collect::<Result<Vec<_>>>()?);
        let job = self.overrides.apply(Job::for_eval(&self.expression, &pairs)?);

        let mut run = Run::new(&job);
        for (name, value) in pairs.iter() {
            // A second column settles that the comma parts cells, and so that a point is a decimal point.
            run = run.input(name, Data::bytes(name, [name, ",\n", value, ",\n"].concat()))?;
        }
        self.format.print(&run.execute()?.of_one_row())
    }
}
