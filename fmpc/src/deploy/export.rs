//! What a host hands to a microcontroller: its part of a deployment, and the dealer's frames.

use std::path::Path;
use std::{fmt, fs};

use fmpc_core::plan::Bounds;
use fmpc_core::wire::{PublicKey, Role};
use fmpc_core::{Epoch, UserId};
use fmpc_embedded::{Export, Input};
use fmpc_node::client::Client;

use super::home::unwritable;
use super::network::runtime;
use super::{Agreement, role_name};
use crate::{Error, Result};

/// A device's file. It displays as what the firmware's author must know.
pub(crate) struct DeviceFile<'a> {
    agreement: &'a Agreement,
    user: UserId,
    field_bits: usize,
    /// The name, decimals and range of each value of a reading.
    inputs: Vec<(String, u8, Bounds)>,
    export: Export,
}

impl<'a> DeviceFile<'a> {
    /// That of the device whose key this is.
    pub(crate) fn new(agreement: &'a Agreement, key: &PublicKey) -> Result<Self> {
        match agreement.role_of(key) {
            Some(Role::User(user @ UserId::Device(..))) => Self::of(agreement, user),
            Some(role) => {
                let name = role_name(&agreement.job, role);
                Err(Error::invalid(format!("this is the key of `{name}`, which is not a device"))
                    .help("a device belongs to a party that the job lists under `fleets`"))
            }
            None => Err(Error::invalid("the deployment has no device with this key")
                .help("have it assembled again with the key in the fleet's file")),
        }
    }

    fn of(agreement: &'a Agreement, user: UserId) -> Result<Self> {
        let (Agreement { job, deployment, .. }, plan) = (agreement, agreement.plan());
        let held = || job.inputs_of(user.party()).map(|(_, input)| input);
        let values = held().map(|input| (input.name.clone(), input.decimals));
        let optional = held().filter(|input| input.default.is_some());
        let names = values.chain(optional.map(|input| (format!("present({})", input.name), 0)));
        let columns = names.zip(plan.bounds(user)?);
        let inputs: Vec<_> = columns.map(|((name, scale), &range)| (name, scale, range)).collect();

        let named: Vec<_> =
            inputs.iter().map(|(name, scale, _)| Input::new(name, *scale)).collect();
        let key_of = |role| deployment.key(role).copied();
        let export = plan.export(&deployment.id(), user, &named, &key_of).map_err(|error| {
            Error::invalid(error.to_string()).help(
                "under `scheme = \"weighted\"` a device has less to send, and needs no dealer",
            )
        })?;
        Ok(Self { agreement, user, field_bits: 8 * plan.outline().element_len, inputs, export })
    }

    pub(crate) fn write(&self, out: &Path) -> Result<()> {
        fs::write(out, &self.export.bytes).map_err(|error| unwritable(out, &error))
    }

    /// Fetches the frame that the dealer sealed for this device and `epoch`.
    pub(crate) fn write_material(&self, client: &Client, epoch: Epoch, out: &Path) -> Result<()> {
        if !self.export.needs_material {
            return Err(Error::invalid("this device takes no material from the dealer")
                .help("leave out --material"));
        }
        let fetch = client.sealed_corrections(self.agreement.id().route(), epoch, self.user);
        let frames = runtime(1)?.block_on(fetch)?;
        let [frame] = frames.iter().collect::<Vec<_>>()[..] else {
            return Err(Error::failed("the first node does not have this device's material"));
        };
        fs::write(out, frame).map_err(|error| unwritable(out, &error))
    }
}

impl fmt::Display for DeviceFile<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { agreement, export, field_bits, .. } = self;
        let (nodes, frame_len) = (agreement.job.nodes, export.frame_len);
        writeln!(f, "Device       {}", role_name(&agreement.job, self.user.into()))?;
        writeln!(f, "Fingerprint  {}", agreement.id())?;
        writeln!(
            f,
            "Type         DeviceFile<Fp{field_bits}, {nodes}, {}>, or larger",
            export.width
        )?;
        for (name, decimals, Bounds { min, max }) in &self.inputs {
            writeln!(f, "Input        Input::new({name:?}, {decimals}), from {min} to {max}")?;
        }
        writeln!(f, "Frames       {nodes} of {frame_len} bytes")?;
        if export.needs_material {
            writeln!(f, "Material     a frame for each epoch, from `fmpc export --material E`")?;
        }
        Ok(())
    }
}
