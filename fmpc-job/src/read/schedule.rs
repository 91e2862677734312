//! The setting `schedule`.

use std::num::NonZeroU32;

use fmpc_core::{Schedule, UnixTime};

use super::field::Field;
use crate::calendar;
use crate::error::Result;

const EXAMPLE: &str = r#"`schedule = { start = 2027-01-01T00:00:00Z, every = "15m" }`"#;

pub(super) fn schedule(field: &Field<'_>) -> Result<Schedule> {
    let fields = field.table(EXAMPLE)?.only(&["start", "every"])?;
    let needed = |key| {
        let lacks = || field.error(format!("the schedule has no `{key}`"));
        fields.get(key).ok_or_else(|| lacks().help(format!("write {EXAMPLE}")))
    };
    Ok(Schedule::new(start(needed("start")?)?, every(needed("every")?)?))
}

fn start(field: &Field<'_>) -> Result<UnixTime> {
    field.moment().as_deref().and_then(calendar::parse_time).ok_or_else(|| {
        field.error("`start` must be a whole second from 1970 on, with its offset from UTC").help(
            "write one like 2027-01-01T00:00:00Z or 2027-01-01T00:00:00+01:00, without quotes",
        )
    })
}

fn every(field: &Field<'_>) -> Result<NonZeroU32> {
    let text = field.string().unwrap_or_default();
    let unit = |word: &str| word == "M" || word.starts_with("mo") || word.starts_with('y');
    if text.split(|c: char| !c.is_alphabetic()).any(unit) {
        return Err(field
            .error("epochs have one length, and months and years do not")
            .help(r#"count in minutes, hours or days, as in "15m" or "30d""#));
    }
    let whole = humantime::parse_duration(text).ok().filter(|it| it.subsec_nanos() == 0);
    whole.and_then(|it| NonZeroU32::new(it.as_secs().try_into().ok()?)).ok_or_else(|| {
        field
            .error("`every` must be a whole number of seconds, from one to 136 years")
            .help(r#"write one like "30s", "15m", "1h" or "7d", in quotes"#)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Job;

    fn read(start: &str, every: &str) -> Result<(u64, u32), String> {
        let text = format!(
            "schedule = {{ start = {start}, every = {every} }}\n\
             [inputs]\nx = {{ party = 'a', min = 0, max = 1 }}\n[outputs]\ny = 'sum(x)'"
        );
        let job = Job::parse("job", &text).map_err(|error| error.message().to_owned())?;
        Ok(job.schedule.map(|it| (it.start().0, it.seconds().get())).unwrap())
    }

    #[test]
    fn a_start_is_read_with_its_offset() {
        assert_eq!(read("2027-01-01T00:00:00Z", "'15m'"), Ok((1_798_761_600, 900)));
        assert_eq!(read("2027-01-01 01:00:00+01:00", "'1h 30min'"), Ok((1_798_761_600, 5400)));
    }

    #[test]
    fn a_time_that_machines_could_read_differently_is_refused() {
        for start in ["2027-01-01T00:00:00", "2027-01-01", "1969-12-31T23:59:59Z", "7", "'soon'"] {
            assert!(read(start, "'1h'").unwrap_err().contains("`start`"), "{start}");
        }
        assert!(read("2027-01-01T00:00:00.5Z", "'1h'").is_err());
        for every in ["'0s'", "'1500ms'", "15", "'15'", "'15M'", "'1month'", "'1y'", "'99999w'"] {
            assert!(read("2027-01-01T00:00:00Z", every).is_err(), "{every}");
        }
    }
}
