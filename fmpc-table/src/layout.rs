//! Where the inputs are in a table.

use crate::cell::{Fault, Notation};
use crate::date::Dates;
use crate::decoder::Decoder;
use crate::error::{Error, Result};
use crate::head::{Head, Line};
use crate::header::{likeliest, place};
use crate::keys::{PlacedKey, Reading};
use crate::problems::Problems;
use crate::row_names;
use crate::schema::{Input, Matching, Schema};
use crate::store::Store;

pub(crate) struct Layout {
    pub(crate) header: Line,
    /// In the order of the schema.
    pub(crate) columns: Vec<Placed>,
    pub(crate) key: Option<PlacedKey>,
    /// The places of the cells that hold no input.
    pub(crate) labels: Vec<usize>,
    /// Whether a row that looks like a total is refused.
    pub(crate) detect_totals: bool,
    pub(crate) matching: Matching,
    pub(crate) may_be_empty: bool,
}

/// An input and its places.
pub(crate) struct Placed {
    pub(crate) input: Input,
    pub(crate) decoder: Decoder,
    /// The place of its cell in a row of the table.
    pub(crate) cell: usize,
    /// The place of its presence column in what is read, if it has a default.
    pub(crate) presence: Option<usize>,
}

impl Layout {
    /// Looks for the header of a file.
    pub(crate) fn find(store: &Store, schema: &Schema, problems: &mut Problems) -> Result<Self> {
        let decoders = schema.inputs.iter().map(Decoder::new).collect::<Result<Vec<_>>>()?;
        let header = likeliest(store, &names(schema), &decoders)?;
        let mut layout = Self::new(header, schema, problems)?;
        layout.refuse_rows_above(store, problems)?;
        let inputs: Vec<_> = layout.columns.iter().map(|it| (it.cell, &it.decoder)).collect();
        if row_names::adopt(store, &mut layout.header, Some(&inputs))? {
            return Self::new(layout.header, schema, problems);
        }
        Ok(layout)
    }

    pub(crate) fn new(header: Line, schema: &Schema, problems: &mut Problems) -> Result<Self> {
        let &Schema { ref inputs, ref key, detect_totals, matching } = schema;
        let names = names(schema);
        let mut places = Vec::new();
        let mut faults = Vec::new();
        for (index, name) in names.iter().enumerate() {
            match place(&header, name, &names) {
                Ok(place) => places.push(place),
                Err(_) if names[..index].contains(name) => {}
                Err(fault) if !header.is_in_file() => faults.push(fault),
                Err(fault) => faults.push(fault.within(format_args!("line {}", header.number))),
            }
        }
        if let Some(last) = faults.pop() {
            faults.into_iter().try_for_each(|fault| problems.add(|| fault))?;
            return Err(last);
        }
        let cells = places.split_off(inputs.len());
        let key = key.as_ref().map(|key| PlacedKey::new(key, cells, &places)).transpose()?;
        let mut presences = inputs.len()..;
        let columns = inputs.iter().zip(&places).map(|(input, &cell)| {
            let presence = input.default.and_then(|_| presences.next());
            Ok(Placed { input: input.clone(), decoder: Decoder::new(input)?, cell, presence })
        });
        let columns = columns.collect::<Result<_>>()?;
        let labels = (0..header.cells.len()).filter(|cell| !places.contains(cell)).collect();
        let may_be_empty = schema.may_be_empty();
        Ok(Self { header, columns, key, labels, detect_totals, matching, may_be_empty })
    }

    /// The places of the cells that hold numbers, for an input or for the key.
    pub(crate) fn numbers(&self) -> impl Iterator<Item = usize> {
        let inputs = self.columns.iter().filter(|column| column.decoder.is_of_numbers());
        let parts = self.key.iter().flat_map(|key| key.cells.iter().zip(&key.parts));
        let parts = parts.filter(|(_, part)| matches!(part.reading, Reading::Numbers));
        inputs.map(|column| column.cell).chain(parts.map(|(&cell, _)| cell))
    }

    /// The columns of dates, the key's too, each with the place of its cell.
    pub(crate) fn dates(&mut self) -> impl Iterator<Item = (usize, &mut Dates)> {
        let inputs = self.columns.iter_mut().filter_map(|column| match &mut column.decoder {
            Decoder::Dates(dates) => Some((column.cell, dates)),
            _ => None,
        });
        let parts = self.key.iter_mut().flat_map(|key| key.cells.iter().zip(&mut key.parts));
        inputs.chain(parts.filter_map(|(&cell, part)| match &mut part.reading {
            Reading::Dates(dates) => Some((cell, dates)),
            _ => None,
        }))
    }

    /// Lets the columns that settle day against month speak for the others, if they agree.
    pub(crate) fn share_proofs(&mut self) {
        let proofs: Vec<_> = self.dates().filter_map(|(_, dates)| dates.proof).collect();
        let agreed = proofs.first().filter(|first| proofs.iter().all(|it| it.order == first.order));
        for (_, dates) in self.dates().filter(|(_, dates)| dates.is_open()) {
            dates.proof = agreed.copied();
        }
    }

    /// The number of columns that are read: inputs, then presence.
    pub(crate) fn width(&self) -> usize {
        self.columns.iter().map(|column| 1 + usize::from(column.presence.is_some())).sum()
    }

    /// The places of the cells that say what a row is. With a key, that is the key alone: a row
    /// whose key every party holds is a record, whatever its other cells say.
    pub(crate) fn row_labels(&self) -> &[usize] {
        self.key.as_ref().map_or(&self.labels, |key| &key.cells)
    }

    /// What is above the header is skipped, so it must not be data.
    fn refuse_rows_above(&self, store: &Store, problems: &mut Problems) -> Result<()> {
        let mut head = Head::new(store)?;
        while let Some(splits) = head.next()? {
            let Some(line) = splits.iter().find(|line| line.has_shape_of(&self.header)) else {
                continue;
            };
            if line.number >= self.header.number {
                break;
            }
            if self.columns.iter().any(|column| column.decoder.recognises(&line.cells[column.cell]))
            {
                problems.add(|| {
                    Error::invalid(format!(
                        "line {}: this looks like a row of data, but the header is below it, on \
                         line {}",
                        line.number, self.header.number
                    ))
                    .help("move the header to the top, or delete the lines above it")
                })?;
            }
        }
        Ok(())
    }
}

/// The inputs' columns, and then the key's.
fn names(schema: &Schema) -> Vec<&str> {
    let parts = schema.key.iter().flat_map(|key| &key.parts).map(|part| &*part.column);
    schema.inputs.iter().map(|input| &*input.column).chain(parts).collect()
}

impl Placed {
    /// The value of a cell, or `None` where the input's default stands in.
    pub(crate) fn value(&self, text: &str, notation: Notation) -> Result<Option<i128>, Fault> {
        self.decoder.value(text, &self.input, notation)
    }

    /// Puts the value of the `index`th input, or else its default, in the row that `out` starts at.
    pub(crate) fn store(&self, value: Option<i128>, index: usize, out: &mut [i128], stride: usize) {
        out[index * stride] = value.or(self.input.default).unwrap_or_default();
        if let Some(presence) = self.presence {
            out[presence * stride] = value.is_some().into();
        }
    }
}
