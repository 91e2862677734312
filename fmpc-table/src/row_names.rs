//! Row names: a first column that the header leaves out, as R and pandas can write it.
//!
//! Rows then have one cell more than the header. So do rows with a separator at their end, with a
//! last column that lacks its name, or with a decimal comma that lacks its quotes. The first cell
//! is taken for a name only where the first rows rule those out.

use zeroize::Zeroizing;

use crate::decoder::Decoder;
use crate::error::{Error, Result};
use crate::head::{Line, SEPARATORS};
use crate::number::{Number, is_missing};
use crate::records::Record;
use crate::store::Store;
use crate::words::is_id_heading;

/// Rows that are looked at.
const SAMPLE: usize = 100;

/// An input's place in the header, and its kind.
type Input<'a> = (usize, &'a Decoder);

/// Gives the header a first, empty name if the rows have names, and says whether they have.
///
/// If the `inputs` are not known, they are taken to be the columns of numbers.
pub(crate) fn adopt(
    store: &Store,
    header: &mut Line,
    inputs: Option<&[Input<'_>]>,
) -> Result<bool> {
    let Some(signs) = Signs::gather(store, header, inputs)? else { return Ok(false) };
    let found = signs.prove_names(header);
    if found {
        header.make_room_for_row_names(signs.separator);
    }
    Ok(found)
}

/// Below a header of one name, `0,70` is a number with a decimal comma, or row 0 with the value 70.
///
/// The file is refused if the first parts run as the numbers of rows do. If they merely could be
/// names, since none is repeated, this gives a warning.
pub(crate) fn doubt(store: &Store, header: &Line) -> Result<Option<String>> {
    const CURE: &str = "if they are row names, start the header with a comma; if the commas are \
                        decimal marks, put a line that says `sep=;` above the header";
    if header.separator.is_some() {
        return Ok(None);
    }
    let signs = Signs::gather(store, header, Some(&[(0, &Decoder::Numbers)]))?;
    let Some(signs) = signs.filter(|signs| signs.reads_both_ways) else { return Ok(None) };
    let (line, names) = (signs.first_line, &signs.numbers);
    let before = |marks, part| {
        format!(
            "line {line}: from here on, what stands before the {marks} may be row names, or the \
             {part} of each number"
        )
    };
    // Likewise `1 700` is a number with a space for thousands, or row 1 with the value 700.
    if signs.separator == b' ' {
        let cure = "save the file without row names, and without spaces within numbers";
        let error = || Error::invalid(before("spaces", "thousands")).help(cure);
        return if counts(names) { Err(error()) } else { Ok(None) };
    }
    let message = before("commas", "whole part");
    let mut sorted = names.clone();
    sorted.sort_unstable();
    let distinct = sorted.is_sorted_by(|a, b| a < b);
    match sorted[..] {
        [] => Err(Error::invalid(message).help(CURE)),
        [least, .., greatest] => {
            let shuffled = distinct && greatest - least < 2 * names.len() as u64;
            let filtered = distinct && least < 10 && names.is_sorted();
            if shuffled || filtered || counts(names) {
                return Err(Error::invalid(message).help(CURE));
            }
            Ok(distinct.then(|| format!("{message}; they are read as numbers, but {CURE}")))
        }
        [only] => Ok((only <= 1).then(|| format!("{message}; it is read as a number, but {CURE}"))),
    }
}

/// Whether the numbers go up by one. They may begin again, as they do in tables that were stacked.
fn counts(numbers: &[u64]) -> bool {
    let [first, rest @ ..] = numbers else { return false };
    let steps = numbers.iter().zip(rest).filter(|&(&a, &b)| b.checked_sub(a) == Some(1)).count();
    let restarts = rest.iter().filter(|&number| number == first).count();
    steps > restarts && steps + restarts == rest.len()
}

/// What holds for each of the first rows, which all have one cell more than the header.
#[expect(clippy::struct_excessive_bools, reason = "each is a fact of its own")]
struct Signs<'a> {
    separator: u8,
    first_line: u64,
    rows: usize,
    inputs: Vec<Input<'a>>,
    /// The names that are whole numbers.
    numbers: Zeroizing<Vec<u64>>,
    /// The name is in quotes and the numbers are not, as R writes them.
    quoted_as_by_r: bool,
    ends_in_separator: bool,
    /// Two neighbours may be one number that a comma has cut.
    may_be_cut: bool,
    /// Unless the first cell is a name, each input holds what is not of its kind.
    all_displaced: bool,
    /// Unless the first cell is a name, some input does.
    some_displaced: bool,
    without_text: bool,
    /// The row is one number, and also a row's number and a value.
    reads_both_ways: bool,
}

