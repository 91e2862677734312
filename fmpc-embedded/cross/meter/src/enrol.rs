//! The first start: the meter makes its key, shows the public half and is given its device file.
//!
//! Both are kept in flash. A real product would enrol over a link that it trusts, such as the
//! factory's, and would switch on the chip's read-out protection.

use core::ops::Range;

use defmt::{info, warn};
use embedded_storage::nor_flash::{NorFlash, ReadNorFlash};
use fmpc_embedded::{DeviceFile, Error, Fp64, Record, SecretKey, serial};
use zeroize::Zeroizing;

use crate::board::{Entropy, FILE_PAGE, Flash, KEY_PAGE, RECORD_PAGES, Uart};

/// The room for a device file.
const FILE_BYTES: usize = 384;

/// The stored key, or a new one.
#[inline(never)]
pub(crate) fn key() -> Result<SecretKey, Error> {
    let mut bytes = Zeroizing::new([0; 32]);
    if load(KEY_PAGE, &mut *bytes)?.is_some() {
        return Ok(SecretKey::from_ref(&bytes));
    }
    // The record comes first, so that there is never a key without one.
    Record::create(Flash, RECORD_PAGES)?;
    let key = SecretKey::generate(&mut Entropy)?;
    store(KEY_PAGE, key.as_bytes())?;
    info!("made a key");
    Ok(key)
}

/// The stored device file, or the first sound one that arrives.
#[inline(never)]
pub(crate) fn file(uart: &mut Uart, key: &SecretKey) -> Result<DeviceFile<Fp64>, Error> {
    let mut buffer = [0; FILE_BYTES];
    loop {
        if let Some(bytes) = load(FILE_PAGE, &mut buffer)? {
            return crate::parse(bytes);
        }
        let public = key.public_key();
        info!("waiting for the device file of {}", public);
        serial::write_frame(uart, public.as_bytes())?;
        if let Err(error) = receive(uart, key, &mut buffer) {
            warn!("refused a device file: {}", error);
        }
    }
}

#[inline(never)]
fn receive(uart: &mut Uart, key: &SecretKey, buffer: &mut [u8]) -> Result<(), Error> {
    let bytes = serial::read_frame(uart, buffer)?;
    crate::parse(bytes)?.check_key(key)?;
    store(FILE_PAGE, bytes)
}

/// A page begins with its content's length and that length's complement. They are written last,
/// so a page that a power cut tore counts as empty.
fn store(page: Range<u32>, bytes: &[u8]) -> Result<(), Error> {
    let len = u16::try_from(bytes.len()).map_err(|_| Error::Buffer)?;
    let head = [len.to_le_bytes(), (!len).to_le_bytes()];
    Flash
        .erase(page.start, page.end)
        .and_then(|()| Flash.write(page.start + 4, bytes))
        .and_then(|()| Flash.write(page.start, head.as_flattened()))
        .map_err(|_| Error::Flash)
}

fn load(page: Range<u32>, buffer: &mut [u8]) -> Result<Option<&[u8]>, Error> {
    let mut head = [[0; 2]; 2];
    Flash.read(page.start, head.as_flattened_mut()).map_err(|_| Error::Flash)?;
    let [len, complement] = head.map(u16::from_le_bytes);
    if len != !complement {
        return Ok(None);
    }
    let bytes = buffer.get_mut(..len.into()).ok_or(Error::Buffer)?;
    Flash.read(page.start + 4, bytes).map_err(|_| Error::Flash)?;
    Ok(Some(bytes))
}
