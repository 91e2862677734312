//! The commands across machines, as real processes on loopback.
#![cfg(unix)]
#![expect(clippy::unwrap_used, reason = "helpers of tests fail by panicking")]

mod agreed;
mod amending;
mod collecting;
mod crashes;
mod dangers;
mod dealerless;
mod devices;
mod enforced;
mod epochs;
mod examples;
mod fixtures;
mod frames;
mod joins;
mod library;
mod lifetime;
mod manual;
mod material;
mod mistakes;
mod nginx;
mod noise;
mod operating;
mod outages;
mod questions;
mod results;
mod rounds;
mod serving;
mod setup;
mod sites;
mod support;
mod unattended;
mod walkthrough;
mod withdrawing;
