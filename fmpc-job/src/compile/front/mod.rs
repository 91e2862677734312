//! From a job's expressions to the integers that are opened, and how each output follows from them.

mod formulas;
mod item;
mod opens;
mod statistics;
mod text;
mod translate;

use fmpc_core::RowCount;

use self::item::Shape;
use self::opens::{Opens, Reason};
use super::algebra::Graph;
use super::columns::{Place, places};
use crate::exact::Finish;
use crate::expr::{Form, Function};
use crate::job::Output;
use crate::{Job, Result};

pub(super) use opens::Open;

/// A job, whatever its scheme and field.
#[derive(Debug)]
pub(super) struct Analysis<'a> {
    pub(super) graph: Graph<'a>,
    pub(super) opens: Vec<Open>,
    /// One for each output.
    pub(super) finishes: Vec<Finish>,
}

struct Front<'a> {
    graph: Graph<'a>,
    opens: Opens,
    /// By input.
    places: Vec<Place>,
    /// The output in hand.
    output: usize,
}

pub(super) fn analyse(job: &Job, rows: RowCount) -> Result<Analysis<'_>> {
    let mut front = Front {
        graph: Graph::new(job, rows),
        opens: Opens::default(),
        places: places(job),
        output: 0,
    };
    let mut finishes = Vec::new();
    for (index, output) in job.outputs.iter().enumerate() {
        front.output = index;
        finishes.push(front.finish(output).map_err(|error| super::blame(error, job, index))?);
    }
    Ok(Analysis { opens: front.opens.close(job)?, graph: front.graph, finishes })
}

impl Front<'_> {
    fn finish(&mut self, output: &Output) -> Result<Finish> {
        let span = &output.expr.span;
        if let Form::Call(Function::Linreg, arguments) = &output.expr.form {
            return self.regression(arguments, span);
        }
        let item = self.translate(&output.expr)?;
        let shape = item.shape;
        let formula = self.open(item, Reason::Asked, span)?;
        Ok(if shape == Shape::Aggregate {
            Finish::Scalar(formula)
        } else {
            Finish::PerRow(formula)
        })
    }
}
