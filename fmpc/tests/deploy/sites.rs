//! Pools, singles and the questions that analysts ask, through real nodes.

use std::fmt::Write;
use std::fs;
use std::path::Path;

use fmpc::deploy::{Epoch, Home};
use fmpc::{Column, Data};
use serde_json::{Value, json};

use crate::support::{Running, SCHEMES, Trial};

const POOL: &str = "
    [pools]
    site = ['north', 'south', 'west']
    [inputs]
    x = { party = 'site', min = 0, max = 100, missing = 'skip' }
    team = { party = 'site', levels = ['sales', 'legal', 'board'] }
    senior = { party = 'site', type = 'bool' }
    seen = { party = 'site', min = 2023-01-01, max = 2024-12-31 }";

/// Each site spells its cells in its own way, and one has no rows.
const SITES: [(&str, &str); 3] = [
    (
        "north",
        "x,team,senior,seen\n3,sales,yes,2023-05-01\n40,Sales,no,2024-01-02\nNA,legal,no,2024-03-04\n\
         90,legal,yes,2024-12-31 08:00\n",
    ),
    ("south", "seen;senior;team;x\n13.01.2023;1;SALES;11\n01.02.2024;0;legal;41\n"),
    ("west", "x,team,senior,seen\n"),
];

fn submit(trial: &Trial, files: &[(&str, &str)]) {
    for (party, csv) in files {
        trial.write(&format!("{party}.csv"), csv);
        trial.fmpc(&format!("submit {party} --epoch 1 --input {party}.csv")).ok();
    }
}

/// The outputs of a deployment, which are those of `fmpc run`.
#[track_caller]
fn collect(trial: &Trial) -> Value {
    let collected = trial.fmpc("collect collector --epoch 1 --json");
    assert!(!collected.err.contains("closed over"), "{collected:?}");
    let mut collected = collected.json();
    assert_eq!(collected, trial.fmpc("run job.toml --json").json());
    collected["outputs"].take()
}

#[track_caller]
fn outputs(job: &str, files: &[(&str, &str)]) -> Value {
    let trial = Trial::new(job);
    submit(&trial, files);
    collect(&trial)
}

#[track_caller]
fn assert_near(found: &Value, expected: f64) {
    let found: f64 = found.as_str().unwrap().parse().unwrap();
    assert!((found / expected - 1.0).abs() < 1e-8, "{found} is not {expected}");
}

const SUMS: &str = "
    [outputs]
    rows = 'count()'
    known = 'count(x)'
    each = 'mean(x) by team'
    late = \"sum(x) where seen >= date('2024-01-01') and not senior\"
    yearly = 'count() by year(seen)'
    roots = 'sum(round(sqrt(x), 1))'";

fn sums() -> Value {
    json!({
        "rows": "6", "known": "5", "each": {"sales": "18", "legal": "65.5", "board": null},
        "late": "81", "yearly": {"2023": "2", "2024": "4"}, "roots": "27.2",
    })
}

#[test]
fn a_pool_adds_up_its_members() {
    for scheme in SCHEMES {
        let job = format!("max_rows = 10\nscheme = '{scheme}'{POOL}{SUMS}");
        assert_eq!(outputs(&job, &SITES), sums());
    }
}

#[test]
fn a_pool_needs_no_dealer() {
    for (scheme, homes) in
        [("weighted", &["node-1", "node-2"][..]), ("parseval", &["north", "south", "west"])]
    {
        let job = format!("max_rows = 10\ndealer = false\nscheme = '{scheme}'{POOL}{SUMS}");
        let trial = Trial::init(&job, false).serving();
        let deal = |home: &&str| trial.spawn(&format!("deal {home} --epochs 1"));
        let dealing: Vec<_> = homes.iter().map(deal).collect();
        dealing.into_iter().map(Running::wait).for_each(|ended| drop(ended.ok()));
        submit(&trial, &SITES);
        assert_eq!(collect(&trial), sums());
    }
}

