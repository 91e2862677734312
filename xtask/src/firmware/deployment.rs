//! A deployment on loopback, made from public keys as a real one is.

use std::ffi::OsStr;
use std::net::TcpStream;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

use anyhow::Result;

use crate::net::free_addresses;
use crate::process::{Run, Running, wait_for};
use crate::workspace::Workspace;

pub(super) const FILE: &str = "deployment.toml";

const NODES: [&str; 2] = ["node-1", "node-2"];
/// The fleet's second device, which runs on the host.
const NEIGHBOUR: &str = "neighbour";

/// What differs between runs.
#[derive(Clone, Copy)]
pub(super) struct Setup {
    pub(super) name: &'static str,
    /// The first lines of the job.
    pub(super) settings: &'static str,
    pub(super) dealer: bool,
    /// Those of the example in Rust.
    pub(super) features: &'static str,
}

impl Setup {
    pub(super) const PARSEVAL: Self =
        Self { name: "parseval", settings: "scheme = 'parseval'", dealer: true, features: "" };
    pub(super) const WEIGHTED: Self =
        Self { name: "weighted", settings: "scheme = 'weighted'", ..Self::PARSEVAL };
    /// With so large a budget the noise is zero, so results can be checked.
    pub(super) const ENFORCED: Self = Self {
        name: "enforced",
        settings: "enforce_ranges = true\nepsilon = 1e9",
        dealer: true,
        features: "enforced",
    };
}

pub(super) fn build_fmpc(workspace: &Workspace) -> Result<PathBuf> {
    // An example brings in the features of the tests, so that their build serves here too.
    let targets = ["--workspace", "--all-features", "--bin=fmpc", "--example=paper"];
    workspace.cargo("build").args(targets).run()?;
    Ok(workspace.target.join("debug/fmpc").with_extension(env::consts::EXE_EXTENSION))
}

pub(super) struct Deployment<'a> {
    fmpc: &'a Path,
    pub(super) folder: &'a Path,
    nodes: Vec<Running>,
    dealers: &'static [&'static str],
}

impl<'a> Deployment<'a> {
    /// Assembles `job`, of a fleet `meter` and a `utility`, around the meter's public key, and
    /// starts the nodes.
    pub(super) fn start(
        fmpc: &'a Path,
        folder: &'a Path,
        Setup { settings, dealer, .. }: Setup,
        job: &str,
        meter: &str,
    ) -> Result<Self> {
        let dealers: &[_] = if dealer { &["dealer"] } else { &NODES };
        let mut this = Self { fmpc, folder, nodes: Vec::new(), dealers };
        fs::write(folder.join("job.toml"), format!("{settings}\ndealer = {dealer}{job}"))?;
        let others = ["collector", "utility"].into_iter().chain(NODES);
        let others = others.chain(dealer.then_some("dealer"));
        let keys = format!("{meter}\n{}\n", this.fmpc(["keygen", NEIGHBOUR]).read()?);
        fs::write(folder.join("meters.csv"), keys)?;

        let mut assemble = this.fmpc(["assemble", "job.toml", "--key", "meter=meters.csv"]);
        for home in others.clone() {
            assemble.arg(format!("--key={home}={}", this.fmpc(["keygen", home]).read()?));
        }
        let addresses = free_addresses::<2>()?;
        assemble.args(addresses.iter().map(|address| format!("--url=http://{address}")));
        let fingerprint = assemble.read()?;
        for home in others.chain([NEIGHBOUR]) {
            this.fmpc(["join", home, FILE, "--fingerprint", &fingerprint]).read()?;
        }

        for (node, address) in NODES.into_iter().zip(&addresses) {
            let mut serve = this.fmpc(["serve", node, "--log=error", "--listen"]);
            this.nodes.push(Running::start(serve.arg(address.to_string()))?);
            wait_for(node, || TcpStream::connect(address).ok())?;
        }
        Ok(this)
    }

    pub(super) fn fmpc(&self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Command {
        let mut command = Command::new(self.fmpc);
        command.current_dir(self.folder).env_remove("FMPC_DATABASE").args(args);
        command
    }

    pub(super) fn deal(&self, epochs: usize) -> Result<()> {
        let start = |home| {
            let mut deal = self.fmpc(["deal", home, &format!("--epochs={epochs}")]);
            Running::start(deal.stdout(std::io::stderr()))
        };
        let calls = self.dealers.iter().copied().map(start).collect::<Result<Vec<_>>>()?;
        calls.into_iter().try_for_each(|mut call| call.finish())
    }

    /// Gives the meter's neighbour a new key from `epoch` on, and returns its home.
    pub(super) fn replace_neighbour(&self, epoch: usize) -> Result<&'static str> {
        const NEXT: &str = "amended.toml";
        const HOME: &str = "new-neighbour";
        let key = self.fmpc(["keygen", HOME]).read()?;
        let mut amend = self.fmpc(["amend", FILE, "--out", NEXT]);
        let fingerprint = amend
            .arg(format!("--from-epoch={epoch}"))
            .arg(format!("--replace=meter:2={key}"))
            .read()?;
        let dealer = self.dealers.iter().copied().filter(|home| !NODES.contains(home));
        for home in ["collector", "utility", HOME].into_iter().chain(NODES).chain(dealer) {
            self.fmpc(["join", home, NEXT, "--fingerprint", &fingerprint]).read()?;
        }
        Ok(HOME)
    }

    pub(super) fn submit(&self, home: &str, epoch: u32, csv: &str) -> Result<()> {
        fs::write(self.folder.join("input.csv"), csv)?;
        let epoch = format!("--epoch={epoch}");
        self.fmpc(["submit", home, "--input=input.csv", &epoch]).read().map(drop)
    }
}
