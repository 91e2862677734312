//! Who holds the files: tables, singles, and pools of files that share their columns.

use std::collections::HashSet;

use fmpc_table::{ColumnSummary, Summary};

/// One party's file.
pub(super) struct File<'a> {
    pub(super) party: &'a str,
    pub(super) summary: Summary,
}

/// What an input names as its `party`.
pub(super) struct Holder<'a> {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) files: Vec<&'a File<'a>>,
    /// Those that all its files have.
    pub(super) columns: Vec<ColumnSummary>,
    /// The names of the others.
    pub(super) partial: Vec<&'a str>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Table,
    Single,
    Pool,
}

impl File<'_> {
    fn named(&self) -> impl Iterator<Item = &ColumnSummary> {
        self.summary.columns.iter().filter(|column| !column.name.is_empty())
    }

    /// A heading is most often spelt alike in every file, and that is quickest to find.
    fn column(&self, name: &str) -> Option<&ColumnSummary> {
        self.named()
            .find(|it| it.name == name)
            .or_else(|| self.named().find(|it| it.is_named(name)))
    }

    /// Whether one has all the columns of the other, and those are most of its own.
    fn shares_columns(&self, other: &Self) -> bool {
        let (own, theirs) = (self.named().count(), other.named().count());
        let (narrow, wide) = if own <= theirs { (self, other) } else { (other, self) };
        2 * own.min(theirs) > own.max(theirs)
            && narrow.named().all(|it| wide.column(&it.name).is_some())
    }
}

/// The holders of `files`, in order. Without `pooling`, none is a pool.
pub(super) fn holders<'a>(files: &'a [File<'a>], pooling: bool) -> Vec<Holder<'a>> {
    let mut groups: Vec<Vec<&File<'_>>> = Vec::new();
    for file in files {
        match groups.iter_mut().find(|group| pooling && group[0].shares_columns(file)) {
            Some(group) => group.push(file),
            None => groups.push(vec![file]),
        }
    }
    let has_more = groups.iter().any(|group| group.len() > 1 || group[0].summary.rows > 1);
    let mut taken: HashSet<_> = files.iter().map(|file| file.party.to_lowercase()).collect();
    let holder = |files: Vec<&'a File<'a>>| {
        let [File { party, summary }] = files[..] else {
            let numbered = (2..=taken.len() + 1).map(|number| format!("site_{number}"));
            let mut names = ["site".to_owned()].into_iter().chain(numbered);
            return pool(names.find(|name| taken.insert(name.clone())).unwrap_or_default(), files);
        };
        let kind = if has_more && summary.rows == 1 { Kind::Single } else { Kind::Table };
        let columns = summary.columns.clone();
        Holder { name: (*party).into(), kind, files, columns, partial: Vec::new() }
    };
    groups.into_iter().map(holder).collect()
}

fn pool<'a>(name: String, files: Vec<&'a File<'a>>) -> Holder<'a> {
    let pooled = |column: &ColumnSummary| {
        let mut others = files[1..].iter().map(|file| file.column(&column.name));
        others.try_fold(column.clone(), |all, other| Some(all.pooled_with(other?)))
    };
    let columns = files[0].named().filter_map(pooled).collect();
    let names = files.iter().flat_map(|file| file.named()).map(|column| column.name.as_str());
    let mut seen = HashSet::new();
    let is_partial = |name: &&str| files.iter().any(|file| file.column(name).is_none());
    let partial = names.filter(|&name| seen.insert(name)).filter(is_partial).collect();
    Holder { name, kind: Kind::Pool, files, columns, partial }
}
