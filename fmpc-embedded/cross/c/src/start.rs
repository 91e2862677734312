//! Starting a device, from its secret key or from the keys that it stored.

use core::ffi::{CStr, c_char};

use fmpc_embedded::Record;

use crate::device::{FMPC_MAX_NODES, FMPC_MAX_WIDTH, File, Running, Storage, fill, started};
use crate::flash::Flash;
use crate::key;
use crate::pointer::{items, room};
use crate::status::Status;

/// The most that `fmpc_save_keys` writes.
pub const FMPC_STORED_KEYS_BYTES: usize = 128 + 64 * FMPC_MAX_NODES;

/// What one value of a reading means.
#[repr(C)]
pub struct Input {
    /// The input's name in the job.
    name: *const c_char,
    /// Its values are in units of 10 to the minus this.
    decimals: u8,
}

/// What a device starts from. Only the flash's context must outlast the call.
#[repr(C)]
pub struct Setup {
    /// What `fmpc export` wrote.
    file: *const u8,
    file_len: usize,
    /// The job's inputs for this device, in order. A file with any others is refused.
    inputs: *const Input,
    inputs_len: usize,
    /// `FMPC_KEY_BYTES` bytes. `fmpc_resume` does not read it.
    secret_key: *const u8,
    flash: Flash,
    /// Whether to take the record from another deployment, to which it must then never return.
    /// Only `fmpc_start` does.
    change_deployment: bool,
}

/// Opens the epoch record and agrees on keys, which costs as much as hundreds of readings. A device
/// that sleeps does this once: see `fmpc_save_keys`.
#[unsafe(no_mangle)]
#[cfg_attr(any(feature = "fp128", feature = "fp256"), unsafe(export_name = link_name!("fmpc_start")))]
pub unsafe extern "C" fn fmpc_start(device: *mut Storage, setup: Option<&Setup>) -> Status {
    let Some(setup) = setup else { return Status::Argument };
    let start = |file: &'static File| {
        // SAFETY: the caller gives a true setup.
        let key = unsafe { key::read(setup.secret_key) }?;
        let mut record = Record::open(setup.flash, setup.flash.range()?)?;
        if setup.change_deployment {
            file.check_key(&key)?;
            record.move_to(file.deployment())?;
        }
        Ok(Running::start(file, &key, record)?)
    };
    // SAFETY: the caller gives storage and a true setup.
    unsafe { fill(device, || parse(setup, &[]), start) }
}

/// Writes the keys of a started device to `buffer`, for `fmpc_resume`, and their length to `*len`.
/// That is a multiple of 32.
///
/// They are as secret as the secret key: store them where it is, and wipe `buffer`. They can always
/// be derived again, so a write that is cut short does no harm.
#[unsafe(no_mangle)]
#[cfg_attr(any(feature = "fp128", feature = "fp256"), unsafe(export_name = link_name!("fmpc_save_keys")))]
pub unsafe extern "C" fn fmpc_save_keys(
    device: *mut Storage,
    buffer: *mut u8,
    buffer_len: usize,
    len: Option<&mut usize>,
) -> Status {
    Status::of(|| {
        // SAFETY: the caller gives storage and this many bytes.
        let (device, buffer) = unsafe { (started(device)?, room(buffer, buffer_len)?) };
        let len = len.ok_or(Status::Argument)?;
        *len = device.save_keys(buffer)?.len();
        Ok(())
    })
}

/// `fmpc_start` without key agreement, from what `fmpc_save_keys` wrote. Any bytes that follow that
/// are ignored. After `FMPC_STATUS_STORED_KEYS`, call those two.
#[unsafe(no_mangle)]
#[cfg_attr(any(feature = "fp128", feature = "fp256"), unsafe(export_name = link_name!("fmpc_resume")))]
pub unsafe extern "C" fn fmpc_resume(
    device: *mut Storage,
    setup: Option<&Setup>,
    keys: *const u8,
    keys_len: usize,
) -> Status {
    // SAFETY: the caller gives this many bytes.
    let (Some(setup), Ok(keys)) = (setup, unsafe { items(keys, keys_len) }) else {
        return Status::Argument;
    };
    let resume =
        |file| Ok(Running::resume(file, keys, Record::open(setup.flash, setup.flash.range()?)?)?);
    // SAFETY: the caller gives storage and a true setup.
    unsafe { fill(device, || parse(setup, keys), resume) }
}

/// # Safety
/// The setup's pointers are null or true.
#[inline(never)]
unsafe fn parse(setup: &Setup, stored_keys: &[u8]) -> Result<File, Status> {
    // SAFETY: the caller's promise.
    let (bytes, given) =
        unsafe { (items(setup.file, setup.file_len)?, items(setup.inputs, setup.inputs_len)?) };
    let mut inputs = [fmpc_embedded::Input::new("", 0); FMPC_MAX_WIDTH];
    let inputs = inputs.get_mut(..given.len()).ok_or(Status::Capacity)?;
    for (input, given) in inputs.iter_mut().zip(given) {
        // SAFETY: the caller's promise.
        let name = (!given.name.is_null()).then(|| unsafe { CStr::from_ptr(given.name) });
        let name = name.and_then(|name| name.to_str().ok()).ok_or(Status::Argument)?;
        *input = fmpc_embedded::Input::new(name, given.decimals);
    }
    Ok(File::parse_with(bytes, inputs, stored_keys)?)
}
