//! Public values as text. Nothing here is constant-time.

use core::fmt;

use super::Error;

pub(super) fn write(bytes: &[u8], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}"))
}

/// The digits of [`write`], by way of two numbers: `defmt` shows bytes only as a list.
#[cfg(feature = "defmt")]
pub(super) fn log(bytes: &[u8; 32], f: defmt::Formatter<'_>) {
    let [high, low] = [bytes.first_chunk(), bytes.last_chunk()]
        .map(|half| half.map_or(0, |half| u128::from_be_bytes(*half)));
    defmt::write!(f, "{=u128:032x}{=u128:032x}", high, low);
}

pub(super) fn parse<const N: usize>(text: &str) -> Result<[u8; N], Error> {
    let mut digits = text.chars().map(|digit| u8::try_from(digit.to_digit(16)?).ok());
    let mut next = || digits.next().flatten().ok_or(Error::Hex);
    let mut bytes = [0; N];
    for byte in &mut bytes {
        *byte = next()? << 4 | next()?;
    }
    if text.len() == 2 * N { Ok(bytes) } else { Err(Error::Hex) }
}
