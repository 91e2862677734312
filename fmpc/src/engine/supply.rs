//! A party's data as a plan takes it: padded, repeated or placed, and with the columns that it derives.

use fmpc_core::any::AnyUser;
use fmpc_core::plan::Layout;
use fmpc_job::compile::Columns;
use fmpc_job::job::Holding;
use zeroize::Zeroizing;

use crate::Result;
use crate::table::{Gathered, Reader, Table};

/// The cells that a pass reads while it folds those before: enough to be worth another core, and
/// few enough to be in a cache still.
const CELLS_AHEAD: usize = 1 << 15;

/// Some rows of a party, column after column.
pub(crate) type Cells = Zeroizing<Vec<i128>>;

#[derive(Clone, Copy)]
pub(crate) struct Supply<'a> {
    pub(crate) table: &'a Table,
    pub(crate) columns: &'a Columns,
}

/// One pass over a [`Supply`].
pub(crate) struct Feed<'a> {
    columns: &'a Columns,
    source: Source<'a>,
}

enum Source<'a> {
    /// With the rows that are left, after which come rows of padding.
    Rows(Reader<'a>, usize),
    Repeated(Cells),
    /// A joined table, with the next row of the plan.
    Placed(&'a Table, usize),
    Padding,
}

impl<'a> Supply<'a> {
    /// Takes `user` through as many passes as its steps wait for.
    pub(crate) fn scan_ahead(self, user: &mut dyn AnyUser, layout: Layout) -> Result<()> {
        let rows = if self.is_member() { self.table.rows() } else { layout.rows.get() } as usize;
        while let Some(size) = user.wants_pass() {
            let mut feed = self.feed(true)?;
            let mut sizes = (0..rows).step_by(size).map(|start| size.min(rows - start));
            let mut read = || {
                let (mut blocks, mut cells) = (Vec::new(), 0);
                while cells < CELLS_AHEAD
                    && let Some(rows) = sizes.next()
                {
                    let block = feed.read(rows)?;
                    cells += block.len();
                    blocks.push((rows, block));
                }
                Result::<_>::Ok(blocks)
            };
            let mut blocks = read()?;
            while !blocks.is_empty() {
                let scan = || blocks.into_iter().try_for_each(|(rows, it)| user.scan(rows, &it));
                let (ahead, scanned) = rayon::join(&mut read, scan);
                scanned?;
                blocks = ahead?;
            }
            feed.finish()?;
            user.end_pass()?;
        }
        Ok(())
    }

    /// Starts at the first row. A member may hold more rows than the plan has, unless they are read.
    pub(crate) fn feed(self, are_read: bool) -> Result<Feed<'a>> {
        let source = match self.table.holding {
            Holding::Member(_) if !are_read => Source::Padding,
            Holding::Joined { .. } => Source::Placed(self.table, 0),
            Holding::Single => {
                let mut reader = self.table.reader()?;
                let row = reader.read(1)?;
                reader.finish().map(|()| Source::Repeated(row))?
            }
            _ => Source::Rows(self.table.reader()?, self.table.rows() as usize),
        };
        Ok(Feed { columns: self.columns, source })
    }

    fn is_member(self) -> bool {
        matches!(self.table.holding, Holding::Member(_))
    }
}

impl Feed<'_> {
    /// All columns of the next `rows` rows.
    pub(crate) fn read(&mut self, rows: usize) -> Result<Cells> {
        let (cells, held) = match &mut self.source {
            Source::Rows(reader, left) if *left > 0 => {
                let held = rows.min(*left);
                *left -= held;
                (reader.read(held)?, held)
            }
            Source::Placed(table, next) => {
                let Gathered { cells, held } =
                    table.gather(std::mem::replace(next, *next + rows), rows)?;
                return Ok(self.columns.place(&cells, &held)?);
            }
            Source::Repeated(row) => (row.clone(), 1),
            Source::Rows(..) | Source::Padding => (Cells::default(), 0),
        };
        Ok(self.columns.complete(cells, held, rows)?)
    }

    /// Confirms that every row was read, and that the file is unchanged to its very end.
    pub(crate) fn finish(self) -> Result<()> {
        match self.source {
            Source::Rows(reader, _) => Ok(reader.finish()?),
            Source::Repeated(_) | Source::Placed(..) | Source::Padding => Ok(()),
        }
    }
}
