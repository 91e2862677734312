//! Privacy, shown by enumeration.
