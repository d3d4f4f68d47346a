//! The slice layer.
