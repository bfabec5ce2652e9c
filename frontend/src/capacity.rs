//! The sizes past which a program is refused. `docs/limits.md` states them.

/// The bytes of one source file.
pub const SOURCE_BYTES: usize = 64 << 20;
/// How deep expressions, patterns and proof steps nest. A run of `let`s counts as one level.
pub const NESTING: usize = 4096;
/// The arguments of a definition, and the types on the left of any sequent.
pub const ARITY: usize = cbcc_ir::text::MAX_ARITY;
/// The components of a tuple.
pub const TUPLE: usize = cbcc_ir::MAX_WIDTH;
/// The bits of one field, and the greatest numeral that counts as one on the right of a shift.
pub const FIELD_BITS: usize = 1 << 24;
/// How far from its end a number is taken apart, by patterns and by shifts with numerals together.
pub const DEPTH_BITS: usize = 1 << 30;
/// The work, in table cells, of turning the patterns of one definition into tests.
pub const PATTERN_WORK: usize = 16 << 20;
/// The rule applications that all definitions together elaborate to.
pub const RULES: usize = 4 << 20;
/// The rule applications that the bitwise proofs of a recursive group may always have, for each of its functions.
pub const BITWISE_RULES_PER_FUNCTION: usize = 512;
/// The further ones that one group may have.
pub const BITWISE_GROUP_RULES: usize = 20_000;
/// The further ones of all groups together, with those of the attempts that are abandoned.
pub const BITWISE_PROGRAM_RULES: usize = 200_000;
/// Those of one more attempt at the groups whose compact proofs are outside `CNB`, all together.
pub const BITWISE_LARGE_RULES: usize = 250_000;
/// The files that a program imports, directly or not.
pub const IMPORTS: usize = 1024;
/// The rule applications that derived rules expand to.
pub const EXPANDED_RULES: usize = 1 << 20;
/// The rule applications in a cycle normal form.
pub const CYCLE_NF_RULES: usize = 100_000;
/// The rule applications in a picture.
pub const PICTURE_RULES: usize = 5000;
