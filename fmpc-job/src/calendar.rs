//! Dates, which a job computes with as days since 1970-01-01, and the times of its schedule.

use std::fmt::{self, Write};

use chrono::{DateTime, Datelike, NaiveDate};
use fmpc_core::UnixTime;

/// A day of the Gregorian calendar, counted from 1970-01-01.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Day(pub(crate) i32);

impl Day {
    /// Reads `2020-01-31`, and nothing looser.
    pub(crate) fn parse(text: &str) -> Option<Self> {
        let date = NaiveDate::parse_from_str(text, "%Y-%m-%d").ok()?;
        (text.len() == 10 && date.to_string() == text).then(|| Self(date.to_epoch_days()))
    }

    /// Its year, and its month from 1 to 12. `None` past the calendar's ends.
    pub(crate) fn year_and_month(self) -> Option<(i32, u32)> {
        NaiveDate::from_epoch_days(self.0).map(|date| (date.year(), date.month()))
    }

    /// The first day of the next month.
    pub(crate) fn next_month(self) -> Option<Self> {
        let (year, month) = self.year_and_month()?;
        let first = NaiveDate::from_ymd_opt(year + i32::from(month == 12), month % 12 + 1, 1)?;
        Some(Self(first.to_epoch_days()))
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match NaiveDate::from_epoch_days(self.0) {
            Some(date) => date.fmt(f),
            None => self.0.fmt(f),
        }
    }
}

/// Whether a day that is written in this `strftime` format can be read back.
pub(crate) fn names_a_day(format: &str) -> bool {
    let (date, mut text) = (NaiveDate::from_epoch_days(12_345).unwrap_or_default(), String::new());
    let moment = date.and_time(chrono::NaiveTime::MIN).and_utc();
    write!(text, "{}", moment.format(format)).is_ok()
        && NaiveDate::parse_from_str(&text, format) == Ok(date)
}

/// Reads a whole second of RFC 3339.
pub(crate) fn parse_time(text: &str) -> Option<UnixTime> {
    let time = DateTime::parse_from_rfc3339(text).ok();
    let whole = time.filter(|time| time.timestamp_subsec_nanos() == 0)?;
    whole.timestamp().try_into().ok().map(UnixTime)
}

/// Such as `2027-01-01T00:00:00Z`.
pub fn show_time(time: UnixTime) -> String {
    let utc = time.0.try_into().ok().and_then(|seconds| DateTime::from_timestamp(seconds, 0));
    utc.map_or_else(|| time.0.to_string(), |utc| format!("{utc:?}"))
}
