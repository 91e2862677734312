//! Reading and writing the deployment file.

use std::fmt::Display;
use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;

use fmpc_core::wire::PublicKey;

use super::contents::Contents;
use super::devices;
use super::head::{Head, NEWEST};
use super::keys::{Keys, Tenure};
use super::plans::compile_to_deploy;
use super::settled::Agreement;
use crate::deploy::document::{self, MAX_BYTES};
use crate::deploy::errors::{failure, unwritable};
use crate::{Error, Job, Result};

const HEADING: &str = "\
# An FMPC deployment. Nothing in it is secret. `fmpc inspect` shows what it opens.
# Its `name` and a node's `url` may be edited; any other change makes the file invalid.

";

const WHAT: &str = "a deployment file";
const ASK_AGAIN: &str = "get the file again from whoever assembled it";

impl Agreement {
    /// Reads a deployment file that came from someone else, and compiles its job.
    ///
    /// # Errors
    /// If it is no such file, or was changed in more than its name and the nodes' addresses.
    pub fn load(file: impl AsRef<Path>) -> Result<Self> {
        let path = file.as_ref();
        Self::receive(&path.display(), &document::read_text(path)?)
    }

    /// As [`Self::load`], but it reads and keeps no other device's key than this one, however large
    /// the fleet is. The fingerprint then vouches for all but the device's row, which the nodes check.
    /// A deployment of release 0.1.0 is read whole.
    ///
    /// # Errors
    /// As [`Self::load`].
    pub fn load_for_device(file: impl AsRef<Path>, key: &PublicKey) -> Result<Self> {
        // Whatever is amiss, the whole file explains it best.
        Self::look_up(file.as_ref(), key).map_or_else(|| Self::load(file), Ok)
    }

    fn look_up(path: &Path, key: &PublicKey) -> Option<Self> {
        let about = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
        let (mut file, mut text) = (BufReader::new(fs::File::open(path).ok()?), String::new());
        let end = loop {
            let start = text.len();
            let mut rest = file.by_ref().take(MAX_BYTES - start as u64);
            rest.read_line(&mut text).ok().filter(|&len| len > 0)?;
            if text[start..].trim_end() == devices::HEADING {
                break start;
            }
        };
        let line =
            devices::find(file.get_mut(), text.len() as u64 - 1..about.len(), key).ok()??;
        let mut head: Head = document::parse(NEWEST, &path.display(), &text[..end], WHAT).ok()?;
        // A device shows the id, and only every key can vouch for that of release 0.1.0.
        head.released_as.is_none().then_some(())?;
        head.excerpt = true;
        let agreement = Self::from_parts(&path.display(), &head, &line).ok()?;
        agreement.check_urls().ok().map(|()| agreement)
    }

    pub(in crate::deploy) fn receive(name: &dyn Display, text: &str) -> Result<Self> {
        let agreement = Self::parse(name, text)?;
        agreement.check_urls().map_err(|error| error.within(name))?;
        Ok(agreement)
    }

    /// Reads the deployment file of a home.
    pub(in crate::deploy) fn reload(path: &Path) -> Result<Self> {
        Self::parse(&path.display(), &document::read_text(path)?)
    }

    fn parse(name: &dyn Display, text: &str) -> Result<Self> {
        let parse = |text| document::parse::<Head>(NEWEST, name, text, WHAT);
        let parts = text.rsplit_once(&format!("\n{}", devices::HEADING));
        let (head, table) = parts.map_or((text, ""), |(head, table)| (head.trim_end(), table));
        match parse(head) {
            Ok(head) => Self::from_parts(name, &head, table),
            // A file of version 1 has no such table, but a text in its job may look like one.
            Err(error) if parts.is_some() => {
                Self::from_parts(name, &parse(text).or(Err(error))?, "")
            }
            Err(error) => Err(error),
        }
    }

    /// Compiles the job, and checks every digest.
    fn from_parts(name: &dyn Display, head: &Head, table: &str) -> Result<Self> {
        let changed =
            || Error::invalid(format!("{name} was changed after it was assembled")).help(ASK_AGAIN);
        let unfit = |error: Error| error.within(name).help(ASK_AGAIN);
        let amendments = head.amendments().filter(|_| head.is_sound()).ok_or_else(changed)?;
        let mut job = Job::parse(&format!("the job in {name}"), &head.job.replace("\r\n", "\n"))?;
        job.0.edition = head.edition();
        let first = compile_to_deploy(&job)?;
        if first.protocol.digest() != head.plan.0.0 {
            return Err(Error::invalid(format!(
                "{name}: its job does not compile to the plan that it names"
            ))
            .help("if the job was not edited, use the release of fmpc that assembled it"));
        }

        let mut tenures = head.tenures(&job).map_err(unfit)?;
        for line in table.lines().filter(|line| !line.trim().is_empty()) {
            let tenure = devices::parse(&job, line).filter(|it| it.added <= amendments.len());
            tenures.push(tenure.ok_or_else(changed)?);
        }
        let stated = head.device_digests();
        let keys = if head.excerpt {
            Keys::excerpt(tenures, stated.clone())
        } else {
            Keys::whole(tenures)
        };
        if head.version > 1 && keys.device_digests(1 + amendments.len()) != stated {
            return Err(changed());
        }
        let contents = Contents {
            name: head.name.clone(),
            job,
            salt: head.salt.0.0,
            urls: head.urls(),
            released_as: head.released_as.map(|id| id.0),
            amendments,
            keys,
        };
        let agreement = Self::settle(contents, first).map_err(unfit)?;
        let is_same =
            agreement.fingerprint() == head.fingerprint.0 && agreement.is_as_released()?;
        is_same.then_some(agreement).ok_or_else(changed)
    }

    /// Whether an id that the file states is that of its first version, as far as it can show that.
    fn is_as_released(&self) -> Result<bool> {
        let all = &*self.contents;
        if all.released_as.is_none() || !all.keys.is_whole() {
            return Ok(true);
        }
        let first = all.keys.all().iter().filter(|it| it.added == 0);
        let keys = Keys::whole(first.map(|it| Tenure::new(it.role, it.key, 0)).collect());
        let first = Contents { released_as: None, amendments: Vec::new(), keys, ..all.clone() };
        Ok(Self::settle(first, self.first_plan())?.id() == self.id())
    }

    /// Writes the deployment file, for every role to join.
    ///
    /// # Errors
    /// If the file exists, or cannot be written.
    pub fn save(&self, file: impl AsRef<Path>) -> Result<()> {
        let (path, text) = (file.as_ref(), self.to_toml()?);
        let written =
            fs::File::create_new(path).and_then(|mut file| file.write_all(text.as_bytes()));
        written.map_err(|error| unwritable(path, error))
    }

    /// The text of the deployment file.
    pub(crate) fn to_toml(&self) -> Result<String> {
        let head = Head::of(self);
        let mut text = HEADING.to_owned() + &document::render(&head)?;
        if head.version > 1 {
            devices::render(&self.job, self.contents.keys.all(), &mut text).map_err(failure)?;
        }
        Ok(text)
    }
}
