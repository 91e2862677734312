//! Why a key or a frame is refused.

/// A refusal. No variant holds a secret.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error {
    /// The text is not 64 hexadecimal digits.
    #[error("expected 64 hexadecimal digits")]
    Hex,
    /// The public key has low order, or is not in canonical form.
    #[error("the public key is not one that any secret key has")]
    WeakKey,
    /// These two roles have no such key, or send no such message.
    #[error("these roles have no such key in common")]
    Roles,
    /// The frame is of a version that this release does not know.
    #[error("the frame is of an unknown version")]
    Version,
    /// The header holds a value that no sender writes.
    #[error("the frame's header is malformed")]
    Malformed,
    /// The frame is too short or too long, or the message has too many frames.
    #[error("the frame has the wrong length")]
    Length,
    /// The frame is of another deployment, sender, recipient or kind.
    #[error("the frame is misaddressed")]
    Misaddressed,
    /// The frame is of another epoch.
    #[error("the frame is of another epoch")]
    Epoch,
    /// The frame is not the next one of its message.
    #[error("the frame is out of order")]
    Order,
    /// The frame was altered, was sealed with another key, or continues another message.
    #[error("the frame fails authentication")]
    Forged,
    /// The generator gave no nonce.
    #[error("the random number generator failed")]
    Random,
}
