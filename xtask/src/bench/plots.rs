//! Plots of a report's JSON, on logarithmic axes.

use std::path::Path;

use anyhow::{Context, Result};
use plotters::prelude::*;
use serde_json::Value;

use super::figure::rounded;
use super::{latency, scaling};

struct Plot {
    file: &'static str,
    workload: &'static str,
    work: &'static str,
    title: &'static str,
    axes: [&'static str; 2],
    base: f64,
}

const PLOTS: [Plot; 2] = [
    Plot {
        file: "latency.svg",
        workload: "latency",
        work: latency::WORK,
        title: "A product behind a 50 ms round trip",
        axes: ["factors", "milliseconds"],
        base: 2.0,
    },
    Plot {
        file: "rows.svg",
        workload: "scaling",
        work: scaling::WORK,
        title: "A dot product on one machine",
        axes: ["rows", "seconds"],
        base: 10.0,
    },
];

/// Told apart by eyes that confuse red and green.
const COLOURS: [RGBColor; 2] = [RGBColor(0, 114, 178), RGBColor(213, 94, 0)];
const FONT: &str = "sans-serif";

/// Draws the plots of the workloads that the report has.
pub(super) fn draw(report: &Value, folder: &Path) -> Result<()> {
    let figures = || report["figures"].as_array().into_iter().flatten();
    let mut plots = PLOTS.iter().filter(|plot| figures().any(|it| it["workload"] == plot.workload));
    plots.try_for_each(|plot| plot.draw(report, folder).context(plot.file))
}

impl Plot {
    fn draw(&self, report: &Value, folder: &Path) -> Result<()> {
        let figures = report["figures"].as_array().into_iter().flatten();
        let figures: Vec<_> = figures
            .filter(|it| it["workload"] == self.workload && it["work"] == self.work)
            .collect();
        let peer = figures.first().and_then(|it| it["peer_name"].as_str());
        let names = ["FMPC", peer.context("the report lacks its figures")?];
        let lines = ["fmpc", "peer"].map(|whose| {
            let point = |it: &&Value| it["size"].as_f64().zip(it[whose]["median"].as_f64());
            figures.iter().filter_map(point).collect::<Vec<_>>()
        });
        let span = |axis: fn(&(f64, f64)) -> f64, margin: f64| {
            let values = || lines.iter().flatten().map(axis);
            let (least, most) = (values().fold(f64::MAX, f64::min), values().fold(0.0, f64::max));
            (least / margin..most * margin).log_scale().base(self.base)
        };

        let path = folder.join(self.file);
        let sheet = SVGBackend::new(&path, (640, 400)).into_drawing_area();
        sheet.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&sheet);
        chart
            .caption(self.title, (FONT, 22))
            .margin(16)
            .margin_right(32)
            .x_label_area_size(48)
            .y_label_area_size(72);
        let mut chart = chart.build_cartesian_2d(span(|it| it.0, 1.3), span(|it| it.1, 2.0))?;
        let label = |value: &f64| rounded(*value);
        (chart.configure_mesh().max_light_lines(0).label_style((FONT, 16)))
            .x_desc(self.axes[0])
            .y_desc(self.axes[1])
            .x_label_formatter(&label)
            .y_label_formatter(&label)
            .draw()?;
        for ((line, name), colour) in lines.iter().zip(names).zip(COLOURS) {
            let style = colour.filled().stroke_width(2);
            (chart.draw_series(LineSeries::new(line.clone(), style).point_size(4))?.label(name))
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 20, y)], style));
        }
        (chart.configure_series_labels().position(SeriesLabelPosition::UpperLeft))
            .label_font((FONT, 16))
            .draw()?;
        Ok(sheet.present()?)
    }
}
