//! The least sort of an application, as a small automaton over its arguments' sorts.

use indexmap::IndexSet;

use super::{Declaration, SortId, Sorts, Symbol};

/// Reads one argument's sort at a time. A state stands for the declarations that still fit.
#[derive(Clone, Debug, Default)]
pub(crate) struct SortTable {
    /// A state plus a sort's number indexes the next state or, after the last argument, the result.
    moves: Vec<u32>,
    start: u32,
}

impl SortTable {
    pub(crate) fn new(symbol: &Symbol, sorts: &Sorts) -> Self {
        let mut declarations = symbol.declarations.clone();
        if symbol.axioms.comm {
            let swapped =
                |d: &Declaration| Declaration { domain: vec![d.domain[1], d.domain[0]], ..d.clone() };
            declarations.extend(symbol.declarations.iter().map(swapped));
        }
        let least = |fitting: &[usize]| {
            let ranges = fitting.iter().map(|&d| declarations[d].range);
            let error = sorts.error_sort(symbol.range);
            u32::from(ranges.fold(error, |best, range| if sorts.leq(range, best) { range } else { best }).0)
        };
        let everything: Vec<usize> = (0..declarations.len()).collect();
        let Some(&first) = symbol.domain.first() else {
            return Self { moves: Vec::new(), start: least(&everything) };
        };
        // A state is the offset of its row less the first sort of its kind, so that adding a sort indexes it.
        let state = |offset: usize, kind| (offset as u32).wrapping_sub(sorts.error_sort(kind).0.into());
        let mut moves = Vec::new();
        let mut states = IndexSet::from([everything]);
        for (argument, &kind) in symbol.domain.iter().enumerate() {
            let next_level = moves.len() + states.len() * sorts.of_kind(kind).len();
            let mut next_states = IndexSet::new();
            for fitting in &states {
                for sort in sorts.of_kind(kind) {
                    let mut still = fitting.clone();
                    still.retain(|&d| sorts.leq(sort, declarations[d].domain[argument]));
                    moves.push(match symbol.domain.get(argument + 1) {
                        None => least(&still),
                        Some(&next) => state(
                            next_level + next_states.insert_full(still).0 * sorts.of_kind(next).len(),
                            next,
                        ),
                    });
                }
            }
            states = next_states;
        }
        Self { moves, start: state(0, first) }
    }

    /// The least declared sort, given exactly one sort for each argument in the operator's domain.
    #[inline]
    pub(crate) fn apply(&self, arguments: impl IntoIterator<Item = SortId>) -> SortId {
        let step = |state: u32, sort: SortId| self.moves[state.wrapping_add(sort.0.into()) as usize];
        SortId(arguments.into_iter().fold(self.start, step) as u16)
    }
}
