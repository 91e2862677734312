//! Walks through the paper's two-user example over the reals. For study: floating point hides
//! nothing.
//!
//! ```text
//! cargo run -p fmpc-core --example paper -- 6 -4 1 2 3 4
//! ```
//!
//! Values go to standard output as `name = value`, and the commentary to standard error.

use std::error::Error;
use std::ffi::OsString;
use std::io::{self, Write};
use std::process::ExitCode;

use fmpc_core::paper::real::example::{Parameters, Run};

const USAGE: &str = "usage: paper A B TAU1 TAU3 SIGMA1 SIGMA3
Multiplies Alice's A by Bob's B under masks with amplitudes TAU1, TAU3 and SIGMA1, SIGMA3.
All six are finite numbers, and TAU1*SIGMA1 + TAU3*SIGMA3 must not be zero.";

fn main() -> ExitCode {
    let arguments: Vec<_> = std::env::args_os().skip(1).collect();
    ExitCode::from(command(&arguments, &mut io::stdout(), &mut io::stderr()).unwrap_or(1))
}

/// Returns the exit status.
pub(crate) fn command(
    arguments: &[OsString],
    out: &mut impl Write,
    notes: &mut impl Write,
) -> io::Result<u8> {
    if matches!(arguments, [flag] if flag == "--help" || flag == "-h") {
        return writeln!(out, "{USAGE}").map(|()| 0);
    }
    match compute(arguments) {
        Ok(run) => narrate(&run, out, notes).map(|()| 0),
        Err(error) => writeln!(notes, "error: {error}\n\n{USAGE}").map(|()| 2),
    }
}

fn compute(arguments: &[OsString]) -> Result<Run, Box<dyn Error>> {
    let [a, b, tau1, tau3, sigma1, sigma3] = arguments else {
        return Err(format!("expected 6 numbers, found {}", arguments.len()).into());
    };
    let (a, b) = (number("A", a)?, number("B", b)?);
    let parameters = Parameters::new(
        number("TAU1", tau1)?,
        number("TAU3", tau3)?,
        number("SIGMA1", sigma1)?,
        number("SIGMA3", sigma3)?,
    )?;
    let run = parameters.run(a, b, 0.5)?;
    let underflows = a != 0.0 && b != 0.0 && !(a * b).is_normal();
    if underflows || (run.product - a * b).abs() > 1e-6 * (a * b).abs() {
        return Err("floating point loses the product: choose numbers nearer to 1".into());
    }
    Ok(run)
}

fn number(name: &str, text: &OsString) -> Result<f64, String> {
    let value = text.to_str().and_then(|text| text.parse::<f64>().ok());
    value
        .filter(|value| value.is_finite())
        .ok_or_else(|| format!("{name} must be a finite number, not `{}`", text.display()))
}

fn narrate(run: &Run, out: &mut impl Write, notes: &mut impl Write) -> io::Result<()> {
    let mut step = |note: &str, values: &[(&str, f64)]| {
        writeln!(notes, "# {note}")?;
        // Adding zero turns −0 into 0.
        values.iter().try_for_each(|(name, value)| writeln!(out, "{name} = {}", value + 0.0))
    };
    step("For study only: floating point hides nothing.", &[])?;
    step("Trusty normalises the two masks, by equation (14).", &[("eta", run.eta)])?;
    if run.eta < 0.0 {
        step("eta is negative and has no real square root. Alice scales by sqrt(|eta|)", &[])?;
        step("and Bob by -sqrt(|eta|): only their product, eta, matters.", &[])?;
    }
    step(
        "Alice masks A, and sends one number to node 1 and one to node 2 (15, 16).",
        &[("a0", run.a0), ("a0_hat", run.a0_hat)],
    )?;
    step("Bob does the same with B.", &[("alpha0", run.alpha0), ("alpha0_hat", run.alpha0_hat)])?;
    step(
        "Each node, alone, outputs 3*pi/16 times the product of its two numbers (17, 18).",
        &[("s1", run.s1), ("s2", run.s2)],
    )?;
    step("By Parseval's identity the outputs add up to A*B (19).", &[("product", run.product)])
}
