//! The changes that a report gives for each step, applied in order, must rebuild each slice.
//!
//! The edits are applied here to plain trees of strings, which know nothing of how the report found them.

use super::harness::{Verdict, check, is_small};
use super::slicing::ask;
use crate::mixfix::{NodeView, PrintableTree};
use crate::report::{EditKind, Edits, OperatorShapes, SlicedState, SlicedTerm};
use crate::slice::{Holes, Mode, Shown, Spot};
use crate::term::{Store, Term};
use crate::theory::SymbolId;
use crate::trace::{Detail, StepNumber};

/// The symbols that a slice shows. Each argument has its place among the real ones: one that an edit adds comes
/// before the old argument that it names, in the order of the new state.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct ShownSymbols {
    top: String,
    symbol: SymbolId,
    arguments: Vec<([usize; 2], ShownSymbols)>,
}

const OLD: usize = usize::MAX;

impl ShownSymbols {
    fn bare(store: &Store, symbol: SymbolId, term: Term) -> Self {
        let view = if store.axioms(symbol).assoc { NodeView::Apply(symbol) } else { store.view(term) };
        Self { top: format!("{view:?}"), symbol, arguments: Vec::new() }
    }

    fn of(store: &Store, shown: &Shown, spot: Spot) -> Option<Self> {
        let mut spots = Vec::new();
        shown.arguments(spot, &mut spots);
        let mut arguments =
            spots.into_iter().filter_map(|it| Some((it.argument, Self::of(store, shown, it)?)));
        let mut tree = Self::bare(store, store.symbol(spot.term), spot.term);
        match shown.view(spot) {
            NodeView::Hole(_) => return None,
            NodeView::Apply(symbol) if symbol != tree.symbol => {
                return arguments.next().map(|(_, lone)| lone);
            }
            _ => tree.arguments.extend(arguments.map(|(index, argument)| ([index.unwrap(), OLD], argument))),
        }
        Some(tree)
    }

    /// Without the places of elements, and with a collection of one as that one.
    fn normal(mut self, store: &Store) -> Option<Self> {
        self.arguments.sort();
        let axioms = store.axioms(self.symbol);
        let normal =
            |(place, tree): (_, Self)| Some((if axioms.assoc { [0; 2] } else { place }, tree.normal(store)?));
        self.arguments = self.arguments.into_iter().filter_map(normal).collect();
        if axioms.assoc && self.arguments.len() < 2 {
            return self.arguments.pop().map(|(_, lone)| lone);
        } else if axioms.assoc && axioms.comm {
            self.arguments.sort();
        }
        Some(self)
    }
}

/// One level of the way to an edit: the operator, whether the old term was a lone element of it, and the place.
type EditLevel = (ShownSymbols, bool, [usize; 2]);

fn apply(tree: Option<ShownSymbols>, path: &[EditLevel], new: Option<ShownSymbols>) -> Option<ShownSymbols> {
    let Some(((operator, was_lone, place), rest)) = path.split_first() else { return new };
    let mut tree = match tree {
        Some(tree) if !was_lone || tree.symbol == operator.symbol => tree,
        lone => ShownSymbols { arguments: Vec::from_iter(lone.map(|it| ([0, OLD], it))), ..operator.clone() },
    };
    let old = tree.arguments.iter().position(|(at, _)| at == place).map(|at| tree.arguments.remove(at).1);
    tree.arguments.extend(apply(old, rest, new).map(|argument| (*place, argument)));
    Some(tree)
}

/// Counts the edits.
fn rebuilds(store: &Store, shapes: &OperatorShapes, before: &SlicedState, after: &SlicedState) -> Verdict {
    let tree = |state: &SlicedState, term: SlicedTerm| ShownSymbols::of(store, &state.shown, term.spot?);
    let edits = Edits::between(shapes, before, after);
    let mut rebuilt = tree(before, before.root);
    for edit in &edits.list {
        // Text leaves out what is unneeded, so that must never bring anything.
        assert_eq!(edit.new.is_none(), matches!(edit.kind, EditKind::Removed | EditKind::Unneeded));
        let descents = edits.path(edit);
        let levels = descents.iter().enumerate().map(|(depth, level)| {
            let is_added = edit.kind == EditKind::Added && depth + 1 == descents.len();
            let place = [level.old_index, if is_added { level.new_index } else { OLD }];
            (
                ShownSymbols::bare(store, level.symbol, level.new),
                store.symbol(level.old) != level.symbol,
                place,
            )
        });
        rebuilt = apply(rebuilt, &levels.collect::<Vec<_>>(), edit.new.and_then(|new| tree(after, new)));
    }
    let [rebuilt, expected] = [rebuilt, tree(after, after.root)].map(|tree| tree?.normal(store));
    if rebuilt == expected { Ok(edits.list.len()) } else { Err(format!("{rebuilt:?}\nis not\n{expected:?}")) }
}

#[test]
fn changes_applied_in_order_rebuild_each_slice() {
    check(60, |trial| {
        ask(trial, &[Detail::Rules, Detail::Equations], |run, question| {
            let (trace, store, detail) = (&run.trace, &mut run.engine.store, question.detail);
            let (shapes, mut compared) = (OperatorShapes::new(store.signature()), 0);
            for mode in Mode::ALL {
                let slice = question.slice(trace, store, mode);
                let kept =
                    slice.kept(trace, store, detail, StepNumber::FIRST).map(|step| step.number).take(30);
                let (numbers, mut cursor) =
                    (Vec::from_iter(std::iter::once(StepNumber::ZERO).chain(kept)), trace.cursor(store));
                // A step is told from the state just before it, and a fold from the state before its first step.
                let steps = numbers[1..].iter().map(|&number| [number - 1, number]);
                for pair in steps.chain(numbers.windows(3).map(|window| [window[0], window[2]])) {
                    let slices = pair.map(|number| slice.state(trace, &mut cursor, store, detail, number));
                    if slices.iter().all(|sliced| is_small(store, sliced.root().term)) {
                        let [before, after] = [0, 1]
                            .map(|at| SlicedState::new(store, Shown::slice(store, &slices[at], Holes::Bare)));
                        let context = |fault| format!("--mode {}, states {pair:?}: {fault}", mode.name());
                        compared += rebuilds(store, &shapes, &before, &after).map_err(context)?;
                    }
                }
            }
            Ok(compared)
        })
    });
}
