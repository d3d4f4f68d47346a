//! The register machine: its instructions, its stack, and the loop that runs them.

pub(super) mod backtrace;
pub(super) mod code;
pub(super) mod machine;
pub(super) mod memo;
pub(super) mod operations;
pub(super) mod run;
pub(super) mod stack;
