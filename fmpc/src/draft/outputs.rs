//! Questions that a first job might ask.

use super::holders::Kind;
use super::inputs::{Cells, Input};

/// The holders that get a summary of their own.
const SUMMARIES: usize = 4;

/// Names and expressions. Some may be past a limit.
pub(super) fn questions(inputs: &[Input<'_>], is_join: bool) -> Vec<(String, String)> {
    // The mean of a column of ids tells nothing, unless there is no other.
    let mut ranked: Vec<_> = inputs.iter().filter(|it| it.holder.kind != Kind::Single).collect();
    ranked.sort_by_key(|it| (it.column.is_personal(), it.cells != Cells::Numbers));
    let Some(&first) = ranked.first() else { return Vec::new() };
    let mut questions = Vec::new();
    if first.holder.kind == Kind::Pool || is_join {
        questions.push(("count".into(), "count()".into()));
    }
    let mut holders: Vec<&str> = inputs.iter().map(|input| &*input.holder.name).collect();
    holders.dedup();
    let leading =
        holders.iter().filter_map(|name| ranked.iter().find(|it| it.holder.name == *name));
    questions.extend(leading.take(SUMMARIES).map(|input| summary(input)));

    // What joins two parties comes before what one could work out alone.
    let beside = ranked[1..].iter().filter(|it| share_rows(first, it) && !it.column.is_personal());
    let find = |wanted: fn(Cells) -> bool| {
        beside
            .clone()
            .filter(|it| wanted(it.cells))
            .min_by_key(|it| it.holder.name == first.holder.name)
    };
    let (x, is_number) = (&first.name, first.cells == Cells::Numbers);
    let groups =
        find(|cells| matches!(cells, Cells::Levels(2..))).or(find(|it| it == Cells::Truths));
    questions.extend(groups.map(|Input { name: g, .. }| match first.cells {
        Cells::Numbers | Cells::Truths => (format!("{x}_by_{g}"), format!("mean({x}) by {g}")),
        Cells::Levels(_) => (format!("count_by_{x}_{g}"), format!("count() by {x}, {g}")),
        Cells::Dates => (format!("count_by_{x}_{g}"), format!("count() by year({x}), {g}")),
    }));
    if let Some(Input { name: y, .. }) = find(|it| it == Cells::Numbers).filter(|_| is_number) {
        questions.push(("correlation".into(), format!("corr({x}, {y})")));
    }
    let is_bar = |it: &&Input<'_>| it.holder.kind == Kind::Single && it.cells == Cells::Numbers;
    if let Some(Input { name: bar, .. }) = inputs.iter().find(is_bar).filter(|_| is_number) {
        questions.push((format!("within_{bar}"), format!("count() where {x} <= {bar}")));
    }
    questions
}

fn summary(Input { name, cells, .. }: &Input<'_>) -> (String, String) {
    match cells {
        Cells::Numbers | Cells::Truths => (format!("mean_{name}"), format!("mean({name})")),
        Cells::Levels(_) => (format!("count_by_{name}"), format!("count() by {name}")),
        Cells::Dates => (format!("count_by_{name}"), format!("count() by year({name})")),
    }
}

fn share_rows(a: &Input<'_>, b: &Input<'_>) -> bool {
    a.holder.name == b.holder.name || [a, b].iter().all(|it| it.holder.kind == Kind::Table)
}
