//! The first start: the meter makes its key, shows the public half, is given its device file and
//! derives its other keys.
//!
//! All are kept in flash. A real product would enrol over a link that it trusts, such as the
//! factory's, and would switch on the chip's read-out protection.

use core::ops::Range;

use defmt::{info, warn};
use embedded_storage::nor_flash::{NorFlash, ReadNorFlash};
use fmpc_embedded::{Error, Record, SecretKey, serial};
use zeroize::Zeroizing;

use crate::board::{Entropy, FILE_PAGE, Flash, KEYS_PAGE, RECORD_PAGES, SECRET_PAGE, Uart};
use crate::{File, INPUTS, Meter, gauge};

/// The room for a device file, and for stored keys.
const FILE_BYTES: usize = 384;
pub(crate) const KEYS_BYTES: usize = 256;

/// The stored device file, or the first sound one that arrives.
#[inline(never)]
pub(crate) fn file(uart: &mut Uart, keys: &[u8]) -> Result<File, Error> {
    let mut buffer = [0; FILE_BYTES];
    loop {
        if let Some(bytes) = load(FILE_PAGE, &mut buffer)? {
            return File::parse_with(bytes, &INPUTS, keys);
        }
        if let Err(error) = receive_file(uart, &key()?, &mut buffer) {
            warn!("refused a device file: {}", error);
        }
    }
}

#[inline(never)]
fn receive_file(uart: &mut Uart, key: &SecretKey, buffer: &mut [u8]) -> Result<(), Error> {
    let public = key.public_key();
    info!("waiting for the device file of {}", public);
    serial::write_frame(uart, public.as_bytes())?;
    let bytes = serial::read_frame(uart, buffer)?;
    File::parse(bytes, &INPUTS).as_ref().map_err(|error| *error)?.check_key(key)?;
    store(FILE_PAGE, bytes)
}

/// Whatever the page holds: the keys have a checksum of their own.
pub(crate) fn load_keys(keys: &mut [u8; KEYS_BYTES]) -> Result<(), Error> {
    Flash.read(KEYS_PAGE.start, keys).map_err(|_| Error::Flash)
}

/// After a power cut here, the next wake derives them again.
#[inline(never)]
pub(crate) fn derive_keys(file: &File, keys: &mut [u8; KEYS_BYTES]) -> Result<(), Error> {
    let (key, record) = (key()?, Record::open(Flash, RECORD_PAGES)?);
    let started = gauge::watch("key_agreement", || Meter::start(file, &key, record));
    let device = started.as_ref().map_err(|error| *error)?;
    let keys = gauge::watch("save", || device.save_keys(keys))?;
    Flash
        .erase(KEYS_PAGE.start, KEYS_PAGE.end)
        .and_then(|()| Flash.write(KEYS_PAGE.start, keys))
        .map_err(|_| Error::Flash)
}

/// The stored key, or a new one.
#[inline(never)]
fn key() -> Result<SecretKey, Error> {
    let mut bytes = Zeroizing::new([0; 32]);
    if load(SECRET_PAGE, &mut *bytes)?.is_some() {
        return Ok(SecretKey::from_ref(&bytes));
    }
    // No earlier key may meet the new record, which comes first so that no key is ever without one.
    Flash.erase(SECRET_PAGE.start, FILE_PAGE.end).map_err(|_| Error::Flash)?;
    Record::create(Flash, RECORD_PAGES)?;
    let key = SecretKey::generate(&mut Entropy)?;
    store(SECRET_PAGE, key.as_bytes())?;
    info!("made a key");
    Ok(key)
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
