//! Carrying followed symbols between a canonical term and the arguments that it is made of.
//!
//! *Splitting* undoes a flat step, and *joining* an unflat. Neither costs the size of a collection: the largest part takes
//! the places that the others leave.

use std::borrow::Cow;
use std::ops::Range;

use smallvec::SmallVec;

use super::followed::{Followed, FollowedRuns, FollowedTop, Interest, copy_runs, push_run};
use crate::base::deep;
use crate::slice::demand::placement::{Placement, placements};
use crate::term::{Store, Term};
use crate::theory::SymbolId;
use crate::trace::{PlacedArgument, WhichCopies, changes_nothing, locate_parts};

/// A term seen as a list or multiset of one operator, of which it may be the only element or the identity.
#[derive(Clone, Copy)]
struct AsCollection<'a> {
    store: &'a Store,
    symbol: SymbolId,
}

impl AsCollection<'_> {
    fn size(self, term: Term) -> usize {
        self.store.size(self.symbol, term)
    }

    fn runs(self, followed: &Followed, term: Term) -> Cow<'_, [(Range<usize>, Followed)]> {
        match self.size(term) {
            1 if !followed.is_nothing() => vec![(0..1, followed.clone())].into(),
            0 | 1 => Vec::new().into(),
            size => followed.arguments((size, true)),
        }
    }

    fn followed(self, size: usize, top: FollowedTop, mut runs: FollowedRuns) -> Followed {
        match size {
            0 | 1 => runs.pop().map_or(Followed::Nothing, |(_, only)| only),
            _ => Followed::new((size, true), top, runs),
        }
    }

    /// A one-sided identity may stay among the elements, so that the sizes of the parts do not add up.
    fn is_irregular(self, total: usize, whole: Term) -> bool {
        total != self.size(whole)
    }
}

/// Some runs with one more element at each of the ascending places, which count in the result.
fn with_inserted(
    runs: &[(Range<usize>, Followed)],
    inserted: impl IntoIterator<Item = (usize, Followed)>,
) -> FollowedRuns {
    let (mut all, mut copied, mut added) = (Vec::new(), 0, 0);
    for (place, followed) in inserted {
        copy_runs(runs, copied..place - added, copied + added, &mut all);
        push_run(&mut all, place..place + 1, followed);
        (copied, added) = (place - added, added + 1);
    }
    copy_runs(runs, copied..usize::MAX / 2, copied + added, &mut all);
    all
}

fn without(runs: &[(Range<usize>, Followed)], ascending: &[usize]) -> FollowedRuns {
    let (mut rest, mut start) = (Vec::new(), 0);
    for (removed, &end) in ascending.iter().chain(&[usize::MAX / 2]).enumerate() {
        copy_runs(runs, start..end, start - removed, &mut rest);
        start = end + 1;
    }
    rest
}

impl Followed {
    /// What is followed in `raw`, for what is in its canonical form `term`. If `raw` is a collection, `parts` replace
    /// those of its arguments that are not elements in their place.
    pub(super) fn split(self, store: &Store, term: Term, raw: Term, parts: &[PlacedArgument]) -> Self {
        let symbol = store.symbol(raw);
        if self.is_nothing() || !store.is_arranged(symbol) {
            return self;
        }
        if !store.axioms(symbol).assoc {
            return self.split_fixed(store, term, raw);
        }
        let (elements, arity) = (AsCollection { store, symbol }, store.arity(raw));
        let total = arity - parts.len() + parts.iter().map(|part| elements.size(part.term)).sum::<usize>();
        if changes_nothing(store, raw, parts, term) {
            return self;
        } else if elements.is_irregular(total, term) || total == 0 {
            return if let Self::All(_) = self { self } else { Self::ALL };
        }
        let top = if total > 1 { self.top(true) } else { FollowedTop::default() };
        let flat = elements.runs(&self, term);
        let runs = match store.axioms(symbol).comm {
            true => split_multiset(elements, &flat, top, (term, arity), parts),
            false => {
                let (mut runs, mut next, mut place) = (Vec::new(), 0, 0);
                for part in parts {
                    copy_runs(&flat, place..place + part.index - next, next, &mut runs);
                    place += part.index - next;
                    let (size, mut own) = (elements.size(part.term), Vec::new());
                    copy_runs(&flat, place..place + size, 0, &mut own);
                    push_run(&mut runs, part.index..part.index + 1, elements.followed(size, top, own));
                    (next, place) = (part.index + 1, place + size);
                }
                copy_runs(&flat, place..total, next, &mut runs);
                runs
            }
        };
        Self::new((arity, true), top, runs)
    }

