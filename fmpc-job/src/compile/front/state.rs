//! What the translation of a job has built so far, and where in an expression it stands.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use fmpc_core::{PartyId, RowCount};
use num_rational::BigRational;

use super::categories::Categories;
use super::findings::Findings;
use super::guard::{Condition, Guard, Origin, Requirement, Twin};
use super::opens::Opens;
use super::text::Text;
use crate::compile::algebra::{Graph, Means, NodeId};
use crate::compile::columns::{Place, places};
use crate::compile::limits::{MAX_JOB_CANDIDATES, MAX_STEPS};
use crate::expr::Expr;
use crate::{Error, Job, Result};

pub(super) struct Front<'a> {
    pub(super) graph: Graph<'a>,
    /// The rows of the tables and fleets, which the plan may exceed.
    pub(super) own_rows: RowCount,
    pub(super) opens: Opens,
    /// By input.
    pub(super) places: Vec<Place>,
    pub(super) findings: Findings,
    /// The values that the job opens behind no condition, once they are known.
    pub(super) public: BTreeSet<NodeId>,
    /// The output in hand, and what it is grouped by.
    pub(super) output: usize,
    pub(super) grouped_by: Option<String>,
    /// The group in hand, counted over all outputs.
    pub(super) cell: usize,
    /// The one name of all that a model opens.
    pub(super) label: Option<Text>,

    /// Each `where` and `by` in force.
    pub(super) selectors: Vec<Selector<'a>>,
    /// What each of them came to for a member, by the address of its expression.
    pub(super) selected: BTreeMap<(*const Expr, Option<PartyId>), Rc<Selected>>,
    pub(super) rows: Rows,

    /// The conditions among the factors of the product in hand.
    pub(super) conditions: Vec<Condition>,
    pub(super) guards: Vec<Guard>,
    pub(super) twins: Vec<(Origin, Twin)>,
    pub(super) requirements: Vec<Requirement>,
    /// All of the output's requirements as one, once they are known.
    pub(super) provided: Option<Requirement>,

    /// What is left of the job's limits.
    steps: usize,
    pub(super) candidates: usize,
    /// The quantiles that are paid for, by the nodes that they rank.
    pub(super) ranked: BTreeMap<Vec<NodeId>, Vec<BigRational>>,
}

/// It picks the rows in which `expr` has a level. Without a level, it is a `where`.
#[derive(Clone, Copy)]
pub(super) struct Selector<'a> {
    pub(super) expr: &'a Expr,
    pub(super) level: Option<usize>,
}

pub(super) struct Selected {
    pub(super) categories: Categories,
    pub(super) requirements: Vec<Requirement>,
}

/// Whose rows an input stands for.
#[derive(Clone, Copy, Default)]
pub(super) struct Rows {
    pub(super) in_aggregate: bool,
    pub(super) member: Option<PartyId>,
    /// Whether a table is working out a column by itself, to which its inputs are in the clear.
    pub(super) local: bool,
}

impl<'a> Front<'a> {
    pub(super) fn new(job: &'a Job, rows: RowCount, means: Means) -> Self {
        Self {
            graph: Graph::new(job, rows, means),
            own_rows: rows,
            opens: Opens::default(),
            places: places(job),
            findings: Findings::default(),
            public: BTreeSet::new(),
            output: 0,
            cell: 0,
            grouped_by: None,
            label: None,
            selectors: Vec::new(),
            selected: BTreeMap::new(),
            rows: Rows::default(),
            conditions: Vec::new(),
            guards: Vec::new(),
            twins: Vec::new(),
            requirements: Vec::new(),
            provided: None,
            steps: Self::all_steps(job),
            candidates: MAX_JOB_CANDIDATES,
            ranked: BTreeMap::new(),
        }
    }

    fn all_steps(job: &Job) -> usize {
        MAX_STEPS + 4 * job.source.text.len()
    }

    /// Starts over on the same graph.
    pub(super) fn restart(&mut self, public: BTreeSet<NodeId>) {
        (self.opens, self.public) = (Opens::default(), public);
        self.steps = Self::all_steps(self.graph.job);
    }

    pub(super) fn spend(&mut self, steps: usize) -> Result<()> {
        self.steps = self.steps.checked_sub(steps).ok_or_else(|| {
            Error::invalid(format!(
                "with every group, member and name written out, the job is longer than the limit of {MAX_STEPS} steps"
            ))
            .help("use fewer groups or terms, or split the job")
        })?;
        Ok(())
    }

    /// Runs `body` with the inputs standing for these rows.
    pub(super) fn over<T>(&mut self, rows: Rows, body: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.rows, rows);
        let result = body(self);
        self.rows = outer;
        result
    }
}
