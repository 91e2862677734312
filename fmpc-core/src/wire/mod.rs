//! Keys and sealed frames.
