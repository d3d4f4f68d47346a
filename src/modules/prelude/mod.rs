//! The library of modules that every specification can import, as text inside the binary.
//!
//! Each module, theory and view starts and ends in the first column, and names everything that it imports:
//! BOOL is not included by itself. The attribute `builtin NAME` is allowed only here.

pub(super) mod definitions;
/// What is there without any `load`.
pub(crate) const PRELUDE: &str = concat!(
    include_str!("truth.maude"),
    include_str!("numbers.maude"),
    include_str!("text.maude"),
    include_str!("theories.maude"),
    include_str!("containers.maude"),
    include_str!("sorting.maude"),
    include_str!("nested.maude"),
    include_str!("objects.maude"),
    include_str!("machine-int.maude"),
);

/// What `load model-checker` adds.
pub(crate) const MODEL_CHECKER: &str = include_str!("model-checker.maude");