    fn split_fixed(self, store: &Store, term: Term, raw: Term) -> Self {
        let (symbol, parts): (_, SmallVec<[Term; 2]>) = (store.symbol(raw), store.arguments(raw).collect());
        let (mut top, mut runs) = (self.top(false), Vec::new());
        let placed = placements(store, symbol, &parts, term);
        if placed.contains(&Placement::Whole) {
            top = FollowedTop::default();
        }
        for (index, placement) in placed.into_iter().enumerate() {
            push_run(
                &mut runs,
                index..index + 1,
                match placement {
                    Placement::Argument(at) => self.argument(at, false),
                    Placement::Whole | Placement::Spread(_) => self.clone(),
                    // A number is one symbol, so all that was folded into it is followed with it.
                    Placement::Absorbed if top.interest == Interest::Symbol => Self::ALL,
                    Placement::Absorbed => Self::Nothing,
                },
            );
        }
        Self::new((parts.len(), false), top, runs)
    }

    /// What is followed in `term`, the canonical form of `symbol` over some parts, for what is in the symbol and in each.
    pub(super) fn join(
        store: &Store,
        symbol: SymbolId,
        top: FollowedTop,
        parts: &[(Term, Self)],
        term: Term,
    ) -> Self {
        let mut runs = Vec::new();
        if !store.is_arranged(symbol) {
            parts
                .iter()
                .enumerate()
                .for_each(|(at, (_, part))| push_run(&mut runs, at..at + 1, part.clone()));
            return Self::new((parts.len(), false), top, runs);
        }
        if parts.iter().all(|(_, part)| part.is_nothing())
            && (top == FollowedTop::default() || store.axioms(symbol).assoc)
        {
            return Self::Nothing;
        }
        if !store.axioms(symbol).assoc {
            return Self::join_fixed(store, symbol, top, parts, term);
        }
        let elements = AsCollection { store, symbol };
        let total = parts.iter().map(|&(part, _)| elements.size(part)).sum();
        if total == 0 {
            return parts.iter().fold(Self::Nothing, |all, (_, part)| all.union(part, store, term));
        } else if elements.is_irregular(total, term) {
            return Self::ALL;
        }
        if !store.axioms(symbol).comm {
            let mut place = 0;
            for (part, followed) in parts {
                copy_runs(&elements.runs(followed, *part), 0..elements.size(*part), place, &mut runs);
                place += elements.size(*part);
            }
            return elements.followed(total, top, runs);
        }
        let largest = (0..parts.len()).max_by_key(|&at| elements.size(parts[at].0)).unwrap_or(0);
        let others = || parts.iter().enumerate().filter(|&(at, _)| at != largest).map(|(_, part)| part);
        let mut places = SmallVec::new();
        locate_parts(
            store,
            symbol,
            term,
            &others().map(|&(part, _)| part).collect::<SmallVec<[Term; 8]>>(),
            WhichCopies::First,
            &mut places,
        );
        let each = others().flat_map(|(part, followed)| {
            let size = elements.size(*part);
            (0..size).map(move |at| if size == 1 { followed.clone() } else { followed.argument(at, true) })
        });
        let mut inserted: Vec<_> = places.into_iter().zip(each).collect();
        inserted.sort_unstable_by_key(|&(place, _)| place);
        elements.followed(
            total,
            top,
            with_inserted(&elements.runs(&parts[largest].1, parts[largest].0), inserted),
        )
    }

