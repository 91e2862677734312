//! Comparison keys: two nodes that hold `u = x + R` get shares of `β·[x < below]`.
//!
//! The dealer knows the pad `R` and the payload `β`, a vector of elements. With `v = u − below`,
//! `x < below` exactly if `R` lies in `(v, u]`, going round the field. That is
//!
//! ```text
//! [φ(v) < φ(R)] − [φ(u) < φ(R)] + [φ(u) < φ(v)]
//! ```
//!
//! for a map `φ` to one bit more than `x` has, which `path` explains. The nodes work out the third
//! term themselves, and multiply it by shares of `β`. The first two are values of a *distributed
//! comparison function*, that of figure 1 in Boyle, Chandran, Gilboa, Gupta, Ishai, Kumar and
//! Rathee, "Function Secret Sharing for Mixed-Mode and Fixed-Point Secure Computation" (2021).
//!
//! Each node expands a seed into a binary tree, and adds up a value for every edge on the way to
//! `φ(u)`. The two trees differ along the path to `φ(R)`. One correction for each level makes them
//! equal wherever they leave that path, and makes the nodes' sums differ by `β` if they leave it to
//! the left.
//!
//! The keys of a step are made and evaluated together, level by level, so that AES and the field
//! work on whole columns. They are laid out in columns too:
//!
//! | Part | For each row |
//! | --- | --- |
//! | root | a seed of 16 bytes; then a share of each element of `β` |
//! | each level | a correction for the seed; then a byte with those for the two control bits; then one for each element |
//! | leaf | a correction for each element |

mod evaluate;
mod generate;
mod generator;
mod path;
#[cfg(test)]
mod tests;

pub use evaluate::Comparison;
pub use generate::{Entropy, generate};
