//! The FMPC user on a microcontroller: hand it a reading, get one sealed frame for each node.
//!
//! It needs no heap, owns no transport and does not panic. A device is made of three things:
//!
//! | Part | Comes from | Is kept |
//! | --- | --- | --- |
//! | [`SecretKey`] | the device's own random number generator | by you, where it cannot be read out |
//! | [`DeviceFile`] | `fmpc export`, given the key's public half | anywhere: it is public |
//! | [`Record`] | [`Record::create`], along with the key | in two or more pages of NOR flash |
//!
//! ```
//! use embedded_io::Write;
//! use embedded_storage::nor_flash::NorFlash;
//! use fmpc_embedded::{Device, DeviceFile, Epoch, Error, Fp64, Input, Record, SecretKey};
//!
//! fn report(
//!     (file, key): (&[u8], &SecretKey),
//!     (flash, uart): (impl NorFlash, &mut impl Write),
//!     (epoch, watt_hours): (Epoch, i128),
//! ) -> Result<(), Error> {
//!     // Once after each reset.
//!     let file: DeviceFile<Fp64> = DeviceFile::parse(file, &[Input::new("kwh", 3)])?;
//!     let mut device = Device::start(&file, key, Record::open(flash, 0..8192)?)?;
//!
//!     // For each reading.
//!     device.spend(epoch, &[watt_hours])?;
//!     device.frames(&mut [0; 102])?.write_to(uart)
//! }
//! # mod board {
//! #     use embedded_storage::nor_flash::*;
//! #     pub struct Ram(pub [u8; 8192]);
//! #     type Done = Result<(), NorFlashErrorKind>;
//! #     impl ErrorType for Ram { type Error = NorFlashErrorKind; }
//! #     impl ReadNorFlash for Ram {
//! #         const READ_SIZE: usize = 1;
//! #         fn capacity(&self) -> usize { self.0.len() }
//! #         fn read(&mut self, at: u32, bytes: &mut [u8]) -> Done {
//! #             Ok(bytes.copy_from_slice(&self.0[at as usize..][..bytes.len()]))
//! #         }
//! #     }
//! #     impl NorFlash for Ram {
//! #         const WRITE_SIZE: usize = 1;
//! #         const ERASE_SIZE: usize = 4096;
//! #         fn erase(&mut self, from: u32, to: u32) -> Done {
//! #             Ok(self.0[from as usize..to as usize].fill(0xff))
//! #         }
//! #         fn write(&mut self, at: u32, bytes: &[u8]) -> Done {
//! #             Ok(self.0[at as usize..][..bytes.len()].copy_from_slice(bytes))
//! #         }
//! #     }
//! # }
//! # let (file, key) = (include_bytes!("../tests/fixtures/meter-1.fmpc"), SecretKey::from_bytes([1; 32]));
//! # let (mut flash, mut uart) = (board::Ram([0xff; 8192]), Vec::new());
//! # Record::create(&mut flash, 0..8192)?;
//!
//! let mut send = |watt_hours| report((file, &key), (&mut flash, &mut uart), (Epoch::FIRST, watt_hours));
//! send(1234)?;
//! assert_eq!(send(1235), Err(Error::Spent));
//! # Ok::<(), Error>(())
//! ```
//!
//! [`Device::spend`] ties an epoch to a reading, in flash. [`Device::frames`] takes no reading: it
//! makes the frames of the one that was spent last, before a reset or after it. So no mask ever
//! hides two values.
//!
//! Nearly all that [`Device::start`] costs is key agreement. A device that is reset at each wake pays
//! for it once: it [saves the keys](Device::save_keys), and [resumes](Device::resume) from them.
#![no_std]
#![deny(clippy::indexing_slicing)]

#[cfg(feature = "alloc")]
extern crate alloc;

mod bytes;
mod device;
mod error;
mod file;
mod frames;
mod keys;
mod record;
pub mod serial;
mod stored;
pub mod uses;
mod vault;

pub use device::Device;
pub use error::Error;
#[cfg(feature = "alloc")]
pub use file::Export;
pub use file::{DeviceFile, Input};
pub use fmpc_core::plan::Bounds;
pub use fmpc_core::wire::{DeploymentId, PublicKey, SecretKey};
pub use fmpc_core::{Epoch, NodeId, Schedule, UnixTime};
pub use fmpc_field::{Fp64, Fp128, Fp256};
pub use frames::Frames;
pub use record::Record;
