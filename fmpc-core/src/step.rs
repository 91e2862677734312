//! An epoch is worked through in steps of bounded size.

use crate::plan::Layout;
use crate::{Row, UserId};

/// Consecutive rows: at least one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Chunk {
    start: u32,
    end: u32,
}

impl Chunk {
    /// The first row.
    pub fn start(self) -> Row {
        Row(self.start)
    }

    /// The row after the last.
    pub fn end(self) -> Row {
        Row(self.end)
    }

    /// The number of rows.
    pub fn size(self) -> usize {
        (self.end - self.start) as usize
    }

    /// Every row, in order.
    pub fn rows(self) -> impl ExactSizeIterator<Item = Row> + Clone {
        (self.start..self.end).map(Row)
    }

    /// Where `row` stands in this chunk, if it does.
    pub fn offset(self, row: Row) -> Option<usize> {
        (self.start..self.end).contains(&row.0).then(|| (row.0 - self.start) as usize)
    }
}

/// One step of an epoch: every chunk of rows in order, and then [`Step::Once`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Step {
    /// The values that the plan repeats for every row.
    Rows(Chunk),
    /// The values that occur once in an epoch, such as the sum of a column.
    Once,
}

impl Step {
    /// The length of a column in this step.
    pub fn size(self) -> usize {
        match self {
            Self::Rows(chunk) => chunk.size(),
            Self::Once => 1,
        }
    }

    /// The position in its column at which this step begins.
    pub fn position(self) -> u64 {
        match self {
            Self::Rows(chunk) => chunk.start.into(),
            Self::Once => 0,
        }
    }

    /// The part of this step that `user` takes: a device has only its own row.
    pub fn of(self, user: UserId) -> Option<Self> {
        match (self, user) {
            (Self::Rows(chunk), UserId::Device(_, row)) => {
                chunk.offset(row).map(|_| Self::Rows(Chunk { start: row.0, end: row.0 + 1 }))
            }
            _ => Some(self),
        }
    }
}

impl Layout {
    /// The chunks that the rows fall into.
    pub fn chunks(self) -> impl Iterator<Item = Chunk> + Clone {
        core::iter::successors(self.chunk_of(Row(0)), move |chunk| self.chunk_of(chunk.end()))
    }

    /// The chunk that holds `row`, unless the rows end before it.
    pub fn chunk_of(self, row: Row) -> Option<Chunk> {
        let (rows, size) = (self.rows.get(), self.chunk_rows.get());
        let start = row.0 - row.0 % size;
        (row.0 < rows).then_some(Chunk { start, end: start.saturating_add(size).min(rows) })
    }

    /// Every step of an epoch.
    pub fn steps(self) -> impl Iterator<Item = Step> + Clone {
        self.chunks().map(Step::Rows).chain([Step::Once])
    }

    /// A step of one row, and [`Step::Once`]: every step is like one of the two.
    pub fn kinds_of_step(self) -> [Step; 2] {
        [Step::Rows(Chunk { start: 0, end: 1 }), Step::Once]
    }

    /// The steps of one user. Its upload to a node is the elements of these steps, in order.
    pub fn steps_of(self, user: UserId) -> impl Iterator<Item = Step> + Clone {
        core::iter::successors(self.first_step(user), move |&step| self.step_after(user, step))
    }

    pub(crate) fn first_step(self, user: UserId) -> Option<Step> {
        let row = match user {
            UserId::Table(_) => Row(0),
            UserId::Device(_, row) => row,
        };
        Step::Rows(self.chunk_of(row)?).of(user)
    }

    pub(crate) fn step_after(self, user: UserId, step: Step) -> Option<Step> {
        match user {
            UserId::Table(_) => self.next_step(step),
            UserId::Device(..) => (step != Step::Once).then_some(Step::Once),
        }
    }

    pub(crate) fn next_step(self, step: Step) -> Option<Step> {
        let Step::Rows(chunk) = step else { return None };
        Some(self.chunk_of(chunk.end()).map_or(Step::Once, Step::Rows))
    }
}

#[cfg(test)]
mod tests {
    use alloc::vec::Vec;

    use super::*;
    use crate::{NodeCount, PartyId, RowCount, Scheme};

    fn layout(rows: u32, chunk_rows: u32) -> Layout {
        Layout {
            scheme: Scheme::Parseval,
            nodes: NodeCount::MIN,
            rows: RowCount::new(rows).unwrap(),
            chunk_rows: RowCount::new(chunk_rows).unwrap(),
        }
    }

    fn rows(start: u32, end: u32) -> Step {
        Step::Rows(Chunk { start, end })
    }

    #[test]
    fn a_table_takes_every_step() {
        let steps: Vec<_> = layout(5, 2).steps_of(UserId::Table(PartyId(0))).collect();
        assert_eq!(steps, [rows(0, 2), rows(2, 4), rows(4, 5), Step::Once]);
        assert!(layout(5, 2).steps().eq(steps));
    }

    #[test]
    fn a_device_takes_its_own_row() {
        let steps = |row| layout(5, 2).steps_of(UserId::Device(PartyId(0), Row(row)));
        assert!(steps(3).eq([rows(3, 4), Step::Once]));
        assert_eq!(steps(5).count(), 0);
    }

    #[test]
    fn the_last_chunk_does_not_overflow() {
        let last = layout(u32::MAX, 1 << 31).chunks().last().unwrap();
        assert_eq!((last.start(), last.end()), (Row(1 << 31), Row(u32::MAX)));
    }
}
