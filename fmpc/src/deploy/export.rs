//! What a host hands to a microcontroller: its part of a deployment, and the dealer's frames.

use std::any::Any;
use std::fmt;
use std::path::Path;

use fmpc_core::plan::Plan;
use fmpc_core::wire::{PublicKey, Role};
use fmpc_core::{Epoch, UserId};
use fmpc_embedded::{Export, Input, uses};
use fmpc_field::{Fp64, Fp128, Fp256};
use fmpc_job::job::{self, Cells};
use sha2::{Digest, Sha256};

use super::agreement::Agreement;
use super::call::{Call, Threads};
use super::names::role_name;
use super::network::client;
use crate::{Error, Result};

/// A microcontroller's part of a deployment. It displays as what the firmware's author must know.
#[derive(Debug)]
pub struct DeviceFile<'a> {
    agreement: &'a Agreement,
    user: UserId,
    field_bits: usize,
    inputs: Vec<Value>,
    export: Export,
}

/// One value of a reading.
#[derive(Debug)]
struct Value {
    name: String,
    decimals: u8,
    /// What the firmware passes for it.
    meaning: String,
}

impl Value {
    fn of(input: &job::Input) -> Self {
        let (name, range) = (input.name.clone(), format!("from {} to {}", input.min, input.max));
        let (name, meaning) = match &input.cells {
            Cells::Numbers => (name, range),
            Cells::Truths => (name, "0 for false, 1 for true".into()),
            Cells::Dates { .. } => (name, format!("days since 1970-01-01, {range}")),
            Cells::Levels(levels) => {
                let places = levels.iter().zip(0..).map(|(level, n)| format!("{n} for {level:?}"));
                (with_levels(&name, levels), places.collect::<Vec<_>>().join(", "))
            }
        };
        Self { name, decimals: input.decimals, meaning }
    }

    fn presence(input: &job::Input) -> Option<Self> {
        let meaning = format!("1, or else 0 with {} for `{}`", input.stand_in()?, input.name);
        Some(Self { name: format!("present({})", input.name), decimals: 0, meaning })
    }
}

/// A device sends a level's place, so the name that its firmware checks covers their order too.
/// Where a list would be too long or unclear, a digest stands for it.
fn with_levels(name: &str, levels: &[String]) -> String {
    let listed = format!("{name}[{}]", levels.join(","));
    if u8::try_from(listed.len()).is_ok() && !levels.iter().any(|level| level.contains(',')) {
        return listed;
    }
    format!("{name}#{}", base16ct::lower::encode_string(&Sha256::digest(levels.join("\n"))[..8]))
}

impl<'a> DeviceFile<'a> {
    /// That of the device whose key this is.
    ///
    /// # Errors
    /// If no device has that key, or the job asks more of it than a microcontroller can do.
    pub fn new(agreement: &'a Agreement, key: &PublicKey) -> Result<Self> {
        let tenure = agreement.contents.keys.find(key).ok_or_else(|| {
            Error::invalid("the deployment has no device with this key")
                .help("add the key with `fmpc amend --add`")
        })?;
        let Role::User(user @ UserId::Device(..)) = tenure.role else {
            let name = role_name(&agreement.job, tenure.role);
            return Err(Error::invalid(format!(
                "this is the key of `{name}`, which is not a device"
            ))
            .help("a device belongs to a party that the job lists under `fleets`"));
        };
        // As it was enrolled, so that its file is the same after every amendment.
        let enrolled = agreement.at(agreement.contents.first_epoch(tenure.added));
        agreement.check_enrolled(tenure).and_then(|()| enrolled.check_enrolled(tenure))?;
        Self::of(agreement, &enrolled, user)
    }

