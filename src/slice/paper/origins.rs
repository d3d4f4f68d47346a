//! Definition 4: origin positions.
//!
//! A position `v` of the state before a step is an origin of a position `w` of the state after it if the label of `v` is
//! part of the label of `w`, or of a symbol above `w`.

use std::collections::BTreeSet;

use super::labelling::Labelling;

/// Arguments from the root down, counted from 0.
pub(crate) type SymbolPosition = Vec<usize>;

pub(crate) type PositionSet = BTreeSet<SymbolPosition>;

impl Labelling {
    /// The origin positions of each of `positions`, together. One that is not in the state has the origins of its longest
    /// prefix that is.
    pub(crate) fn origins<'a>(&self, positions: impl IntoIterator<Item = &'a [usize]>) -> PositionSet {
        // The labels of all `p ≤ w`.
        let mut observed = BTreeSet::<usize>::new();
        for position in positions {
            let mut symbol = self.symbol(self.after);
            observed.extend(symbol.label.iter());
            for &index in position {
                let Some(&argument) = symbol.arguments.get(index) else { break };
                symbol = self.symbol(argument);
                observed.extend(symbol.label.iter());
            }
        }
        // Each label before a step is atomic, so it is within one of those labels if it is within their union.
        let (mut origins, mut pending) = (PositionSet::new(), vec![(self.before, Vec::new())]);
        while let Some((occurrence, position)) = pending.pop() {
            let symbol = self.symbol(occurrence);
            let below = symbol.arguments.iter().enumerate();
            pending.extend(below.map(|(index, &argument)| (argument, [&position[..], &[index]].concat())));
            if symbol.label.is_subset(&observed) {
                origins.insert(position);
            }
        }
        origins
    }
}
