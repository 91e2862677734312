//! Why a calculation gave no number.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Fault {
    /// There is none, for this reason.
    Undefined(&'static str),
    /// More precision may give one.
    Undecided,
}

impl Fault {
    pub(super) fn reason(self) -> &'static str {
        match self {
            Self::Undefined(reason) => reason,
            Self::Undecided => {
                "its roots or logarithms cancel too closely for the digits to be certain"
            }
        }
    }
}
