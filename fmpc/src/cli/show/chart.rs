//! A table as a chart, in SVG: bars for groups, and estimates with their errors for a model.

use std::error::Error;
use std::ops::Range;

use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use unicode_width::UnicodeWidthChar;

use super::layout::{ACROSS, Kind, Table};
use crate::Number;

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart.
pub(super) const COLOURS: [RGBColor; ACROSS] = [
    RGBColor(0x00, 0x72, 0xb2),
    RGBColor(0xe6, 0x9f, 0x00),
    RGBColor(0x00, 0x9e, 0x73),
    RGBColor(0xcc, 0x79, 0xa7),
    RGBColor(0x56, 0xb4, 0xe9),
    RGBColor(0xd5, 0x5e, 0x00),
];
/// It shows on light and dark pages alike.
const GREY: RGBColor = RGBColor(0x80, 0x86, 0x90);

/// In pixels. A phone shows this width at about its true size.
const WIDTH: i32 = 380;
const MAX_HEIGHT: i32 = 720;
const AXIS: i32 = 24;
/// The height of a label, and the width of one of its characters.
const LINE: i32 = 15;
const CHARACTER: i32 = 7;
/// The most characters in a label.
const LABEL: usize = 22;

/// A bar from 0 to `value`, or a dot with a line that reaches `spread` to each side.
#[derive(Clone, Copy)]
struct Mark {
    value: f64,
    spread: Option<f64>,
}

pub(super) struct Chart {
    /// A label, and a mark in each colour.
    rows: Vec<(String, Vec<Option<Mark>>)>,
}

impl Chart {
    /// `None` if the table has nothing to compare.
    pub(super) fn of(table: &Table<'_>) -> Option<Self> {
        let float =
            |number: Option<&Number>| number.map(Number::to_f64).filter(|x| x.abs() < 1e300);
        let bar = |number: Option<&Number>| Some(Mark { value: float(number)?, spread: None });
        let marks = |numbers: &[Option<&Number>]| match (table.kind, numbers) {
            (Kind::Model, &[estimate, se, ..]) => {
                let spread = Some(2.0 * float(se).unwrap_or(0.0));
                vec![float(estimate).map(|value| Mark { value, spread })]
            }
            (Kind::Test, &[first, ..]) if !table.headings.is_empty() => vec![bar(first)],
            (Kind::Counts | Kind::Groups, _) => numbers.iter().copied().map(bar).collect(),
            (Kind::Model | Kind::Test | Kind::Matrix, _) => Vec::new(),
        };
        // An intercept would dwarf the other terms.
        let rows = table.rows.iter().skip(usize::from(table.kind == Kind::Model));
        let chart =
            Self { rows: rows.map(|row| (label(&row.keys), marks(&row.numbers))).collect() };
        let any = chart.marks().next().is_some();
        any.then_some(chart)
    }

    fn marks(&self) -> impl Iterator<Item = Mark> {
        self.rows.iter().flat_map(|(_, marks)| marks).flatten().copied()
    }

    /// The axis, in units of a power of ten, and that power. It always shows 0.
    #[expect(clippy::cast_possible_truncation, reason = "the exponent of an `f64` is small")]
    fn axis(&self) -> (Range<f64>, i32) {
        let (low, high) = self.marks().fold((0.0, 0.0), |(low, high): (f64, f64), mark| {
            let spread = mark.spread.map_or(0.0, |spread| spread + mark.value.abs() / 20.0);
            (low.min(mark.value - spread), high.max(mark.value + spread))
        });
        if high - low < 1e-300 {
            return (0.0..1.0, 0);
        }
        let exponent = (high - low).log10().floor() as i32;
        (low / 10_f64.powi(exponent)..high / 10_f64.powi(exponent), exponent)
    }

