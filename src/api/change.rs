//! One thing that a step changed.

use std::fmt;

use crate::report::WordedChange;

/// One thing that a step changed of a slice. It displays as a line of `--show changes`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change(pub(super) WordedChange);

impl Change {
    /// The innermost object around it, as in `< ann : Account >`.
    pub fn object(&self) -> Option<&str> {
        self.0.object.as_deref()
    }

    /// Where it is in that object, or else in the state: an attribute, a map key or an enclosing operator. The wording
    /// is for people, and may change.
    pub fn place(&self) -> Option<&str> {
        Some(self.0.place.as_str()).filter(|place| !place.is_empty())
    }

    /// The slice of what was there. An element that was added to a list or multiset has none.
    pub fn before(&self) -> Option<&str> {
        self.0.before.as_deref()
    }

    /// The slice of what is there now. An element that was removed has none.
    pub fn after(&self) -> Option<&str> {
        self.0.after.as_deref()
    }
}

impl fmt::Display for Change {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(&self.0.line())
    }
}
