//! Each equation of the paper against an independent computation. `eqN` tests equation (N).

#[cfg(test)]
mod algorithms;
#[cfg(test)]
mod appendix;
#[cfg(test)]
mod background;
#[cfg(test)]
mod command;
#[cfg(test)]
mod many_users;
#[cfg(test)]
mod support;
#[cfg(test)]
mod theorem;
#[cfg(test)]
mod two_users;
