//! A device against simulated flash, and against the host's own user and nodes.
#![cfg(test)]

mod file;
mod fixtures;
mod flash;
mod frames;
mod power;
mod record;
mod serial;
mod stored;
mod support;
