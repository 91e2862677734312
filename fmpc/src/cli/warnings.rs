//! Shows what the nodes' client warns of, such as an outage that it is riding out.

use tracing_subscriber::filter::{LevelFilter, Targets};
use tracing_subscriber::fmt::{self, format};
use tracing_subscriber::layer::SubscriberExt;
use tracing_subscriber::util::SubscriberInitExt;

pub(super) fn show() {
    let message = format::debug_fn(|out, field, value| match field.name() {
        "message" => write!(out, "warning: {value:?}"),
        _ => Ok(()),
    });
    let lines =
        fmt::layer().without_time().with_level(false).with_target(false).fmt_fields(message);
    let lines = lines.with_writer(std::io::stderr).log_internal_errors(false);
    let own = Targets::new().with_target("fmpc_node::client", LevelFilter::WARN);
    // A program that calls the command's `main` may have set a subscriber, which then gets them.
    tracing_subscriber::registry().with(lines).with(own).try_init().ok();
}
