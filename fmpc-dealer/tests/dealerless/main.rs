//! Runs without a dealer, against what a dealer makes of the same masks.
#![cfg(test)]

mod messages;
mod network;
mod parseval;
mod plans;
mod weighted;
