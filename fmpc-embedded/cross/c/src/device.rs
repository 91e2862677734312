//! A device in storage that C provides.
#![cfg_attr(
    any(feature = "fp128", feature = "fp256"),
    expect(
        unused_attributes,
        reason = "cbindgen needs `no_mangle`, which `export_name` overrides"
    )
)]

use core::ffi::{CStr, c_char, c_void};
use core::mem::MaybeUninit;
use core::ptr;

use fmpc_core::secret::wiping;
use fmpc_embedded::{Epoch, Record, UnixTime};
use zeroize::{Zeroize, Zeroizing};

use crate::flash::Flash;
use crate::key;
use crate::pointer::{items, room};
use crate::status::Status;

/// The most nodes that a job may have.
pub const FMPC_MAX_NODES: usize = 4;
/// The most inputs, operations and slots that a job may have for the device.
pub const FMPC_MAX_WIDTH: usize = 16;

/// The size of a device.
#[cfg(not(any(feature = "fp128", feature = "fp256")))]
pub const FMPC_DEVICE_WORDS: usize = 304;
/// The size of a device.
#[cfg(any(feature = "fp128", feature = "fp256"))]
pub const FMPC_DEVICE_WORDS: usize = 360;

// C reserves a device's storage, and these functions fill it. So in the wider fields they are linked
// under other names, as `cbindgen.toml` tells C, and a program for one field cannot link with the
// library for another.
core::cfg_select! {
    feature = "fp256" => {
        use fmpc_embedded::Fp256 as Field;
        macro_rules! link_name { ($name:literal) => { concat!($name, "_fp256") } }
    }
    feature = "fp128" => {
        use fmpc_embedded::Fp128 as Field;
        macro_rules! link_name { ($name:literal) => { concat!($name, "_fp128") } }
    }
    _ => { use fmpc_embedded::Fp64 as Field; }
}

const _: () = assert!(
    FMPC_DEVICE_WORDS == if size_of::<Field>() == 8 { 304 } else { 360 },
    "programs were built for these sizes, so a device of another size needs other link names"
);

type File = fmpc_embedded::DeviceFile<Field, FMPC_MAX_NODES, FMPC_MAX_WIDTH>;
type Running = fmpc_embedded::Device<'static, Field, Flash, FMPC_MAX_NODES, FMPC_MAX_WIDTH>;

/// Room for a device. It begins as all zeros, and serves one thread at a time. A copy of a started
/// device is refused.
#[repr(C)]
pub struct Storage {
    /// This storage's own address while it is started.
    started_at: *const c_void,
    opaque: [u64; FMPC_DEVICE_WORDS],
}

/// What `opaque` holds, at the first address that is aligned for it. `device` borrows `file`.
struct State {
    file: File,
    device: Running,
}

const _: () = assert!(size_of::<State>() + align_of::<State>() <= 8 * FMPC_DEVICE_WORDS);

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
    /// `FMPC_KEY_BYTES` bytes.
    secret_key: *const u8,
    flash: Flash,
    /// Whether to take the record from another deployment, to which it must then never return.
    change_deployment: bool,
}

/// Opens the epoch record and agrees on keys, which costs as much as hundreds of readings.
#[unsafe(no_mangle)]
#[cfg_attr(any(feature = "fp128", feature = "fp256"), unsafe(export_name = link_name!("fmpc_start")))]
pub unsafe extern "C" fn fmpc_start(device: *mut Storage, setup: Option<&Setup>) -> Status {
    // The key and the device pass through this function's frame on their way to the storage.
    wiping(2 * size_of::<State>(), || {
        Status::of(|| {
            let setup = setup.filter(|_| !device.is_null()).ok_or(Status::Argument)?;
            // SAFETY: the caller gives storage and a true setup. `place` has room for a state, by the
            // assertion above. The file stays as it is until the device that borrows it is dropped,
            // because `started` refuses storage that has moved.
            unsafe {
                fmpc_stop(device);
                let state = place(device);
                (&raw mut (*state).file).write(parse(setup)?);
                let (file, key) = (&(*state).file, key::read(setup.secret_key)?);
                let mut record = Record::open(setup.flash, setup.flash.range()?)?;
                if setup.change_deployment {
                    file.check_key(&key)?;
                    record.move_to(file.deployment())?;
                }
                (&raw mut (*state).device).write(Running::start(file, &key, record)?);
                (*device).started_at = device.cast();
            }
            Ok(())
        })
    })
}

