//! Why a device refuses.

use fmpc_core::wire;

/// A refusal. No variant holds a secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The bytes are not a device file, or not all of one.
    #[error("the device file is damaged: export it again")]
    File,
    /// The device file or the record is of a version that this release does not know.
    #[error("the device file or the epoch record is from a later release")]
    Version,
    /// The device file is for another field than the firmware was built for.
    #[error("the device file is for another field than the firmware")]
    Field,
    /// The device file has more nodes, or is wider, than the firmware has room for.
    #[error("the job is too large for the device")]
    Capacity,
    /// The inputs differ from the job's in number, order, name or decimals.
    #[error("the inputs are not those of the job")]
    Inputs,
    /// The device file is for another key.
    #[error("the device file is for another key")]
    Key,
    /// The random number generator failed.
    #[error("the random number generator failed")]
    Random,
    /// A value is outside its declared range. The epoch is not spent.
    #[error("the reading is outside its declared range")]
    OutOfRange,
    /// The epoch was spent on another reading, or a later epoch was spent.
    #[error("the epoch is spent")]
    Spent,
    /// There is no reading to make frames of.
    #[error("no reading is recorded")]
    NoReading,
    /// The dealer's frame is missing, or is not the one for this device and epoch.
    #[error("the dealer's material is missing or is not for this device and epoch")]
    Material,
    /// The buffer is too short.
    #[error("the buffer is too short")]
    Buffer,
    /// The flash holds no sound record, so any epoch may have been spent.
    #[error("the epoch record is lost: the device needs a new key or a new deployment")]
    RecordLost,
    /// The record belongs to another deployment than the device file.
    #[error("the epoch record belongs to another deployment")]
    OtherDeployment,
    /// The flash range is not an even number of whole pages, or cannot hold one reading.
    #[error("the flash range does not suit an epoch record")]
    Geometry,
    /// The flash reported a failure, or did not keep what was written.
    #[error("the flash failed")]
    Flash,
    /// The serial port failed or was closed.
    #[error("the serial port failed or was closed")]
    Serial,
    /// What arrived between two delimiters is not a frame, or is longer than the buffer.
    #[error("a frame was garbled on the line")]
    Garbled,
    /// The user is not a fleet's device, or would have to take part in the offline phase.
    #[error("this user's work cannot be done by a device")]
    Unsupported,
    /// The stored keys are damaged, or are not those of this device file and record. Start from
    /// the secret key, and store them again.
    #[error("the stored keys are damaged or are not this device file's: derive them again")]
    StoredKeys,
    /// The job needs something that the firmware's [`uses`](crate::uses) leave out.
    #[error("the job needs what the firmware leaves out: add the `uses` that `fmpc export` prints")]
    LeftOut,
}

impl From<fmpc_core::Error> for Error {
    fn from(error: fmpc_core::Error) -> Self {
        match error {
            fmpc_core::Error::OutOfRange => Self::OutOfRange,
            // Every program and length that the protocol sees comes from the file.
            _ => Self::File,
        }
    }
}

impl From<wire::Error> for Error {
    fn from(error: wire::Error) -> Self {
        match error {
            wire::Error::Random => Self::Random,
            // As do the keys and the roles.
            _ => Self::File,
        }
    }
}
