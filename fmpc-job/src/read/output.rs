//! The outputs of a job, and the values that it names on the way.

use std::sync::Arc;

use super::field::Field;
use super::names::{is_input_name, is_label, label_rule, name_rule};
use super::string_map::StringMap;
use crate::compile::signatures;
use crate::error::{Result, quote};
use crate::expr::{self, Name, Names, Scope};
use crate::job::{Job, Output};

impl Job {
    /// The names of the inputs.
    pub(super) fn names(&self) -> Names {
        self.inputs.iter().map(|input| input.name.clone()).zip((0..).map(Name::Input)).collect()
    }

    pub(super) fn read_let(&self, field: &Field<'_>, names: &mut Names) -> Result<()> {
        let name = quote(field.key);
        if !is_input_name(field.key) {
            return Err(field.key_error(format!("{name} cannot name a value")).help(name_rule()));
        }
        if names.contains_key(field.key) {
            let message = format!("{name} is the name of an input already");
            return Err(field.key_error(message).help("choose another name"));
        }
        let parse = |text: &str, scope: &Scope<'_>| expr::parse_named(field.key, text, scope);
        let named = self.expression(field, "value", names, parse)?;
        names.insert(field.key.into(), Name::Value(Arc::new(named)));
        Ok(())
    }

    pub(super) fn read_output(&self, field: &Field<'_>, names: &Names) -> Result<Output> {
        let name = field.key;
        if !is_label(name) {
            return Err(field
                .key_error(format!("{} cannot name an output", quote(name)))
                .help(label_rule()));
        }
        Ok(Output {
            name: name.into(),
            query: self.expression(field, "output", names, expr::parse)?,
        })
    }

    /// Parses the string of `field`, which errors call a `what`.
    fn expression<T>(
        &self,
        field: &Field<'_>,
        what: &str,
        names: &Names,
        parse: impl FnOnce(&str, &Scope<'_>) -> Result<T>,
    ) -> Result<T> {
        let text = field.string()?;
        let map = StringMap::new(field.raw(), field.span.start, text);
        let locate = &|span| map.locate(span);
        parse(text, &Scope { source: &self.source, locate, names, functions: &signatures() })
            .map_err(|error| error.within(format_args!("{what} {}", quote(field.key))))
    }
}
