//! Columns in memory in place of a file.

use std::error::Error;

use fmpc::{Column, Data, ErrorKind, Job, Results, Run};

use crate::JOB;

fn run(loads: [f64; 3]) -> fmpc::Result<Results> {
    let job = Job::parse("job.toml", &format!("key = 'id'\n{JOB}"))?;
    let columns = [Column::new("id", [3, 1, 2]), Column::new("load", loads)];
    Run::new(&job)
        .input("alice", Data::columns("loads", columns))?
        .input("bob", Data::bytes("bob.csv", "id,b\n1,2\n2,3\n3,4\n"))?
        .execute()
}

#[test]
fn columns_meet_a_file_by_key() {
    let results = run([0.25, 1234.5, -2.25]).unwrap();
    assert_eq!(results.get("y").unwrap().to_string(), "2463.25");
}

#[test]
fn a_refusal_names_the_row_and_keeps_its_source() {
    let error = run([0.0, 0.1 + 0.2, 0.0]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Invalid);
    assert!(error.to_string().starts_with("loads: row 2, column `load`"), "{error}");
    assert!(error.source().unwrap().is::<fmpc_table::Error>());
}
