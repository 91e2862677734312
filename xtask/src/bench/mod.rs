//! `cargo xtask bench`: FMPC beside its peers, measured in one run.

mod amendment;
mod balancer;
mod comparisons;
mod deployed;
mod enforced;
mod figure;
mod join;
mod kernels;
mod latency;
mod million;
mod mpyc;
mod ot;
mod page;
mod plots;
mod products;
mod proxy;
mod recorder;
mod relative;
mod report;
mod scaling;
mod sites;
mod sockets;
mod trial;

use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use lexopt::{Arg, Parser, ValueExt};

use self::figure::Figure;
pub(crate) use self::kernels::HARNESS as KERNELS;
use self::report::Report;
use crate::menu::{Entry, Menu};
use crate::workspace::Workspace;

/// A workload checks every result that it times, and fails on a wrong one.
type Workload = fn(&Bench) -> Result<Vec<Figure>>;

const WORKLOADS: Menu<Workload> = Menu {
    usage: "cargo xtask bench [--json] [--quick] [--docs] [--fmpc FILE] [WORKLOAD]...",
    kind: "workload",
    entries: &[
        Entry::new("dot", "`fmpc run` on a dot product from two CSV files", products::dot),
        Entry::new("triple", "`fmpc run` on sum(a*b*c) of three parties", products::triple),
        Entry::new("scaling", "`fmpc run` from 10,000 to 10,000,000 rows", scaling::grow),
        Entry::new("sites", "means, a model and a median over three sites", sites::analyse),
        Entry::new("kernels", "sums of products beside p3-goldilocks and prio", kernels::compare),
        Entry::new("latency", "products of 2 to 64 users behind a delay", latency::products),
        Entry::new("upload", "the dot product through two nodes", deployed::upload),
        Entry::new("compare", "100,000 comparisons of 32 bits on loopback", comparisons::near),
        Entry::new("compare-far", "the same behind a delay, and a key's bytes", comparisons::far),
        Entry::new(
            "relative",
            "deployments, wide ranges and comparisons over `dot`",
            relative::to_dot,
        ),
        Entry::new("join", "two lists of 100,000 and of 1,000,000 keys through nodes", join::lists),
        Entry::new("fleet", "dealing and collecting for 100,000 devices", deployed::fleet),
        Entry::new(
            "million",
            "1,000,000 devices, two replicas, TLS and PostgreSQL",
            million::devices,
        ),
        Entry::new(
            "enforced",
            "a sum of 16 bits that are held to their range, beside Prio3",
            enforced::sum,
        ),
        Entry::new("enrol", "adding 100 devices to 100,000", amendment::enrol),
        Entry::new("ingest", "durable frames a second into one node", deployed::ingest),
        Entry::new("ot", "two nodes multiply by oblivious transfer over loopback", ot::multiply),
        Entry::new("dealerless", "the same by `fmpc deal`", deployed::dealerless),
    ],
};

/// What a workload is given.
struct Bench<'a> {
    workspace: &'a Workspace,
    /// The command, as users get it.
    fmpc: PathBuf,
    /// A trial of the workloads themselves, too small to be held against a target.
    quick: bool,
}

impl Bench<'_> {
    /// The size to run, for a workload whose target is set at size `full`.
    fn size(&self, full: usize) -> usize {
        if self.quick { full.div_ceil(100) } else { full }
    }
}

pub(crate) fn run(workspace: &Workspace, mut args: Parser) -> Result<()> {
    let (mut json, mut quick, mut docs, mut names) = (false, false, false, Vec::new());
    let mut fmpc = None;
    while let Some(arg) = args.next()? {
        match arg {
            Arg::Long("json") => json = true,
            Arg::Long("quick") => quick = true,
            Arg::Long("docs") => docs = true,
            Arg::Long("fmpc") => fmpc = Some(std::path::absolute(args.value()?)?),
            Arg::Value(name) => names.push(name.string()?),
            other => return WORKLOADS.help_or_refuse(other),
        }
    }

    ensure!(!docs || !quick, "--docs takes workloads at their full size");
    let workloads = WORKLOADS.select(&names)?;
    let fmpc = fmpc.map_or_else(|| workspace.release_fmpc(), Ok)?;
    let bench = Bench { workspace, fmpc, quick };
    let mut report = Report::new(&bench);
    for workload in workloads {
        eprintln!("\n== {}: {}", workload.name, workload.about);
        report.add(workload.name, (workload.action)(&bench).context(workload.name)?);
    }
    if json {
        println!("{}", report.json());
    } else {
        println!("\n{}", report.table());
    }
    if docs { page::write(workspace, &report, &names) } else { Ok(()) }
}
