//! The paper's Definition 7, with sorts and modulo axioms: `tree` cuts a term down to a demand, and `print` shows it.

pub(super) mod print;
pub(super) mod tree;