#[test]
fn order_statistics_and_small_groups() {
    let asked = "lo = 'min(x)'\nhi = 'max(x)'\nmid = 'median(x) by team'\nn = 'count(x) by senior'";
    let job = format!("max_rows = 10\nmin_count = 3{POOL}\n[outputs]\n{asked}");
    let expected = json!({
        "lo": "3", "hi": "90", "mid": {"sales": "11", "legal": null, "board": null},
        "n": {"false": null, "true": "3"},
    });
    assert_eq!(outputs(&job, &SITES), expected);
}

/// The figures are those of statsmodels and pandas.
fn penguins(database: Option<&str>) {
    let example = Path::new(env!("CARGO_MANIFEST_DIR")).join("../examples/penguins");
    let read = |name: &str| fs::read_to_string(example.join(name)).unwrap();
    let mut trial = Trial::init(&read("job.toml"), false);
    if let Some(url) = database {
        trial.serve(0, &format!("--database {url}"));
    }
    let trial = trial.dealt();
    for station in ["biscoe", "dream", "torgersen"] {
        submit(&trial, &[(station, &read(&format!("{station}.csv")))]);
    }
    let found = collect(&trial);
    assert_eq!(found["birds"], json!({"Adelie": "152", "Chinstrap": "68", "Gentoo": "124"}));
    assert_eq!(found["flipper"], json!({"Adelie": "190", "Chinstrap": "196", "Gentoo": "216"}));
    assert_near(&found["weight"]["Gentoo"]["male"], 5.484_836_065_574);
    assert_near(&found["dimorphism"]["difference"], 5.484_836_065_574 - 4.679_741_379_31);
    assert_near(&found["model"]["r2"], 0.866_888_356_233_1);
    assert_near(&found["model"]["terms"]["sex=male"]["t"], 14.027_496_044_31);
}

#[test]
fn the_penguins_example() {
    penguins(None);
}

#[test]
#[ignore = "needs FMPC_TEST_POSTGRES: run `cargo xtask test --only postgres`"]
fn the_penguins_example_on_postgres() {
    penguins(Some(&std::env::var("FMPC_TEST_POSTGRES").unwrap()));
}

/// The shop and the bank match their rows by key, which the others do not have.
#[test]
fn pools_and_singles_beside_tables_with_a_key() {
    let job = format!(
        "rows = 3\nmax_rows = 10\nkey = 'id'\nsingles = ['buyer']{POOL}
         price = {{ party = 'shop', min = 0, max = 100 }}
         budget = {{ party = 'buyer', min = 0, max = 100 }}
         units = {{ party = 'bank', min = 0, max = 9 }}
         [outputs]
         spent = 'sum(price * units) where price <= budget'
         above = 'count() where x > budget'
         dear = 'price > mean(x)'
         all = 'count(price)'"
    );
    let trial = Trial::new(&job);
    submit(&trial, &SITES);
    trial.write("two.csv", "budget\n40\n41\n");
    trial.fmpc("submit buyer --epoch 1 --input two.csv").refused(2, "`singles`");
    let (shop, bank) = ("id,price\nb,40\nc,41\na,7\n", "id,units\na,2\nb,1\nc,5\n");
    submit(&trial, &[("shop", shop), ("buyer", "budget\n40\n"), ("bank", bank)]);
    let expected = json!({"spent": "54", "above": "2", "dear": ["0", "1", "1"], "all": "3"});
    assert_eq!(collect(&trial), expected);
    assert!(trial.fmpc("status collector --epoch 1").ok().contains("closed, 3 rows"));
}

#[test]
fn a_pool_and_a_single_beside_a_fleet() {
    let job = format!(
        "rows = 2\nmax_rows = 10\nfleets = ['meter']\nsingles = ['city']{POOL}
         kwh = {{ party = 'meter', min = 0, max = 100 }}
         cap = {{ party = 'city', min = 0, max = 100 }}
         [outputs]
         over = 'sum(kwh > cap)'
         gap = 'mean(kwh) - mean(x)'"
    );
    let files = [&SITES[..], &[("meter", "kwh\n30\n50\n"), ("city", "cap\n45\n")]].concat();
    assert_eq!(outputs(&job, &files), json!({"over": "1", "gap": "3"}));
}

