//! HKDF-SHA-256, for FMPC's own crates alone. Firmware reaches it only here, and so holds one copy.
//!
//! The caller must [wipe](crate::secret::wiping) the stack afterwards.

use hkdf::hmac::Hmac;
use hkdf::hmac::digest::{Output, OutputSizeUser};
use hkdf::{GenericHkdf, HmacImpl, InvalidLength};
use sha2::Sha256;

type Hkdf = GenericHkdf<Outlined>;

/// HKDF-Extract.
#[inline(never)]
pub fn extract(salt: &[u8; 32], secret: &[u8; 32], key: &mut [u8; 32]) {
    *key = Hkdf::extract(Some(salt), secret).0.into();
}

/// HKDF-Expand, with the parts of `info` one after another.
///
/// # Errors
/// If `out` is longer than 255 digests.
#[inline(never)]
pub fn expand(key: &[u8; 32], info: &[&[u8]], out: &mut [u8]) -> Result<(), InvalidLength> {
    Hkdf::from_prk(key).map_err(|_| InvalidLength)?.expand_multi_info(info, out)
}

/// HMAC as it is, but not inlined at each of its uses.
#[derive(Clone)]
struct Outlined(Hmac<Sha256>);

impl OutputSizeUser for Outlined {
    type OutputSize = <Sha256 as OutputSizeUser>::OutputSize;
}

impl HmacImpl for Outlined {
    #[inline(never)]
    fn new_from_slice(key: &[u8]) -> Self {
        Self(HmacImpl::new_from_slice(key))
    }

    #[inline(never)]
    fn update(&mut self, data: &[u8]) {
        self.0.update(data);
    }

    #[inline(never)]
    fn finalize(self) -> Output<Self> {
        self.0.finalize()
    }
}
