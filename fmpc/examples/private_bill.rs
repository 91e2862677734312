//! A home and a utility work out a bill, and neither shows its column to anyone.
//!
//! Run it with `cargo run -p fmpc --example private_bill`.

use fmpc::{Data, Job, Plan, Run};

const JOB: &str = r#"
rows = 4

[inputs]
kwh   = { party = "home", min = 0, max = 50, decimals = 3 }
price = { party = "utility", min = -1, max = 2, decimals = 4 }

[outputs]
bill = "sum(kwh * price)"
"#;

fn main() -> fmpc::Result<()> {
    let job = Job::parse("bill.toml", JOB)?;
    for value in Plan::new(&job)?.opens() {
        println!("opens {value}");
    }

    let results = Run::new(&job)
        .input("home", Data::bytes("home.csv", "kwh\n0\n1.25\n0.004\n12\n"))?
        .input("utility", Data::bytes("utility.csv", "price\n0.2841\n-0.015\n0\n0.31\n"))?
        .execute()?;
    print!("{results}");
    Ok(())
}
