//! What Prometheus reads. No label comes from a caller, so their number is bounded.

use std::time::Duration;

use prometheus_client::metrics::counter::Counter;
use prometheus_client::metrics::family::Family;
use prometheus_client::metrics::gauge::Gauge;
use prometheus_client::metrics::histogram::{Histogram, exponential_buckets};
use prometheus_client::registry::Registry;

use crate::Problem;

type Labels<const N: usize> = [(&'static str, String); N];

pub(super) struct Metrics {
    registry: Registry,
    requests: Family<Labels<2>, Counter>,
    durations: Family<Labels<1>, Histogram>,
    frames: Family<Labels<1>, Counter>,
    pub(super) closed: Counter,
    pub(super) connections: Gauge,
}

impl Metrics {
    pub(super) fn new() -> Self {
        let histogram: fn() -> _ = || Histogram::new(exponential_buckets(0.001, 4.0, 9));
        let mut new = Self {
            registry: Registry::with_prefix("fmpc"),
            requests: Family::default(),
            durations: Family::new_with_constructor(histogram),
            frames: Family::default(),
            closed: Counter::default(),
            connections: Gauge::default(),
        };
        let registry = &mut new.registry;
        registry.register("requests", "Requests, by route and status", new.requests.clone());
        registry.register(
            "request_seconds",
            "Time to answer, waits included",
            new.durations.clone(),
        );
        registry.register("frames", "Upload frames, by outcome", new.frames.clone());
        registry.register("epochs_closed", "Epochs that this process closed", new.closed.clone());
        registry.register("connections", "Open connections", new.connections.clone());
        new
    }

    pub(super) fn request(&self, route: &str, status: u16, took: Duration) {
        let route = ("route", route.to_owned());
        self.requests.get_or_create(&[route.clone(), ("status", status.to_string())]).inc();
        self.durations.get_or_create(&[route]).observe(took.as_secs_f64());
    }

    pub(super) fn frames(&self, outcome: &str, count: usize) {
        self.frames.get_or_create(&[("outcome", outcome.to_owned())]).inc_by(count as u64);
    }

    pub(super) fn render(&self) -> Result<String, Problem> {
        let mut text = String::new();
        let written = prometheus_client::encoding::text::encode(&mut text, &self.registry);
        written.map(|()| text).or(Err(Problem::Unavailable))
    }
}
