//! The paper, for study.
