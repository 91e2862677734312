//! What the targets that compile a job have in common.

use fmpc::{Error, ErrorKind, Job, Plan, RowCount};

/// Takes a job as far as it goes without data. It must be planned, or be refused as invalid.
pub fn plan(text: &str) {
    let planned = Job::parse("job.toml", text).and_then(|job| {
        let rows = job.rows().or(RowCount::new(3)).unwrap();
        Plan::new(&job.with_rows(rows))
    });
    match planned {
        Ok(plan) => {
            assert!(plan.opens().all(|open| !open.is_empty()) && !plan.to_string().is_empty())
        }
        Err(error) => refusal(&error),
    }
}

/// An error blames the input, and is safe to print.
pub fn refusal(error: &Error) {
    let report = error.report();
    assert_eq!(error.kind(), ErrorKind::Invalid, "{report}");
    assert!(report.chars().all(|c| c == '\n' || !c.is_control()), "{report:?}");
}
