//! Where the values of a checked table are kept.

use crate::cell::Notation;
use crate::columns::Column;
use crate::keys::Sorted;
use crate::store::Store;
use crate::wiped::Wiped;

pub(crate) enum Body {
    File {
        store: Store,
        notation: Notation,
    },
    /// The values, row after row, and the columns that they came from.
    Memory {
        values: Wiped<i128>,
        columns: Vec<Column>,
    },
    ByKey(Sorted),
}
