//! Byte copies that cannot panic.

/// Copies as much of `from` as fits.
pub(crate) fn overwrite(to: &mut [u8], from: &[u8]) {
    to.iter_mut().zip(from).for_each(|(to, from)| *to = *from);
}

/// The first `N` bytes, followed by zeros if there are fewer.
pub(crate) fn prefix<const N: usize>(bytes: &[u8]) -> [u8; N] {
    let mut prefix = [0; N];
    overwrite(&mut prefix, bytes);
    prefix
}