/// Ties an epoch to a reading, in flash. Epochs begin at 1 and only go up; spending the last one
/// again on the same reading changes nothing.
///
/// `material` is null, unless `fmpc export` says that the device takes a frame from the dealer.
/// That frame is wiped.
#[unsafe(no_mangle)]
#[cfg_attr(any(feature = "fp128", feature = "fp256"), unsafe(export_name = link_name!("fmpc_spend")))]
pub unsafe extern "C" fn fmpc_spend(
    device: *mut Storage,
    epoch: u32,
    reading: *const i64,
    reading_len: usize,
    material: *mut u8,
    material_len: usize,
) -> Status {
    Status::of(|| {
        // SAFETY: the caller gives storage and this many values.
        let (device, reading) = unsafe { (started(device)?, items(reading, reading_len)?) };
        let epoch = Epoch::new(epoch).ok_or(Status::Argument)?;
        let mut wide = Zeroizing::new([0; FMPC_MAX_WIDTH]);
        let wide = wide.get_mut(..reading.len()).ok_or(Status::Inputs)?;
        wide.iter_mut().zip(reading).for_each(|(wide, &value)| *wide = value.into());
        // SAFETY: the caller gives null or this many bytes.
        Ok(match unsafe { room(material, material_len) } {
            Ok(frame) => device.spend_with(epoch, wide, frame),
            Err(_) => device.spend(epoch, wide),
        }?)
    })
}

/// Writes the frames of the last spent reading into `buffer`, one after another: `*frames` of them,
/// one for each node in order, of `*frame_len` bytes each. They are the same every time, also
/// after a reset.
#[unsafe(no_mangle)]
#[cfg_attr(any(feature = "fp128", feature = "fp256"), unsafe(export_name = link_name!("fmpc_frames")))]
pub unsafe extern "C" fn fmpc_frames(
    device: *mut Storage,
    buffer: *mut u8,
    buffer_len: usize,
    frames: Option<&mut usize>,
    frame_len: Option<&mut usize>,
) -> Status {
    Status::of(|| {
        // SAFETY: the caller gives storage and this many bytes.
        let (device, buffer) = unsafe { (started(device)?, room(buffer, buffer_len)?) };
        let (count, len) = frames.zip(frame_len).ok_or(Status::Argument)?;
        (*count, *len) = (0, 0);
        for (_, frame) in device.frames(buffer)? {
            (*count, *len) = (*count + 1, frame.len());
        }
        Ok(())
    })
}

/// Writes the last epoch that was spent, or 0 if none was.
#[unsafe(no_mangle)]
#[cfg_attr(any(feature = "fp128", feature = "fp256"), unsafe(export_name = link_name!("fmpc_last_epoch")))]
pub unsafe extern "C" fn fmpc_last_epoch(device: *mut Storage, epoch: Option<&mut u32>) -> Status {
    Status::of(|| {
        // SAFETY: the caller gives storage.
        let last = unsafe { started(device) }?.last_epoch();
        *epoch.ok_or(Status::Argument)? = last.map_or(0, Epoch::get);
        Ok(())
    })
}

/// Writes the epoch that the job's schedule gives to `unix_time`, in seconds since 1970. It writes 0
/// if the job has no schedule, and before that starts.
#[unsafe(no_mangle)]
#[cfg_attr(any(feature = "fp128", feature = "fp256"), unsafe(export_name = link_name!("fmpc_epoch_at")))]
pub unsafe extern "C" fn fmpc_epoch_at(
    device: *mut Storage,
    unix_time: u64,
    epoch: Option<&mut u32>,
) -> Status {
    Status::of(|| {
        // SAFETY: the caller gives storage, which holds a file once it is started.
        let file = unsafe { started(device).map(|_| &(*place(device)).file) }?;
        let found = file.epoch_at(UnixTime(unix_time));
        *epoch.ok_or(Status::Argument)? = found.map_or(0, Epoch::get);
        Ok(())
    })
}

/// Wipes a device's keys and its last reading from RAM. It can then be started again.
#[unsafe(no_mangle)]
#[cfg_attr(any(feature = "fp128", feature = "fp256"), unsafe(export_name = link_name!("fmpc_stop")))]
pub unsafe extern "C" fn fmpc_stop(device: *mut Storage) {
    // SAFETY: the caller gives storage or null. A device owns nothing outside its storage, so
    // wiping that is all that dropping it would do.
    let storage = unsafe { device.cast::<MaybeUninit<Storage>>().as_mut() };
    if let Some(storage) = storage {
        storage.zeroize();
    }
}

/// # Safety
/// `storage` points to storage.
unsafe fn place(storage: *mut Storage) -> *mut State {
    // SAFETY: the caller's promise.
    let opaque = unsafe { &raw mut (*storage).opaque };
    opaque.map_addr(|address| address.next_multiple_of(align_of::<State>())).cast()
}

/// # Safety
/// `storage` is null, or points to storage that nothing else uses for `'a`.
unsafe fn started<'a>(storage: *mut Storage) -> Result<&'a mut Running, Status> {
    // SAFETY: the caller's promise; and only `fmpc_start` writes this address, after the state.
    unsafe {
        if storage.is_null() || !ptr::eq((*storage).started_at, storage.cast()) {
            return Err(Status::Argument);
        }
        Ok(&mut (*place(storage)).device)
    }
}

/// # Safety
/// The setup's pointers are null or true.
#[inline(never)]
unsafe fn parse(setup: &Setup) -> Result<File, Status> {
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
    Ok(File::parse(bytes, inputs)?)
}