    fn join_fixed(
        store: &Store,
        symbol: SymbolId,
        top: FollowedTop,
        parts: &[(Term, Self)],
        term: Term,
    ) -> Self {
        let terms: SmallVec<[Term; 2]> = parts.iter().map(|&(part, _)| part).collect();
        let (mut arguments, mut whole, mut is_folded) = (Vec::new(), Self::Nothing, false);
        let placed = placements(store, symbol, &terms, term);
        let stands = !placed.contains(&Placement::Whole);
        for ((_, followed), placement) in parts.iter().zip(placed) {
            match placement {
                Placement::Argument(at) if !followed.is_nothing() => {
                    arguments.push((at..at + 1, followed.clone()))
                }
                Placement::Argument(_) => {}
                Placement::Whole => whole = whole.union(followed, store, term),
                Placement::Spread(_) | Placement::Absorbed => is_folded |= stands && !followed.is_nothing(),
            }
        }
        arguments.sort_unstable_by_key(|(range, _)| range.start);
        match (stands, is_folded) {
            (false, _) => whole,
            // The `N` of `s N` is another value than the number that it was taken from, unless `s N` is put back.
            (_, true) => Self::All(top.home),
            _ => Self::of(store, term, top, arguments),
        }
    }

    /// What is followed in a term that may have raw nodes anywhere, for what is in its canonical form.
    pub(crate) fn lower(self, store: &mut Store, raw: Term) -> Self {
        if !matches!(self, Self::Partly(_)) || store.is_normal(raw) {
            return self;
        }
        let term = store.canonical(raw);
        if store.equal(term, raw) {
            return self;
        }
        let raws: Vec<Term> = store.arguments(raw).collect();
        let arguments: Vec<Term> = raws.iter().map(|&argument| store.canonical(argument)).collect();
        let parts: Vec<_> =
            arguments.iter().enumerate().map(|(index, &term)| PlacedArgument { index, term }).collect();
        let top = store.remake_raw(raw, &arguments);
        let (split, shape) =
            (self.split(store, term, top, &parts), (raws.len(), store.axioms(store.symbol(raw)).assoc));
        let mut runs = Vec::new();
        for (index, &argument) in raws.iter().enumerate() {
            push_run(
                &mut runs,
                index..index + 1,
                deep(|| split.argument(index, shape.1).lower(store, argument)),
            );
        }
        Self::new(shape, split.top(shape.1), runs)
    }
}

fn split_multiset(
    elements: AsCollection,
    flat: &[(Range<usize>, Followed)],
    top: FollowedTop,
    (term, arity): (Term, usize),
    parts: &[PlacedArgument],
) -> FollowedRuns {
    // What is not searched for is either the elements that stayed in place, or else the largest part.
    let largest =
        (0..parts.len()).max_by_key(|&at| elements.size(parts[at].term)).filter(|_| parts.len() == arity);
    let small: SmallVec<[Term; 8]> =
        parts.iter().enumerate().filter(|&(at, _)| Some(at) != largest).map(|(_, part)| part.term).collect();
    let mut places = SmallVec::new();
    locate_parts(elements.store, elements.symbol, term, &small, WhichCopies::Last, &mut places);
    let mut ascending = places.clone();
    ascending.sort_unstable();
    let (mut rest, mut places) = (without(flat, &ascending), places.into_iter());
    let mut own = Vec::new();
    for (at, part) in parts.iter().enumerate() {
        let (size, mut runs) = (elements.size(part.term), Vec::new());
        if Some(at) == largest {
            runs = std::mem::take(&mut rest);
        } else {
            places
                .by_ref()
                .take(size)
                .enumerate()
                .for_each(|(to, place)| copy_runs(flat, place..place + 1, to, &mut runs));
        }
        own.push((part.index, elements.followed(size, top, runs)));
    }
    with_inserted(&rest, own)
}