    fn of(agreement: &'a Agreement, enrolled: &Agreement, user: UserId) -> Result<Self> {
        let (Agreement { job, deployment, .. }, plan) = (enrolled, enrolled.plan());
        let held = || job.inputs_of(user.party()).map(|(_, input)| input);
        let inputs: Vec<_> =
            held().map(Value::of).chain(held().filter_map(Value::presence)).collect();
        let named: Vec<_> = inputs.iter().map(|it| Input::new(&it.name, it.decimals)).collect();
        let key_of = |role| deployment.key(role).copied();
        // A device file names its field, so this alone needs the plan's type again.
        let (any, id): (&dyn Any, _) = (plan, (&deployment.id(), job.schedule));
        let export = if let Some(plan) = any.downcast_ref::<Plan<Fp64>>() {
            Export::scheduled(plan, id, user, &named, key_of)
        } else if let Some(plan) = any.downcast_ref::<Plan<Fp128>>() {
            Export::scheduled(plan, id, user, &named, key_of)
        } else if let Some(plan) = any.downcast_ref::<Plan<Fp256>>() {
            Export::scheduled(plan, id, user, &named, key_of)
        } else {
            Err(fmpc_embedded::Error::Unsupported)
        };
        let export = export.map_err(|error| {
            Error::invalid(error.to_string())
                .help(
                    "under `scheme = \"weighted\"` a device has less to send, and needs no dealer",
                )
                .caused_by(error)
        })?;
        Ok(Self { agreement, user, field_bits: 8 * plan.outline().element_len, inputs, export })
    }

    /// What the firmware parses.
    pub fn bytes(&self) -> &[u8] {
        &self.export.bytes
    }

    /// Fetches the frame that the dealer sealed for this device and `epoch`. For HTTPS, `ca_file`
    /// stands in for the system's authorities.
    ///
    /// It fails if the device takes no material, or the first node does not hand it over.
    pub fn material(&self, epoch: Epoch, ca_file: Option<&Path>) -> Call<Vec<u8>> {
        let (urls, route) = (self.agreement.urls().to_vec(), self.agreement.id().route());
        let (user, is_needed) = (self.user, self.export.needs_material);
        let ca_file = ca_file.map(Path::to_owned);
        Call::new(Threads::Shared, async move |_| {
            if !is_needed {
                return Err(Error::invalid("this device takes no material from the dealer")
                    .help("leave out --material"));
            }
            let client = client(&urls, ca_file.as_deref())?;
            let frames = client.sealed_corrections(route, epoch, user).await?;
            match frames.iter().collect::<Vec<_>>()[..] {
                [frame] => Ok(frame.to_vec()),
                _ => Err(Error::failed("the first node does not have this device's material")),
            }
        })
    }
}

impl fmt::Display for DeviceFile<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { agreement, export, field_bits, .. } = self;
        let (nodes, frame_len) = (agreement.job.nodes, export.frame_len);
        writeln!(f, "Device       {}", role_name(&agreement.job, self.user.into()))?;
        writeln!(f, "Fingerprint  {}", agreement.fingerprint())?;
        if agreement.id() != agreement.fingerprint() {
            writeln!(f, "Id           {}, which the device shows", agreement.id())?;
        }
        writeln!(
            f,
            "Type         DeviceFile<Fp{field_bits}, {nodes}, {}>, or larger",
            export.width
        )?;
        let flags = [
            (uses::ARITHMETIC, "uses::ARITHMETIC"),
            (uses::FUNCTIONS, "uses::FUNCTIONS"),
            (uses::BITS, "uses::BITS"),
        ];
        let used: Vec<_> =
            flags.into_iter().filter(|(flag, _)| export.uses & flag != 0).map(|it| it.1).collect();
        writeln!(
            f,
            "Uses         {{ {} }}, as the type's last argument, for less code",
            used.join(" | ")
        )?;
        for Value { name, decimals, meaning } in &self.inputs {
            writeln!(f, "Input        Input::new({name:?}, {decimals}), {meaning}")?;
        }
        writeln!(f, "Frames       {nodes} of {frame_len} bytes")?;
        if export.needs_material {
            writeln!(f, "Material     a frame for each epoch, from `fmpc export --material E`")?;
        }
        Ok(())
    }
}
