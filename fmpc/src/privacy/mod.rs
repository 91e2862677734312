//! Privacy, shown by running the roles' drivers over a tiny field on every outcome of their
//! randomness. `docs/security.md` explains the method and what it leaves out.

mod case;
mod chance;
mod law;
mod reduce;
mod roles;
mod view;

mod bits;
mod coalitions;
mod leaks;
mod rounds;
mod tags;
