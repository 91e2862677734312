//! Errors as numbers.

use fmpc_embedded::Error;

/// How a call ended. The numbers never change.
#[derive(Clone, Copy)]
#[repr(i32)]
pub enum Status {
    /// Done.
    Ok = 0,
    /// A pointer is null, the epoch is 0, or the device is not started or was moved.
    Argument = 1,
    /// The device file is damaged.
    File = 2,
    /// The device file or the record is from a later release.
    Version = 3,
    /// The device file is for another field than this build of the library.
    Field = 4,
    /// The job exceeds `FMPC_MAX_NODES` or `FMPC_MAX_WIDTH`.
    Capacity = 5,
    /// The inputs differ from the job's in number, order, name or decimals.
    Inputs = 6,
    /// The device file is for another key.
    Key = 7,
    /// The random number generator failed.
    Random = 8,
    /// A value is outside its declared range. The epoch is not spent.
    OutOfRange = 9,
    /// The epoch was spent on another reading, or a later epoch was spent.
    Spent = 10,
    /// There is no reading to make frames of.
    NoReading = 11,
    /// The dealer's frame is missing, or is not the one for this device and epoch.
    Material = 12,
    /// The buffer is too short.
    Buffer = 13,
    /// The flash holds no sound record. The device needs a new key or a new deployment.
    RecordLost = 14,
    /// The record belongs to another deployment than the device file.
    OtherDeployment = 15,
    /// The flash is not an even number of whole pages, or cannot hold one reading.
    Geometry = 16,
    /// The flash reported a failure, or did not keep what was written.
    Flash = 17,
    /// The port failed.
    Serial = 18,
    /// A refusal that has no number of its own.
    Other = 19,
    /// The stored keys are damaged, or are not those of this device file and record.
    StoredKeys = 20,
}

impl Status {
    pub(crate) fn of(call: impl FnOnce() -> Result<(), Self>) -> Self {
        call().err().unwrap_or(Self::Ok)
    }
}

impl From<Error> for Status {
    fn from(error: Error) -> Self {
        match error {
            Error::File => Self::File,
            Error::Version => Self::Version,
            Error::Field => Self::Field,
            Error::Capacity => Self::Capacity,
            Error::Inputs => Self::Inputs,
            Error::Key => Self::Key,
            Error::Random => Self::Random,
            Error::OutOfRange => Self::OutOfRange,
            Error::Spent => Self::Spent,
            Error::NoReading => Self::NoReading,
            Error::Material => Self::Material,
            Error::Buffer => Self::Buffer,
            Error::RecordLost => Self::RecordLost,
            Error::OtherDeployment => Self::OtherDeployment,
            Error::Geometry => Self::Geometry,
            Error::Flash => Self::Flash,
            Error::Serial => Self::Serial,
            Error::StoredKeys => Self::StoredKeys,
            _ => Self::Other,
        }
    }
}