    pub(super) fn svg(&self) -> Result<String, Box<dyn Error>> {
        let count = i32::try_from(self.rows.len())?;
        let colours = i32::try_from(self.rows.first().map_or(1, |(_, marks)| marks.len()))?;
        let height = (count * (14 + 12 * colours)).min(MAX_HEIGHT);
        let longest = self.rows.iter().map(|(label, _)| width(label)).max().unwrap_or(0);
        let left = CHARACTER * i32::try_from(longest)? + 12;
        let (axis, exponent) = self.axis();

        let mut svg = String::new();
        let size = (WIDTH.unsigned_abs(), (height + AXIS).unsigned_abs());
        let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        let mut plot = ChartBuilder::on(&root)
            .margin_left(left)
            .margin_right(20)
            .x_label_area_size(AXIS)
            .build_cartesian_2d(axis, 0.0..1.0)?;
        // Plotters draws text at four fifths of the size that it is given.
        let font = ("sans-serif", LINE).into_font().color(&BLACK);
        plot.configure_mesh()
            .disable_y_mesh()
            .x_labels(if exponent.abs() < 3 { 6 } else { 5 })
            .max_light_lines(0)
            .bold_line_style(GREY.mix(0.25))
            .axis_style(GREY)
            .label_style(font.clone())
            .x_label_formatter(&|&units| tick(units, exponent))
            .draw()?;

        let x = |value: f64| plot.backend_coord(&(value / 10_f64.powi(exponent), 0.0)).0;
        let font = font.pos(Pos::new(HPos::Right, VPos::Center));
        let mut free = 0;
        for (place, (label, marks)) in (0..).zip(&self.rows) {
            let (top, bottom) = (place * height / count, (place + 1) * height / count);
            let middle = top.midpoint(bottom);
            // Where rows are thinner than a line of text, only some get their label.
            if middle - LINE / 2 >= free && middle + LINE / 2 <= height {
                root.draw_text(label, &font, (left - 8, middle))?;
                free = middle + LINE / 2;
            }
            let thickness = ((bottom - top) * 3 / 4 / colours).max(1);
            let tops = (0..).map(|place| middle - thickness * colours / 2 + place * thickness);
            for ((mark, colour), top) in marks.iter().zip(COLOURS).zip(tops) {
                match *mark {
                    Some(Mark { value, spread: Some(spread) }) => {
                        let ends = [value - spread, value + spread].map(|end| (x(end), middle));
                        root.draw(&PathElement::new(ends, colour.stroke_width(2)))?;
                        root.draw(&Circle::new((x(value), middle), 4, colour.filled()))?;
                    }
                    Some(Mark { value, spread: None }) => {
                        let corners = [(x(0.0), top), (x(value), top + thickness)];
                        root.draw(&Rectangle::new(corners, colour.filled()))?;
                    }
                    None => {}
                }
            }
        }
        root.draw(&PathElement::new([(x(0.0), 0), (x(0.0), height)], GREY))?;
        root.present()?;
        drop((plot, root));
        Ok(svg)
    }
}

fn width(text: &str) -> usize {
    text.chars().filter_map(UnicodeWidthChar::width).sum()
}

/// A row's keys, each cut short if together they are too long. The table has them in full.
fn label(keys: &[String]) -> String {
    let mut keys = keys.to_vec();
    while width(&keys.join(", ")) > LABEL {
        let Some(key) = keys.iter_mut().filter(|key| width(key) > 2).max_by_key(|key| width(key))
        else {
            break;
        };
        key.truncate(key.trim_end_matches('…').len());
        key.pop();
        key.push('…');
    }
    keys.join(", ")
}

fn tick(units: f64, exponent: i32) -> String {
    let units = (units * 100.0).round() / 100.0 + 0.0;
    match format!("{units}e{exponent}").parse::<f64>() {
        Ok(value) if value == 0.0 || (-3..6).contains(&exponent) => value.to_string(),
        Ok(value) => format!("{value:e}"),
        Err(_) => String::new(),
    }
}
