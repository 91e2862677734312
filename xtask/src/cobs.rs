//! Frames on a serial line.

use anyhow::{Context, Result};

/// COBS, for frames with no long run of bytes that are not zero.
pub(crate) fn stuff(frame: &[u8]) -> Result<Vec<u8>> {
    let mut line = vec![0];
    for run in frame.split(|&byte| byte == 0) {
        line.push(u8::try_from(run.len() + 2)? - 1);
        line.extend(run);
    }
    line.push(0);
    Ok(line)
}

/// The inverse of [`stuff`], for what stands between two zeros.
pub(crate) fn unstuff(mut line: &[u8]) -> Result<Vec<u8>> {
    let mut runs = Vec::new();
    while let Some(&code) = line.split_off_first() {
        runs.push(line.split_off(..usize::from(code) - 1).context("a frame is cut short")?);
    }
    Ok(runs.join(&0))
}
