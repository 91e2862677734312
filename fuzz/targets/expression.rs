//! An expression, after a byte that picks the settings, from its text to its plan.
#![no_main]

const SETTINGS: [&str; 12] = [
    "",
    "scheme = 'weighted'",
    "dealer = false",
    "scheme = 'weighted'\ndealer = false",
    "fleets = ['p']",
    "scheme = 'weighted'\nfleets = ['p']\nverify = true",
    "min_rows = 2",
    "scheme = 'weighted'\nnodes = 3\nrows = 1000000",
    "min_count = 2",
    "fleets = ['p']\nenforce_ranges = true",
    "epsilon = 0.5",
    "key = 'id'\njoin = 'inner'\nmax_rows = 4\nrepeats = { q = 2 }",
];

const INPUTS: &str = "
[inputs]
a = { party = 'p', min = -3, max = 4 }
b = { party = 'q', min = 0, max = 1 }
c = { party = 'r', min = 0.5, max = 2, decimals = 1, default = 1 }
d = { party = 'p', min = -1e30, max = 1e30 }
e = { party = 'q', min = 0, max = 0 }
f = { party = 'q', levels = ['x', 'y', 'z'], missing = 'skip' }
g = { party = 'r', min = 2020-01-01, max = 2020-03-01 }
[outputs]
";

fn plan(settings: &str, expression: &str) -> bool {
    fmpc_fuzz::plan(&format!("{settings}{INPUTS}y = '''{expression}'''"))
}

libfuzzer_sys::fuzz_target!(
    // A fault in the text around the expression would end every run before it.
    init: assert!(SETTINGS.iter().all(|settings| plan(settings, "sum(a * b)"))),
    |bytes: &[u8]| {
        let Some((&choice, expression)) = bytes.split_first() else { return };
        plan(SETTINGS[usize::from(choice) % SETTINGS.len()], &String::from_utf8_lossy(expression));
    }
);
