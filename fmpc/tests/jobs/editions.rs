//! A deployment must get the plan that it was assembled with, from every later compiler.

use std::fmt::Write;

use fmpc_core::any::AnyPlan;
use fmpc_job::compile::{Protocol, compile};
use fmpc_job::job::Edition;
use fmpc_job::{Job, Plan};

const INPUTS: &str = "inputs.a = { party = 'p', min = 0, max = 1 }\n\
    inputs.b = { party = 'q', min = -2, max = 3 }\n\
    inputs.c = { party = 'r', min = 0.1, max = 0.6, decimals = 1 }\n\
    inputs.d = { party = 'p', min = 0, max = 4, default = 0 }\n";

/// Settings and outputs each have `; ` between them.
fn job(edition: Edition, settings: &str, outputs: &str) -> Job {
    let mut text = format!("{}\n{INPUTS}", settings.replace("; ", "\n"));
    for (index, output) in outputs.split("; ").enumerate() {
        let _ = writeln!(text, "outputs.y{index} = \"{output}\"");
    }
    let mut job = Job::parse("job.toml", &text).unwrap();
    job.edition = edition;
    job
}

fn check_digests(edition: Edition, fixture: &str) {
    let lines: Vec<_> = fixture.lines().skip(1).collect();
    assert!(lines.len() >= 100);
    for line in lines {
        let [expected, settings, outputs] = line.split(" | ").collect::<Vec<_>>()[..] else {
            panic!()
        };
        let job = job(edition, settings, outputs);
        let digest = match compile(&job, job.stated_rows().unwrap()).expect(line).protocol {
            Protocol::Fp64(plan) => plan.digest(),
            Protocol::Fp128(plan) => plan.digest(),
            Protocol::Fp256(plan) => plan.digest(),
        };
        assert_eq!(base16ct::lower::encode_string(&digest[..8]), expected, "{line}");
    }
}

#[test]
fn jobs_of_version_1_keep_their_plans() {
    check_digests(Edition::First, include_str!("fixtures/plans-1.txt"));
}

#[test]
fn what_compiled_as_version_1_still_compiles_unless_it_cannot_be_guarded() {
    for line in include_str!("fixtures/plans-1.txt").lines().skip(1) {
        let [_, settings, outputs] = line.split(" | ").collect::<Vec<_>>()[..] else { panic!() };
        let [first, second] =
            [Edition::First, Edition::Second].map(|it| job(it, settings, outputs));
        if let Err(error) = compile(&second, second.stated_rows().unwrap()) {
            let leaks = Plan::new(&first).unwrap().warnings().concat().contains("guards it");
            assert!(leaks && error.to_string().contains("dealer"), "{line}: {error}");
        }
    }
}

#[test]
fn a_plan_of_version_1_warns_where_it_opens_a_guarded_value() {
    let plan = |edition, outputs| Plan::new(&job(edition, "rows = 4", outputs)).unwrap();
    let warns =
        |plan: Plan| plan.warnings().concat().contains("guards it fails: sum(a * b), sum(a)");
    let guarded = "(sum(a) >= 3) * (sum(a * b) / sum(a))";
    assert!(plan(Edition::First, guarded).opens().any(|it| it == "sum(a * b)"));
    assert!(warns(plan(Edition::First, guarded)));
    assert!(!warns(plan(Edition::Second, guarded)));
    assert!(!warns(plan(Edition::First, "sum(a * b) / sum(a)")));
}
