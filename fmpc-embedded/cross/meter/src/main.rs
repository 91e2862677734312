//! An electricity meter that reports to `sum(kwh * price)` without showing its reading.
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
use fmpc_embedded::{Device, DeviceFile, Error, Fp64, Input, Record, SecretKey};

use crate::board::{Event, Flash, Uart};

/// The meter counts watt-hours.
const INPUTS: [Input; 1] = [Input::new("kwh", 3)];

#[entry]
fn main() -> ! {
    let outcome = run();
    if let Err(error) = outcome {
        error!("stopped: {}", error);
    }
    board::exit(outcome.is_ok())
}

fn run() -> Result<(), Error> {
    let mut uart = Uart::start();
    gauge::start();
    let key = enrol::key()?;
    // Borrowing the file where it is returned saves the stack for a second one.
    let received = enrol::file(&mut uart, &key);
    let file = received.as_ref().map_err(|error| *error)?;
    info!("this is {}", file);
    serve(file, key, uart)
}

/// Not inlined, so that enrolment and the device take turns on the stack.
#[inline(never)]
fn serve(file: &DeviceFile<Fp64>, key: SecretKey, mut uart: Uart) -> Result<(), Error> {
    let record = Record::open(Flash, board::RECORD_PAGES)?;
    // The device is used in place, since moving it would leave a copy of its keys.
    let mut started = gauge::watch("key_agreement", || Device::start(file, &key, record));
    let device = started.as_mut().map_err(|error| *error)?;
    drop(key);

    // The reset may have come before every frame had left.
    if let Some(epoch) = device.last_epoch() {
        info!("sending {} again", epoch);
        send(device, &mut uart)?;
    }
    loop {
        match board::next_event(&mut uart)? {
            Event::Reading(epoch, watt_hours) => {
                match gauge::watch("record", || device.spend(epoch, &[watt_hours.into()])) {
                    Ok(()) => send(device, &mut uart)?,
                    Err(error) => warn!("refused a reading for {}: {}", epoch, error),
                }
            }
            Event::Reset => {
                gauge::report_stack();
                board::reset()
            }
            Event::PowerOff => {
                gauge::report_stack();
                return Ok(());
            }
        }
    }
}

#[inline(never)]
fn send(device: &Device<Fp64, Flash>, uart: &mut Uart) -> Result<(), Error> {
    let mut buffer = [0; 128];
    let frames = gauge::watch("reading", || device.frames(&mut buffer))?;
    let epoch = frames.epoch();
    frames.write_to(uart)?;
    info!("sent {}", epoch);
    Ok(())
}

fn parse(bytes: &[u8]) -> Result<DeviceFile<Fp64>, Error> {
    DeviceFile::parse(bytes, &INPUTS)
}
