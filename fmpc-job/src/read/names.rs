//! What may name an input, a party, an output or a level.

use crate::error::{Error, Result, is_printable, quote};
use crate::expr::is_name;
use crate::limits;

/// Whether `text` can name an output or a level.
pub(super) fn is_label(text: &str) -> bool {
    !text.trim().is_empty() && text.len() <= limits::NAME_BYTES && text.chars().all(is_printable)
}

pub(super) fn label_rule() -> String {
    format!("use 1 to {} bytes of printable text", limits::NAME_BYTES)
}

pub(super) fn is_input_name(name: &str) -> bool {
    name.len() <= limits::NAME_BYTES && is_name(name)
}

pub(super) fn name_rule() -> String {
    format!(
        "use up to {} bytes of letters, digits and `_`, with no digit first",
        limits::NAME_BYTES
    )
}

/// A party's name becomes that of a file, and of a folder beside those of the other roles.
#[doc(hidden)]
pub fn check_party_name(name: &str) -> Result<()> {
    let plain = |c: char| c.is_alphanumeric() || c == '_';
    let folded = name.to_lowercase();
    let is_node = folded.strip_prefix("node-").is_some_and(|n| n.parse::<u32>().is_ok());
    let help = if name.len() > limits::NAME_BYTES
        || !name.starts_with(plain)
        || !name.chars().all(|c| plain(c) || c == '-')
    {
        let most = limits::NAME_BYTES;
        format!("it names a file, so use up to {most} bytes of letters, digits, `_` and inner `-`")
    } else if is_node || folded == "dealer" || folded == "collector" {
        "a role has a folder of that name in a deployment; choose another".into()
    } else {
        return Ok(());
    };
    Err(Error::invalid(format!("{} cannot name a party", quote(name))).help(help))
}
