//! Seeded property tests on random theories, with naive references for the matcher and the rewriter.
//!
//! `RWL_CASES=5000` tries more theories, `RWL_SEED=N` starts from another, and `RWL_FAILURES=N` goes on until
//! N have failed. A failure is shrunk, and printed as a Maude file.

mod causes;
mod changes;
mod descents;
mod differential;
mod effects;
mod everyday_terms;
mod everyday_theories;
mod harness;
mod naive_matcher;
mod naive_rewriter;
mod program;
mod provenance;
mod recording;
mod reflection;
mod rewriting;
mod saving;
mod slicing;
mod strategies;
mod theories;
mod threads;
mod vocabulary;
