//! `decode-log ELF`: turns the defmt frames on standard input into lines, as they arrive.

use std::io::{self, Read};
use std::{env, fs};

use anyhow::{Context, Result};
use defmt_decoder::{DecodeError, Table};

fn main() -> Result<()> {
    let elf = fs::read(env::args_os().nth(1).context("usage: decode-log ELF")?)?;
    let table = Table::parse(&elf)?.context("the firmware does not use defmt")?;
    let mut decoder = table.new_stream_decoder();
    for byte in io::stdin().lock().bytes() {
        decoder.received(&[byte?]);
        match decoder.decode() {
            Ok(frame) => println!("{}", frame.display(false)),
            Err(DecodeError::UnexpectedEof) => {}
            Err(error) => return Err(error.into()),
        }
    }
    Ok(())
}
