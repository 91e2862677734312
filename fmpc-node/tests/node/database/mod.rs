//! The node's database when it is down, misaddressed, shared, or asked to forget.

mod erasing;
mod outages;
mod postgres;
mod starting;
mod support;
mod tls;
