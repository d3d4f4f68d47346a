//! The least sort of an application, as a small automaton over its arguments' sorts.

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::{Declaration, KindId, SortId, Sorts, Symbol};

/// Reads one argument's sort at a time. A state stands for the declarations that still fit.
#[derive(Clone, Debug, Default)]
pub(crate) struct SortTable {
    /// A state plus a sort's number indexes the next state or, after the last argument, the result.
    moves: Vec<u32>,
    start: u32,
}

/// Some of an operator's declarations, by index.
type Subset = FixedBitSet;
type Subsets = IndexSet<Subset, FxBuildHasher>;

impl SortTable {
    pub(super) fn new(symbol: &Symbol, sorts: &Sorts) -> Self {
        let overloads = Overloads::of(symbol, sorts);
        // A state is the offset of its row less the first sort of its kind, so that adding a sort indexes it.
        let state = |offset: usize, kind| (offset as u32).wrapping_sub(sorts.error_sort(kind).0.into());
        let result = |fitting: &Subset| {
            overloads.least_range(fitting).unwrap_or(sorts.error_sort(symbol.range)).0.into()
        };
        let everything = overloads.subset(|_| true);
        let start = symbol.domain.first().map_or_else(|| result(&everything), |&kind| state(0, kind));
        let (mut moves, mut states) = (Vec::new(), Subsets::from_iter([everything]));
        for (argument, &kind) in symbol.domain.iter().enumerate() {
            // Many moves leave the same declarations, so where those lead is worked out once for each subset.
            let (row_entries, subsets) = overloads.narrow(&states, argument, kind);
            states.clear();
            let targets: Vec<u32> = match symbol.domain.get(argument + 1) {
                None => subsets.iter().map(result).collect(),
                Some(&next) => {
                    let (next_level, outdone) =
                        (moves.len() + row_entries.len(), overloads.outdone(argument + 1));
                    let target = |fitting| {
                        let row = states.insert_full(without_outdone(fitting, &outdone)).0;
                        state(next_level + row * sorts.of_kind(next).len(), next)
                    };
                    subsets.into_iter().map(target).collect()
                }
            };
            moves.extend(row_entries.into_iter().map(|subset| targets[subset as usize]));
        }
        Self { moves, start }
    }

    /// The least declared sort, given exactly one sort for each argument in the operator's domain.
    #[inline]
    pub(crate) fn apply(&self, arguments: impl IntoIterator<Item = SortId>) -> SortId {
        let step = |state: u32, sort: SortId| self.moves[state.wrapping_add(sort.0.into()) as usize];
        SortId(arguments.into_iter().fold(self.start, step) as u16)
    }
}

/// The declarations of one operator. A commutative one also has each the other way round.
struct Overloads<'a> {
    declarations: Vec<Declaration>,
    sorts: &'a Sorts,
}

impl<'a> Overloads<'a> {
    fn of(symbol: &Symbol, sorts: &'a Sorts) -> Self {
        let mut overloads = Self { declarations: symbol.declarations.clone(), sorts };
        for declaration in symbol.declarations.iter().filter(|_| symbol.axioms.comm) {
            let mut swapped = declaration.clone();
            swapped.domain.reverse();
            if !overloads.declarations.iter().any(|other| overloads.outdoes(other, &swapped, 0)) {
                overloads.declarations.push(swapped);
            }
        }
        overloads
    }

    fn subset(&self, wanted: impl Fn(&Declaration) -> bool) -> Subset {
        let mut subset = Subset::with_capacity(self.declarations.len());
        self.declarations
            .iter()
            .enumerate()
            .for_each(|(at, declaration)| subset.set(at, wanted(declaration)));
        subset
    }

    /// For each state and each sort of an argument, the declarations that still fit, as an index into the
    /// distinct subsets.
    fn narrow(&self, states: &Subsets, argument: usize, kind: KindId) -> (Vec<u32>, Subsets) {
        let takers = |sort| self.subset(|declaration| self.sorts.leq(sort, declaration.domain[argument]));
        let takers: Vec<Subset> = self.sorts.of_kind(kind).map(takers).collect();
        let (mut entries, mut subsets, mut still) = (Vec::new(), Subsets::default(), Subset::new());
        for fitting in states {
            for takers in &takers {
                still.clone_from(fitting);
                still.intersect_with(takers);
                let index =
                    subsets.get_index_of(&still).unwrap_or_else(|| subsets.insert_full(still.clone()).0);
                entries.push(index as u32);
            }
        }
        (entries, subsets)
    }

    /// The least of some declarations' ranges. Where there is none, Maude's choice: the last that is below all
    /// before it.
    fn least_range(&self, fitting: &Subset) -> Option<SortId> {
        let (mut least, mut minimal) = (None, SmallVec::<[SortId; 4]>::new());
        for range in fitting.ones().map(|at| self.declarations[at].range) {
            minimal.retain(|earlier| !self.sorts.leq(range, *earlier));
            if minimal.is_empty() {
                least = Some(range);
            }
            if !minimal.iter().any(|&earlier| self.sorts.leq(earlier, range)) {
                minimal.push(range);
            }
        }
        least
    }

    /// Whether `better` takes at least as much as `other` from argument `from` on, and gives no larger a sort.
    fn outdoes(&self, better: &Declaration, other: &Declaration, from: usize) -> bool {
        let mut places = other.domain[from..].iter().zip(&better.domain[from..]);
        self.sorts.leq(better.range, other.range)
            && places.all(|(&narrow, &wide)| self.sorts.leq(narrow, wide))
    }

    /// For each declaration, those that it outdoes, itself among them.
    fn outdone(&self, from: usize) -> Vec<Subset> {
        self.declarations
            .iter()
            .map(|better| self.subset(|other| self.outdoes(better, other, from)))
            .collect()
    }
}

/// Drops each declaration that another outdoes.
///
/// That merges states, and where there is no least sort it leads to Maude's choice.
fn without_outdone(mut fitting: Subset, outdone: &[Subset]) -> Subset {
    for (better, others) in outdone.iter().enumerate() {
        if fitting.contains(better) {
            fitting.difference_with(others);
            fitting.insert(better);
        }
    }
    fitting
}
