//! The arrows of the `search` command.

/// Which of the states that a search reaches it tests against its pattern.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arrow {
    /// Those one step away.
    One,
    OneOrMore,
    Any,
    /// Those with no successor.
    Final,
}

impl Arrow {
    pub(super) const ALL: [Self; 4] = [Self::One, Self::OneOrMore, Self::Any, Self::Final];

    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::One => "=>1",
            Self::OneOrMore => "=>+",
            Self::Any => "=>*",
            Self::Final => "=>!",
        }
    }
}
