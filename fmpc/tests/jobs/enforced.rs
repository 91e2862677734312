//! `enforce_ranges` changes how a device's values travel, and no result.

use std::fmt::Write;

use fmpc::{Job, Plan};

use crate::{four_parties, outputs_and_view};

const QUESTIONS: [&str; 14] = [
    "sum(x)",
    "sum(x * w) + sum(z)",
    "sum(x * z * w)",
    "mean(x) by g",
    "var(x)",
    "corr(z, w)",
    "count() by g, on",
    "sum(w) where on",
    "sum(x > w)",
    "sum(abs(x - z))",
    "sum(z^3)",
    "sum(z) > 4",
    "median(z)",
    "sum(z) * sum(w)",
];

#[test]
fn random_questions_have_the_answers_that_they_have_without_it() {
    let mut random = fastrand::Rng::with_seed(18);
    for (round, question) in QUESTIONS.iter().cycle().take(3 * QUESTIONS.len()).enumerate() {
        let (least, most) = (random.i32(-40..=0), random.i32(1..=40) << random.u8(..9));
        let settings = ["", "verify = true", "rows = 6\nmin_rows = 2"][round / QUESTIONS.len()];
        let text = format!(
            "fleets = ['a', 'b']\n{settings}\n[outputs]\ny = '{question}'\n[inputs]\n\
             x = {{ party = 'a', min = {least}, max = {most}, missing = 'skip' }}\n\
             g = {{ party = 'a', levels = ['u', 'v', 'w'] }}\non = {{ party = 'b', type = 'bool' }}\n\
             z = {{ party = 'b', min = -2, max = 3 }}\nw = {{ party = 'c', min = -9, max = 9 }}"
        );
        let mut files = [("a", "x,g\n"), ("b", "z,on\n"), ("c", "w\n")]
            .map(|(name, head)| (name, head.to_owned()));
        for x in [least, most, random.i32(least..most), 0, 1]
            .map(|x| x.to_string())
            .into_iter()
            .chain(["NA".into()])
        {
            writeln!(files[0].1, "{x},{}", random.char('u'..='w')).unwrap();
            writeln!(files[1].1, "{},{}", random.i8(-2..=3), random.bool()).unwrap();
            writeln!(files[2].1, "{}", random.i8(-9..=9)).unwrap();
        }
        let answer = |first| {
            outputs_and_view(&Job::parse("job.toml", &format!("{first}\n{text}")).unwrap(), &files)
                .0
        };
        assert_eq!(answer("enforce_ranges = true"), answer(""), "{text}");
    }
}

#[test]
fn a_device_has_no_more_inputs_than_fit_a_frame() {
    let mut text =
        "enforce_ranges = true\nrows = 2\nfleets = ['a']\noutputs.y = 'sum(x0)'\n[inputs]\n"
            .to_owned();
    (0..4001).for_each(|n| writeln!(text, "x{n} = {{ party = 'a', min = 0, max = 1 }}").unwrap());
    let refusal = Plan::new(&Job::parse("job.toml", &text).unwrap()).map(drop).unwrap_err();
    assert!(refusal.to_string().contains("at most 4,000 inputs"));
}

#[test]
fn what_it_needs_is_named() {
    for (settings, output, words) in [
        ("", "sum(a)", "needs a fleet"),
        ("fleets = ['a']\ndealer = false", "sum(a)", "needs a dealer"),
        ("fleets = ['a']\nscheme = 'parseval'", "sum(a)", "needs the weighted scheme"),
        ("fleets = ['a']", "prod(a)", "can only be added"),
    ] {
        let job =
            four_parties(&format!("rows = 3\nenforce_ranges = true\n{settings}"), "5", &[output]);
        let refusal = job.and_then(|job| Plan::new(&job)).map(drop).unwrap_err().to_string();
        assert!(refusal.contains(words), "{refusal}");
    }
}
