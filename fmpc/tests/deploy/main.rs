//! The commands across machines, as real processes on loopback.
#![cfg(unix)]
#![expect(clippy::unwrap_used, reason = "helpers of tests fail by panicking")]

mod collecting;
mod crashes;
mod dealerless;
mod devices;
mod epochs;
mod examples;
mod fixtures;
mod frames;
mod library;
mod manual;
mod material;
mod mistakes;
mod nginx;
mod operating;
mod outages;
mod results;
mod rounds;
mod serving;
mod setup;
mod sites;
mod support;
mod walkthrough;
