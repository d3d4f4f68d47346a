//! The paper's definitions, literally, under its names and numbers.
//!
//! Read this folder with Alpuente, Ballis, Espert and Romero, *Dynamic Backward Slicing of Rewriting Logic Computations*,
//! open beside it. It builds each state symbol by symbol, so it is slow. `labelling` serves the `--labels` flag. The rest
//! is built only for tests, as the reference that the fast slicer is held to.
//!
//! | File | Definitions |
//! |---|---|
//! | `labelling` | 1 to 3, and their extensions 11 to 14 |
//! | `origins` | 4 |
//! | `relevant_positions` | 5 and 6 |
//! | `term_slice` | 7 and 8 |
//! | `trace_slice` | 9 and 10 |

pub(super) mod labelling;
#[cfg(test)]
pub(crate) mod origins;
#[cfg(test)]
pub(crate) mod relevant_positions;
#[cfg(test)]
mod term_slice;
#[cfg(test)]
mod trace_slice;
