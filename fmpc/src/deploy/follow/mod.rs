//! A collector that closes each epoch in its turn, without a person.

mod due;
mod patience;
mod turns;

pub(super) use self::turns::follow;
