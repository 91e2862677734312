//! Deployment files as they are assembled, amended and joined.

use super::{Ended, Folder};

/// Those who join each amendment in a job of the fleet `alice` and the table `bob`.
pub(crate) const SIGNERS: [&str; 5] = ["node-1", "node-2", "dealer", "collector", "bob"];

pub(crate) struct Version {
    pub(crate) file: String,
    pub(crate) fingerprint: String,
}

impl Version {
    pub(crate) fn joining(&self, home: &str) -> String {
        format!("join {home} {} --fingerprint {}", self.file, self.fingerprint)
    }
}

impl Folder {
    /// Makes a home for each, and returns a file of their keys.
    pub(crate) fn keygen(&self, homes: &[&str]) -> String {
        let file = homes.join("+") + ".keys";
        self.write(
            &file,
            homes.iter().map(|it| self.fmpc(&format!("keygen {it}")).ok()).collect::<String>(),
        );
        file
    }

    /// Runs `assemble` or `amend`.
    #[track_caller]
    pub(crate) fn version(&self, line: &str) -> Version {
        let file = format!("{:x}.toml", fastrand::u64(..));
        Version { fingerprint: self.fmpc(&format!("{line} --out {file}")).ok().trim().into(), file }
    }

    #[track_caller]
    pub(crate) fn amend(&self, file: &str, epoch: u32, changes: &str) -> Version {
        self.version(&format!("amend {file} --from-epoch {epoch} {changes}"))
    }

    pub(crate) fn try_join(&self, version: &Version, home: &str) -> Ended {
        self.fmpc(&version.joining(home))
    }

    #[track_caller]
    pub(crate) fn join(&self, version: &Version, homes: &[&str]) {
        for home in homes {
            self.try_join(version, home).ok();
        }
    }
}
