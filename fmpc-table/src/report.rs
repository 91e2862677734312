//! All the problems of a table, for a person to mend at once.

use crate::data::Data;
use crate::error::{Error, ErrorKind, Result};
use crate::problems::Problems;
use crate::schema::Schema;
use crate::table::Table;

/// Everything that is wrong with a table.
#[derive(Debug)]
#[non_exhaustive]
pub struct Report {
    /// The number of rows, unless a problem kept them from being counted.
    pub rows: Option<u32>,
    /// The table, if it has no problems.
    pub table: Option<Table>,
    /// The first thousand problems. There are none if the file fits the schema.
    pub problems: Vec<Error>,
    /// How many more problems there are.
    pub omitted: u64,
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
        let (rows, table) = (table.as_ref().map(Table::rows), table.filter(|_| kept.is_empty()));
        let problems = kept.into_iter().map(|error| error.within(&name)).collect();
        Ok(Report { rows, table, problems, omitted })
    }
}
