//! Public values as text.

use core::fmt;

use super::Error;

pub(super) fn write(bytes: &[u8], f: &mut fmt::Formatter<'_>) -> fmt::Result {
    fmt::LowerHex::fmt(&base16ct::HexDisplay(bytes), f)
}

/// The digits of [`write`], by way of two numbers: `defmt` shows bytes only as a list.
#[cfg(feature = "defmt")]
pub(super) fn log(bytes: &[u8; 32], f: defmt::Formatter<'_>) {
    let [high, low] = [bytes.first_chunk(), bytes.last_chunk()]
        .map(|half| half.map_or(0, |half| u128::from_be_bytes(*half)));
    defmt::write!(f, "{=u128:032x}{=u128:032x}", high, low);
}

pub(super) fn parse<const N: usize>(text: &str) -> Result<[u8; N], Error> {
    let mut bytes = [0; N];
    let whole = base16ct::mixed::decode(text, &mut bytes).is_ok_and(|read| read.len() == N);
    whole.then_some(bytes).ok_or(Error::Hex)
}
