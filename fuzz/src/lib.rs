//! What the targets that compile a job have in common.

use fmpc::{Error, ErrorKind, Job, Plan, RowCount};

/// Takes a job as far as it goes without data. It says whether the job was planned; if not, it
/// must be refused as invalid.
pub fn plan(text: &str) -> bool {
    let planned = Job::parse("job.toml", text).and_then(|job| {
        let rows = job.rows().or(RowCount::new(3)).unwrap();
        // A join has no `rows`.
        Plan::new(&job.clone().with_rows(rows)).or_else(|error| {
            refusal(&error);
            Plan::new(&job)
        })
    });
    match &planned {
        Ok(plan) => {
            assert!(plan.opens().all(|open| !open.is_empty()) && !plan.to_string().is_empty())
        }
        Err(error) => refusal(error),
    }
    planned.is_ok()
}

/// An error blames the input, and is safe to print.
pub fn refusal(error: &Error) {
    let report = error.report();
    assert_eq!(error.kind(), ErrorKind::Invalid, "{report}");
    assert!(report.chars().all(|c| c == '\n' || !c.is_control()), "{report:?}");
}
