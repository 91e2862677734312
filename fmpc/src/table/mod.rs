//! Reads a party's file.
