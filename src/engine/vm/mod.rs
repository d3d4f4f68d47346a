//! The register machine.
//!
//! `code` defines its instructions, and `verifier` checks each function before it can run. `machine` executes
//! them on a `stack`, with the longer ones in `operations`. `run` is the loop around it, which compiles on demand,
//! collects garbage, keeps the `memo` table and enforces the limits. `backtrace` tells where a stopped run was.

pub(super) mod activation;
pub(super) mod backtrace;
pub(super) mod code;
pub(super) mod machine;
pub(super) mod memo;
pub(super) mod operations;
pub(super) mod run;
pub(super) mod stack;
pub(super) mod verifier;