impl<'a> Signs<'a> {
    fn gather(store: &Store, header: &Line, inputs: Option<&[Input<'a>]>) -> Result<Option<Self>> {
        let mut records = header.rows_below(store)?;
        let width = header.cells.len() + 1;
        let mut signs: Option<Self> = None;
        while signs.as_ref().is_none_or(|signs| signs.rows < SAMPLE) && !records.at_end()? {
            let line = records.line();
            if records.peek(header.separator)?.is_ok_and(Record::is_blank) {
                records.skip_line()?;
                continue;
            }
            let known = signs.as_ref().map(|signs| signs.separator).or(header.separator);
            let mut separator = known;
            for candidate in SEPARATORS.into_iter().chain([b' ']).filter(|_| known.is_none()) {
                if records.peek(Some(candidate))?.is_ok_and(|row| row.width() == width) {
                    separator = separator.or(Some(candidate));
                }
            }
            let Some(separator) = separator else { return Ok(None) };
            let Some(row) = records.next(Some(separator))?.ok().filter(|row| row.width() == width)
            else {
                return Ok(None);
            };
            signs = signs.or_else(|| Self::start(row, line, separator, inputs));
            let Some(signs) = &mut signs else { return Ok(None) };
            signs.add(row);
        }
        Ok(signs)
    }

    /// `None` unless the inputs have values once the first cell is set aside.
    fn start(
        row: Record<'_>,
        line: u64,
        separator: u8,
        inputs: Option<&[Input<'a>]>,
    ) -> Option<Self> {
        let is_number = |&place: &usize| Number::is_one(&row.cell(place + 1));
        let numbers = (0..row.width() - 1).filter(is_number).map(|at| (at, &Decoder::Numbers));
        let inputs: Vec<_> = inputs.map_or_else(|| numbers.collect(), <[_]>::to_vec);
        let fits = |&(place, kind): &Input<'_>| is_value(&row.cell(place + 1), kind);
        let fits = !inputs.is_empty() && inputs.iter().all(fits);
        fits.then(|| Self {
            separator,
            first_line: line,
            rows: 0,
            inputs,
            numbers: Zeroizing::new(Vec::with_capacity(SAMPLE)),
            quoted_as_by_r: true,
            ends_in_separator: true,
            may_be_cut: separator == b',',
            all_displaced: true,
            some_displaced: true,
            without_text: true,
            reads_both_ways: matches!(separator, b',' | b' ') && row.width() == 2,
        })
    }

    fn add(&mut self, row: Record<'_>) {
        let (name, last) = (row.cell(0), row.width() - 1);
        let number = name.parse::<u64>().ok().filter(|_| !name.starts_with('+'));
        let is_text = |&(place, kind): &Input<'_>| !is_value(&row.cell(place), kind);
        let kind = |place| self.inputs.iter().find(|it| it.0 == place).map(|it| it.1);
        let is_bare =
            |&(place, kind): &Input<'_>| !kind.is_of_numbers() || !row.is_quoted(place + 1);
        self.rows += 1;
        self.numbers.extend(number);
        self.quoted_as_by_r &= row.is_quoted(0) && self.inputs.iter().all(is_bare);
        self.ends_in_separator &= row.cell(last).is_empty();
        self.may_be_cut &=
            (0..last).any(|at| may_be_cut(row, at, kind(at).is_some_and(Decoder::is_of_numbers)));
        self.all_displaced &= self.inputs.iter().all(is_text);
        self.some_displaced &= self.inputs.iter().any(is_text);
        self.without_text &= row.cells().enumerate().all(|(at, cell)| {
            is_value(&cell, at.checked_sub(1).and_then(kind).unwrap_or(&Decoder::Numbers))
        });
        // No program writes the value 5 as `05`.
        let is_padded = matches!(row.bytes(last), [b'0', b'0'..=b'9', ..]);
        let is_one_number = match self.separator {
            b' ' => number.is_some(),
            _ => (number.is_some() || name.is_empty()) && may_be_cut(row, 0, false),
        };
        self.reads_both_ways &= is_one_number && !is_padded;
    }

    fn prove_names(&self, header: &Line) -> bool {
        let numbered = self.numbers.len() == self.rows;
        // A first heading such as `id` claims the first cell, however much that looks like a name.
        let claimed = is_id_heading(&header.cells[0]);
        let by_r =
            header.quoted && self.quoted_as_by_r && (!self.may_be_cut || numbered && !claimed);
        let counted = numbered
            && counts(&self.numbers)
            && (self.some_displaced || self.inputs.iter().any(|it| it.0 == 0) && !claimed)
            && (self.separator != b',' || self.without_text);
        // Spaces also stand in `1 234` and `- 5`, so only quotes show that they part cells.
        let plain = self.separator != b' ' && !self.may_be_cut && (self.all_displaced || counted);
        !self.ends_in_separator && (by_r || plain)
    }
}

fn is_value(cell: &str, kind: &Decoder) -> bool {
    kind.recognises(cell) || is_missing(cell)
}

/// Whether a cell and the next may be the two halves of a number. An input may also have been
/// written with a currency, as in `$1,234`.
fn may_be_cut(row: Record<'_>, left: usize, is_input: bool) -> bool {
    let (before, after) = (row.cell(left), row.cell(left + 1));
    let joined = Zeroizing::new([&*before, &*after].join(","));
    let decorated = is_input
        && !Number::is_one(&before)
        && !before.ends_with(char::is_alphabetic)
        && after.starts_with(|c: char| c.is_ascii_digit());
    !row.is_quoted(left) && !row.is_quoted(left + 1) && (Number::is_one(&joined) || decorated)
}
