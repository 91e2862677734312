//! All the problems of a table, for a person to mend at once.

use crate::data::Data;
use crate::error::{Error, ErrorKind, Result};
use crate::problems::Problems;
use crate::schema::Schema;
use crate::table::Table;

/// Everything that is wrong with a table.
#[derive(Debug)]
pub struct Report {
    /// Its values mean nothing if there are problems.
    table: Option<Table>,
    problems: Vec<Error>,
    omitted: u64,
}

impl Table {
    /// Lists the problems of the data.
    ///
    /// # Errors
    /// Only if a file cannot be read.
    pub fn check(schema: &Schema, data: Data) -> Result<Report> {
        let name = data.name().to_owned();
        let source = data.open().map_err(|error| error.within(&name))?;
        let mut problems = Problems::list();
        let outcome = match Self::load(schema, &name, source, &mut problems) {
            Err(error) if error.kind() == ErrorKind::Failed => return Err(error.within(&name)),
            outcome => outcome,
        };
        let (mut kept, omitted) = match problems {
            Problems::Stop => (Vec::new(), 0),
            Problems::List { kept, omitted } => (kept, omitted),
        };
        // The problem that ended the pass is kept even past the limit.
        let table = outcome.map_err(|error| kept.push(error)).ok();
        let problems = kept.into_iter().map(|error| error.within(&name)).collect();
        Ok(Report { table, problems, omitted })
    }
}

impl Report {
    /// The number of rows, unless a problem kept them from being counted.
    pub fn rows(&self) -> Option<u32> {
        self.table.as_ref().map(Table::rows)
    }

    /// The table, if it has no problems.
    pub fn table(&self) -> Option<&Table> {
        self.table.as_ref().filter(|_| self.problems.is_empty())
    }

    /// The first thousand problems. There are none if the file fits the schema.
    pub fn problems(&self) -> &[Error] {
        &self.problems
    }

    /// How many more problems there are.
    pub fn omitted(&self) -> u64 {
        self.omitted
    }
}
