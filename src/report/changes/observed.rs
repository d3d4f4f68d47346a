//! The values that a criterion's patterns found, with which a report leads.

use super::shapes::{OperatorShape, OperatorShapes};
use super::{RunReader, StateSnapshot, ValueLook};
use crate::slice::{Observed, Target};

impl RunReader<'_> {
    /// The first `most` outermost observed subterms, in about `room` characters together, and how many more there are.
    pub(in crate::report) fn observed_values(&mut self, most: usize, room: usize) -> (Vec<String>, usize) {
        let (state, mut targets) = (self.state(self.observed.0), self.observed.1.to_vec());
        targets.sort_unstable();
        let (mut groups, mut rest) = (Vec::new(), &targets[..]);
        while let [outermost, ..] = rest {
            let count = rest.iter().take_while(|it| it.position.starts_with(&outermost.position)).count();
            groups.extend(rest.split_off(..count));
        }
        let (store, shapes) = (&*self.store, OperatorShapes::new(self.store.signature()));
        let (namer, room) = (self.namer(&shapes), room / groups.len().clamp(1, most));
        let value = |group: &&[Target]| {
            let (position, mut term, mut object) = (&group[0].position, state, None);
            for &index in position {
                object = Some(term)
                    .filter(|&it| matches!(shapes.of(store.symbol(it)), OperatorShape::Object { .. }))
                    .or(object);
                term = store.argument(term, index);
            }
            let within =
                |target: &Target| Target { position: target.position[position.len()..].to_vec(), ..*target };
            let sliced = Observed::new(store, term, group.iter().map(within).collect()).show(store, term);
            let snapshot = StateSnapshot { state: term, sliced: Some(sliced) };
            let (object, value) =
                (object.map(|it| namer.object_name(it) + "  "), self.sliced_state(&snapshot));
            let object = object.unwrap_or_default();
            let room = room.saturating_sub(object.chars().count());
            object + &namer.value(&value, value.root, ValueLook { room: Some(room), ..ValueLook::default() })
        };
        (groups.iter().take(most).map(value).collect(), groups.len().saturating_sub(most))
    }
}
