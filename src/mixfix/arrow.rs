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
    /// Those with two or more different successors.
    Branching,
}

impl Arrow {
    pub(super) const ALL: [Self; 5] = [Self::One, Self::OneOrMore, Self::Any, Self::Final, Self::Branching];

    pub(crate) fn text(self) -> &'static str {
        match self {
            Self::One => "=>1",
            Self::OneOrMore => "=>+",
            Self::Any => "=>*",
            Self::Final => "=>!",
            Self::Branching => "=>#",
        }
    }
}
