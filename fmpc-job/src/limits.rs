//! The limits on a job. Each is far above real use, and keeps a refusal quick.

/// Bytes in a job file.
pub const FILE_BYTES: usize = 4 << 20;
/// Inputs in a job.
pub const INPUTS: usize = 10_000;
/// Outputs in a job.
pub const OUTPUTS: usize = 10_000;
/// Parties in a job. A fleet is one party.
pub const PARTIES: usize = 1_000;
/// Bytes in the name of an input, an output or a party.
pub const NAME_BYTES: usize = 128;
/// Decimals of an input: `10^38` is the largest power of ten in an `i128`.
pub const DECIMALS: u8 = 38;

/// Levels of one input.
pub const LEVELS: usize = 1_000;

/// Columns in a key.
pub const KEY_PARTS: usize = 16;
/// Tables in a join. Each works on the keys of all the others.
pub const JOINED_TABLES: usize = 16;
/// The tables of a join times `max_rows`. Linking holds that many points in memory.
pub const JOINED_ROWS: u32 = 10_000_000;

/// Bytes in one expression.
pub const EXPRESSION_BYTES: usize = 256 << 10;
/// Parentheses, calls and signs inside one another. This bounds every recursion over an expression.
pub const DEPTH: usize = 64;
/// The `n` of `x^n`.
pub const POWER: u32 = 1_000;
/// The digits of a written number, and the size of its exponent.
pub const DIGITS: u16 = 300;
/// Values that one output is grouped by.
pub const GROUPINGS: usize = 8;
/// Groups in one output.
pub const GROUPS: usize = 4_096;
/// Terms in one regression, and columns in one matrix: the sums grow with their square.
pub const PREDICTORS: usize = 64;

/// Bits in the numerator or denominator of any step towards a result.
pub const RESULT_BITS: u64 = 1 << 16;
/// Distinct square roots in a sum that is kept exact.
pub const EXACT_ROOTS: usize = 32;
/// The precisions, in bits, at which a result that is not kept exact is tried in turn.
pub const PRECISIONS: [u64; 4] = [128, 512, 2048, 8192];
