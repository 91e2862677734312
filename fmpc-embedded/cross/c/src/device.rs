//! A device in storage that C provides.

use core::ffi::c_void;
use core::mem::MaybeUninit;
use core::ptr;

use fmpc_core::secret::wiping;
use fmpc_embedded::{Epoch, UnixTime};
use zeroize::{Zeroize, Zeroizing};

use crate::flash::Flash;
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

pub(crate) type File = fmpc_embedded::DeviceFile<Field, FMPC_MAX_NODES, FMPC_MAX_WIDTH>;
pub(crate) type Running =
    fmpc_embedded::Device<'static, Field, Flash, FMPC_MAX_NODES, FMPC_MAX_WIDTH>;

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

/// Puts a file into `storage`, and then the device that `start` makes of it.
///
/// # Safety
/// `storage` is null, or points to storage that nothing else uses.
pub(crate) unsafe fn fill(
    storage: *mut Storage,
    parse: impl FnOnce() -> Result<File, Status>,
    start: impl FnOnce(&'static File) -> Result<Running, Status>,
) -> Status {
    // The keys and the device pass through this function's frame on their way to the storage.
    wiping(2 * size_of::<State>(), || {
        Status::of(|| {
            if storage.is_null() {
                return Err(Status::Argument);
            }
            // SAFETY: the caller gives storage. `place` has room for a state, by the assertion above.
            // The file stays as it is until the device that borrows it is dropped, because `started`
            // refuses storage that has moved.
            unsafe {
                fmpc_stop(storage);
                let state = place(storage);
                (&raw mut (*state).file).write(parse()?);
                (&raw mut (*state).device).write(start(&(*state).file)?);
                (*storage).started_at = storage.cast();
            }
            Ok(())
        })
    })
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
pub(crate) unsafe fn started<'a>(storage: *mut Storage) -> Result<&'a mut Running, Status> {
    // SAFETY: the caller's promise; and only `fill` writes this address, after the state.
    unsafe {
        if storage.is_null() || !ptr::eq((*storage).started_at, storage.cast()) {
            return Err(Status::Argument);
        }
        Ok(&mut (*place(storage)).device)
    }
}
