//! The outputs of a job.

use std::collections::BTreeMap;

use crate::compile::signatures;
use crate::error::{Result, Span};
use crate::expr::{self, Scope};
use crate::job::{Job, Output};

impl Job {
    pub(super) fn input_indices(&self) -> BTreeMap<&str, usize> {
        self.inputs.iter().map(|input| input.name.as_str()).zip(0..).collect()
    }

    pub(super) fn output(
        &self,
        name: &str,
        text: &str,
        inputs: &BTreeMap<&str, usize>,
        locate: &dyn Fn(Span) -> Span,
    ) -> Result<Output> {
        let scope = Scope { source: &self.source, locate, inputs, functions: &signatures() };
        let expr = expr::parse(text, &scope)?;
        Ok(Output { name: name.into(), expr })
    }
}