const SIMPLE: &str = "max_rows = 3000\nsingles = ['judge']\n[pools]\nsite = ['north', 'south']\n\
    [inputs]\nx = { party = 'site', min = 0, max = 9 }\nw = { party = 'judge', min = 0, max = 9 }\n\
    [outputs]\n";

fn ones(rows: usize) -> String {
    (0..rows).fold(String::from("x\n"), |mut csv, _| {
        writeln!(csv, "1").unwrap();
        csv
    })
}

#[test]
fn a_member_masks_one_table_in_an_epoch() {
    let trial = Trial::new(&format!("{SIMPLE}y = 'sum(x) * w'"));
    submit(&trial, &[("north", &ones(2500)), ("south", "x\n0\n"), ("judge", "w\n2\n")]);
    let again = |party: &str, csv: &str| {
        trial.write("again.csv", csv);
        trial.fmpc(&format!("submit {party} --epoch 1 --input again.csv"))
    };
    again("north", &ones(2500).replace('1', "1.0")).ok();
    // The plan has one row, and these differ only far below it, or only in their number of rows.
    for (party, csv) in [
        ("north", &*(ones(2499) + "2\n")),
        ("north", &ones(2501)),
        ("south", "x\n"),
        ("south", "x\n0\n0\n"),
        ("judge", "w\n3\n"),
    ] {
        again(party, csv).refused(2, "different input");
    }
    again("south", &ones(3001)).refused(2, "`max_rows = 3000`");
    assert_eq!(trial.result(1), 5000);
    assert!(!trial.fmpc("status collector --epoch 1").ok().contains("rows"));
}

#[test]
fn nothing_that_leaves_a_member_shows_how_many_rows_it_holds() {
    for (output, expected) in [("sum(x) * w", 0), ("count() where x > w", 2500)] {
        let trial = Trial::relayed(&format!("{SIMPLE}y = '{output}'"));
        let sizes = [(1, 2500), (2, 0)].map(|(epoch, rows)| {
            trial.write("north.csv", ones(rows));
            trial.fmpc(&format!("submit north --epoch {epoch} --input north.csv")).ok();
            let frames: Vec<_> = trial.relays[0].take_uploads().iter().map(Vec::len).collect();
            (frames, trial.read(&format!("north/spent/{epoch}.toml")).len())
        });
        assert!(!sizes[0].0.is_empty() && sizes[0] == sizes[1], "{sizes:?}");
        submit(&trial, &[("south", "x\n"), ("judge", "w\n0\n")]);
        assert_eq!(trial.result(1), expected);
    }
}

#[test]
fn a_program_submits_columns_for_a_member() {
    let trial = Trial::new(&format!("max_rows = 10{POOL}{SUMS}"));
    submit(&trial, &[SITES[0], SITES[2]]);
    trial.write("south.csv", SITES[1].1);
    let columns = [
        Column::new("x", [11, 41]),
        Column::new("team", ["sales", "legal"]),
        Column::new("senior", [true, false]),
        Column::days("seen", [19_370, 19_754]),
    ];
    let south = Home::open(trial.path("south")).unwrap();
    let submitted = south.submit(Epoch::FIRST, Data::columns("south", columns)).blocking();
    assert_eq!(submitted.unwrap().rows, 2);
    assert_eq!(collect(&trial), sums());
}

#[test]
fn a_deployment_needs_max_rows_and_a_key_for_each_member() {
    let trial = Trial::init(&format!("{SIMPLE}y = 'sum(x) * w'"), false);
    let key = trial.fmpc("keygen other").ok();
    let urls = "--url http://127.0.0.1:1,http://127.0.0.1:2";
    trial.fmpc(&format!("assemble job.toml {urls} --key site={key}")).refused(2, "north, south");
    trial.edit("job.toml", "max_rows = 3000\n", "");
    trial.fmpc("init job.toml --dir more").refused(2, "max_rows");
}
