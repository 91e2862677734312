//! How far a job may grow. Each limit is checked before the work that it bounds.

/// Bits in any number met on the way, though a result must fit 254. It leaves room for terms that cancel.
pub(super) const MAX_BITS: u64 = 8192;

/// Terms in an expansion, and in a whole plan.
pub(super) const MAX_TERMS: usize = 1 << 17;

/// Slots in a plan, and factors in an expansion.
pub(super) const MAX_FACTORS: usize = 1 << 20;

/// Products of two terms that the compiler tries, in all.
pub(super) const MAX_WORK: usize = 1 << 22;

/// The power to which a sum across parties, or a lookup, is raised.
pub(super) const MAX_DEGREE: u32 = 1024;

/// Rows in a product that has to be written out row by row.
pub(super) const MAX_UNROLLED_ROWS: u32 = 1024;

/// The logarithm of the values that a term's lookups span under `parseval`, where each is a term.
pub(super) const MAX_PARSEVAL_LOOKUP_BITS: u32 = 16;

/// The logarithm of the values that a term's lookups span under `weighted`.
pub(super) const MAX_WEIGHTED_LOOKUP_BITS: u32 = 22;

/// Weights for one row, and weights that occur once.
pub(super) const MAX_WEIGHTS: u64 = 1 << 24;

/// Bytes that an epoch moves in all: uploads and the offline phase's material.
pub(super) const MAX_EPOCH_BYTES: u64 = 1 << 36;

/// Slots in all the devices of a fleet together, once each has more than [`FEW_DEVICE_SLOTS`].
/// Devices share no key, so nothing about their masks can be done a column at a time.
pub(super) const MAX_FLEET_SLOTS: u64 = 1 << 22;

/// Slots that each device may have, however large its fleet.
pub(super) const FEW_DEVICE_SLOTS: u64 = 64;

/// Distinct factors in one product, as it is written.
pub(super) const MAX_PRODUCT: usize = 1024;

/// Terms that a job's products of sums multiply out to, where a table repeats its keys.
pub(super) const MAX_REPEATED_TERMS: usize = 1 << 15;

/// Operands in all the values of a job together.
pub(super) const MAX_OPERANDS: usize = 1 << 22;

/// Hidden values that one expression adds up, each under a scale of its own.
pub(super) const MAX_PARTS: usize = 64;

/// A lookup's length times the degree of its function: the work of filling in its table.
pub(super) const MAX_TABLE_WORK: usize = 1 << 26;

/// Forms that the compiler visits in one job, counting each group, member and use of a name anew.
pub(super) const MAX_STEPS: usize = 1 << 20;

/// Terms of all the comparison keys in a plan.
pub(super) const MAX_GATE_TERMS: usize = 1 << 20;

/// Values that an order statistic tries one by one. Past that, it searches digit by digit.
pub(super) const MAX_CANDIDATES: usize = 1 << 14;

/// The same for a whole job: a lookup for each value of each statistic, and a tally for each member.
pub(super) const MAX_JOB_CANDIDATES: usize = 1 << 18;

/// Bits in a range that is searched. No field holds more.
pub(super) const MAX_SEARCH_BITS: u64 = 256;

/// Months that a date spans if its year or month is worked out by comparisons.
pub(super) const MAX_MONTHS: usize = 2400;

/// A short pad lets a node tell two values apart with probability `2^-PAD_MARGIN` at most.
pub(super) const PAD_MARGIN: u64 = 40;
