//! The least sort of an application, as a small automaton over its arguments' sorts.

use indexmap::IndexSet;
use smallvec::SmallVec;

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
            for declaration in &symbol.declarations {
                let mut swapped = declaration.clone();
                swapped.domain.reverse();
                if !declarations.iter().any(|other| outdoes(other, &swapped, 0, sorts)) {
                    declarations.push(swapped);
                }
            }
        }
        let least = |fitting: &[usize]| {
            let ranges = fitting.iter().map(|&d| declarations[d].range);
            u32::from(least_range(ranges, sorts).unwrap_or(sorts.error_sort(symbol.range)).0)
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
                        Some(&next) => {
                            drop_outdone(&mut still, &declarations, argument + 1, sorts);
                            let row = next_states.insert_full(still).0;
                            state(next_level + row * sorts.of_kind(next).len(), next)
                        }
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

/// The least of some sorts. Where there is none, Maude's choice: the last that is below all before it.
fn least_range(ranges: impl Iterator<Item = SortId>, sorts: &Sorts) -> Option<SortId> {
    let (mut least, mut minimal) = (None, SmallVec::<[SortId; 4]>::new());
    for range in ranges {
        minimal.retain(|earlier| !sorts.leq(range, *earlier));
        if minimal.is_empty() {
            least = Some(range);
        }
        if !minimal.iter().any(|&earlier| sorts.leq(earlier, range)) {
            minimal.push(range);
        }
    }
    least
}

/// Whether `better` takes at least as much as `other` from argument `from` on, and gives no larger a sort.
fn outdoes(better: &Declaration, other: &Declaration, from: usize, sorts: &Sorts) -> bool {
    let mut places = other.domain[from..].iter().zip(&better.domain[from..]);
    sorts.leq(better.range, other.range) && places.all(|(&narrow, &wide)| sorts.leq(narrow, wide))
}

/// Drops each declaration that another outdoes.
///
/// That merges states, and where there is no least sort it leads to Maude's choice.
fn drop_outdone(fitting: &mut Vec<usize>, declarations: &[Declaration], from: usize, sorts: &Sorts) {
    for better in fitting.clone() {
        if fitting.contains(&better) {
            fitting.retain(|&other| {
                other == better || !outdoes(&declarations[better], &declarations[other], from, sorts)
            });
        }
    }
}
