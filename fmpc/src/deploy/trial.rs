//! A deployment whose keys are all made in one place.

use std::fs;
use std::net::{IpAddr, Ipv4Addr, SocketAddr};
use std::path::Path;

use fmpc_core::wire::{Role, SecretKey};
use rayon::prelude::*;

use super::agreement::Deployable;
use super::assemble::{Seat, roster};
use super::home::{DEPLOYMENT, Folder, Secrets, furnish, unwritable};
use super::{Agreement, DEFAULT_PORT};
use crate::engine::fresh_key;
use crate::{Error, Job, Result};

/// Makes a home in `folder` for each role, and one for each whole fleet. Without addresses, the
/// nodes take consecutive ports on loopback.
pub(crate) fn init(job: &Job, folder: &Path, listen: &[SocketAddr]) -> Result<Agreement> {
    let job = Deployable::new(job)?;
    let seats = Seat::all(&job);
    let names = seats.iter().map(|seat| seat.name.as_str()).chain([DEPLOYMENT]);
    if let Some(taken) = names.map(|name| folder.join(name)).find(|path| path.exists()) {
        return Err(Error::invalid(format!("{} exists already", taken.display()))
            .help("name a new folder; keys are never overwritten"));
    }

    let mut listen = listen.to_vec();
    if listen.is_empty() {
        let ports = (DEFAULT_PORT..).take(job.job.nodes.get());
        listen.extend(ports.map(|port| SocketAddr::from((Ipv4Addr::LOCALHOST, port))));
    }
    let secrets = seats.iter().map(|seat| draw(seat.keys)).collect::<Result<Vec<_>>>()?;
    let public = secrets.iter().map(|secrets| {
        secrets.par_iter().map(|secret| SecretKey::from_bytes(*secret).public_key()).collect()
    });
    let agreement = job.deploy(roster(&seats, public)?, listen.iter().map(url).collect())?;

    for (seat, secrets) in seats.iter().zip(&secrets) {
        let listen =
            if let Role::Node(node) = seat.role { Some(listen[node.index()]) } else { None };
        furnish(&Folder::at(folder.join(&seat.name)), secrets, &agreement, seat.role, listen)?;
    }
    let file = folder.join(DEPLOYMENT);
    fs::write(&file, agreement.to_toml()?).map_err(|error| unwritable(&file, &error))?;
    Ok(agreement)
}

fn draw(count: usize) -> Result<Secrets> {
    let mut secrets = Secrets::new(vec![[0; 32]; count]);
    for secret in secrets.iter_mut() {
        *secret = *fresh_key()?;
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
