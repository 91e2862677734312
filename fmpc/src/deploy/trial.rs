//! A deployment whose keys are all made in one place.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::Path;

use fmpc_core::Row;
use fmpc_core::wire::{Role, SecretKey};
use rayon::prelude::*;

use super::agreement::Agreement;
use super::assemble::Deployable;
use super::home::{DEPLOYMENT, Folder, Secrets, furnish};
use super::network::DEFAULT_PORT;
use crate::engine::fresh_key;
use crate::{Error, Job, Result};

/// Makes a home in `folder` for each role, and one for each whole fleet. Without addresses, the
/// nodes take consecutive ports on loopback, from 7401.
///
/// This is for trials: every key is made here, and whoever has them all sees every input. The job
/// is taken as in [`Agreement::assemble`].
///
/// # Errors
/// If the job cannot be deployed, or a home exists already or cannot be written.
pub fn init(job: &Job, folder: impl AsRef<Path>, listen: &[SocketAddr]) -> Result<Agreement> {
    let (job, folder) = (Deployable::new(job)?, folder.as_ref());
    let holders = job.holders();
    let names = holders.iter().map(|holder| holder.name.as_str()).chain([DEPLOYMENT]);
    if let Some(taken) = names.map(|name| folder.join(name)).find(|path| path.exists()) {
        return Err(Error::invalid(format!("{} exists already", taken.display()))
            .help("name a new folder; keys are never overwritten"));
    }

    let mut listen = listen.to_vec();
    if listen.is_empty() {
        let ports = (DEFAULT_PORT..).take(job.job.nodes.get());
        listen.extend(ports.map(|port| SocketAddr::from((Ipv4Addr::LOCALHOST, port))));
    }
    let secrets = holders.iter().map(|holder| draw(holder.keys)).collect::<Result<Vec<_>>>()?;
    let tenures = holders.iter().zip(&secrets).flat_map(|(holder, secrets)| {
        let public = secrets.par_iter().map(|secret| SecretKey::from_ref(secret).public_key());
        (0..=u32::MAX).map(Row).zip(public.collect::<Vec<_>>()).map(|key| holder.tenure(key))
    });
    let agreement = job.deploy(tenures.collect(), listen.iter().map(url).collect())?;

    for (holder, secrets) in holders.iter().zip(&secrets) {
        let listen =
            if let Role::Node(node) = holder.role { Some(listen[node.index()]) } else { None };
        furnish(&Folder::at(folder.join(&holder.name)), secrets, &agreement, holder.role, listen)?;
    }
    agreement.save(folder.join(DEPLOYMENT))?;
    Ok(agreement)
}

fn draw(count: usize) -> Result<Secrets> {
    let mut secrets = Secrets::new(vec![[0; 32]; count]);
    for secret in secrets.iter_mut() {
        secret.copy_from_slice(&*fresh_key()?);
    }
    Ok(secrets)
}

/// A node that listens on every interface is reached on loopback.
fn url(listen: &SocketAddr) -> String {
    let ip = match listen.ip() {
        IpAddr::V4(ip) if ip.is_unspecified() => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(ip) if ip.is_unspecified() => std::net::Ipv6Addr::LOCALHOST.into(),
        ip => ip,
    };
    format!("http://{}", SocketAddr::new(ip, listen.port()))
}
