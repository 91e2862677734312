//! `c-header FOLDER`: prints the header of the C interface in that folder.

use std::path::PathBuf;
use std::{env, io};

use anyhow::{Context, Error, Result};
use cbindgen::{Builder, Config};

fn main() -> Result<()> {
    let folder = PathBuf::from(env::args_os().nth(1).context("usage: c-header FOLDER")?);
    let config = Config::from_file(folder.join("cbindgen.toml")).map_err(Error::msg)?;
    let source = folder.join("src/lib.rs");
    Builder::new().with_config(config).with_src(source).generate()?.write(io::stdout());
    Ok(())
}
