//! `--report`.

use std::fs;
use std::path::{Path, PathBuf};

use clap::Args;

use super::output::Format;
use super::show::Page;
use crate::{Error, Result};

/// How results are printed, and where else they go.
#[derive(Args)]
pub(super) struct Report {
    #[command(flatten)]
    pub(super) format: Format,
    /// Also write a page with tables, charts, the job and what was opened.
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
}

impl Report {
    /// Prints the results and writes the page. Each is done even if the other fails.
    pub(super) fn deliver(&self, page: &Page<'_>) -> Result<()> {
        let printed = self.format.print(page.results);
        printed.and(self.report.as_deref().map_or(Ok(()), |path| write(path, page)))
    }
}

fn write(path: &Path, page: &Page<'_>) -> Result<()> {
    let extension = path.extension().unwrap_or_default();
    let is_page = ["html", "htm"].iter().any(|html| extension.eq_ignore_ascii_case(html));
    // A slip must not cost anyone a job, a table or a key.
    if !is_page && path.metadata().is_ok_and(|file| file.is_file() && file.len() > 0) {
        return Err(Error::invalid(format!("the report would replace {}", path.display()))
            .help("give --report a name that ends in .html"));
    }
    fs::write(path, page.to_string()).map_err(|error| {
        Error::invalid(format!("cannot write the report {}: {error}", path.display()))
            .help("the results are printed above; give --report a file in a folder that you can write to")
            .caused_by(error)
    })
}
