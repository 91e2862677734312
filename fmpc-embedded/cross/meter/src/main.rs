//! An electricity meter that reports to `sum(kwh * price)` without showing its reading. It sleeps
//! between readings, and each wake is a reset.
//!
//! `cargo xtask firmware` runs it under QEMU. All that is particular to that machine is in
//! [`board`].
#![no_std]
#![no_main]

mod board;
mod enrol;
mod gauge;

use cortex_m_rt::entry;
use defmt::{error, info, warn};
use fmpc_embedded::{Device, DeviceFile, Error, Fp64, Input, Record, uses};
use zeroize::Zeroizing;

use crate::board::{Flash, RECORD_PAGES, Uart};
use crate::enrol::KEYS_BYTES;

/// The meter counts watt-hours.
const INPUTS: [Input; 1] = [Input::new("kwh", 3)];
/// What `fmpc export` prints for its job. The code for all else is left out.
const USES: u8 = if cfg!(feature = "enforced") { uses::BITS } else { uses::ARITHMETIC };

type File = DeviceFile<Fp64, 2, 8, USES>;
type Meter<'a> = Device<'a, Fp64, Flash, 2, 8, USES>;

#[entry]
fn main() -> ! {
    gauge::start();
    let mut uart = Uart::start();
    if let Err(error) = wake(&mut uart) {
        error!("stopped: {}", error);
        board::exit(false);
    }
    gauge::stop();
    board::sleep(&mut uart)
}

fn wake(uart: &mut Uart) -> Result<(), Error> {
    let mut keys = Zeroizing::new([0; KEYS_BYTES]);
    enrol::load_keys(&mut keys)?;
    // Borrowing the file where it is returned saves the stack for a second one.
    let loaded = enrol::file(uart, &*keys);
    let file = loaded.as_ref().map_err(|error| *error)?;
    loop {
        match report(file, &*keys, uart) {
            Err(error @ Error::StoredKeys) => info!("deriving keys: {}", error),
            outcome => return outcome,
        }
        enrol::derive_keys(file, &mut keys)?;
    }
}

/// Not inlined, so that enrolment and the device take turns on the stack.
#[inline(never)]
fn report(file: &File, keys: &[u8], uart: &mut Uart) -> Result<(), Error> {
    let record = Record::open(Flash, RECORD_PAGES)?;
    // The device is used in place, since moving it would leave a copy of its keys.
    let mut resumed = gauge::watch("resume", || Meter::resume(file, keys, record));
    let device = resumed.as_mut().map_err(|error| *error)?;

    let reading = board::reading();
    if let Some((epoch, watt_hours)) = reading {
        let spent = gauge::watch("record", || device.spend(epoch, &[watt_hours.into()]));
        if let Err(error) = spent {
            warn!("refused a reading for {}: {}", epoch, error);
            return Ok(());
        }
    }
    // Without a new reading, this sends the last one again.
    let mut buffer = [0; 128];
    let name = if reading.is_some() { "reading" } else { "again" };
    let frames = match gauge::watch(name, || device.frames(&mut buffer)) {
        Err(Error::NoReading) => return Ok(()),
        frames => frames?,
    };
    let epoch = frames.epoch();
    frames.write_to(uart)?;
    if reading.is_some() {
        gauge::report_wake();
    }
    info!("sent {}", epoch);
    Ok(())
}
