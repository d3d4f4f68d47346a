//! The symbols of a term that a value slice follows.
//!
//! Like a demand, a [`Followed`] goes with one real term by position and holds no term. Unlike a demand, it tells a symbol
//! that is followed from one that only lies above such a symbol, and it asks nothing about sorts or absent elements.
//!
//! A followed symbol under one that is not followed is a *value*, and the symbol above it is its *holder*: in
//! `< ann : Account | balance : 7 >`, with `7` followed, the holder is `balance :_`. Lists and multisets hold nothing
//! themselves. Each holder has a number that stays with it as statements put it back or equations rebuild it, and each
//! value remembers its holder. So a walk can tell a value that was taken elsewhere from one that only went along.

use std::ops::Range;
use std::rc::Rc;

use crate::base::deep;
use crate::slice::Target;
use crate::slice::demand::collection::CollectionDemand;
use crate::slice::demand::operations::sparse;
use crate::slice::demand::term::Demand;
use crate::term::{Store, Term};

/// A holder's number and one of its arguments.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Home(u64);

impl Home {
    /// Of a value whose holder is not known, or not one.
    pub(super) const UNKNOWN: Home = Home(0);
    /// Of a value with nothing but collections above it.
    const TOP: Home = Home(1);

    fn shared_with(self, other: Home) -> Home {
        if self == other { self } else { Home::UNKNOWN }
    }
}

/// How far a symbol itself is followed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Interest {
    #[default]
    None,
    /// Only that the term is there, as `size` needs an element. What computed it does not matter.
    Presence,
    /// The symbol. For a collection: that it has no other elements.
    Symbol,
}

/// What is known of the symbol at the top of a term.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct FollowedTop {
    pub(super) interest: Interest,
    pub(super) home: Home,
    /// Its number as a holder, or 0.
    pub(super) holder: u32,
}

impl FollowedTop {
    pub(super) const SYMBOL: Self = Self { interest: Interest::Symbol, home: Home::UNKNOWN, holder: 0 };

    pub(super) fn with(self, other: Self) -> Self {
        let home = match (self.interest, other.interest) {
            (_, Interest::None) => self.home,
            (Interest::None, _) => other.home,
            _ => self.home.shared_with(other.home),
        };
        Self { interest: self.interest.max(other.interest), home, holder: self.holder.max(other.holder) }
    }
}

/// Neighbouring arguments that are followed alike. Those of a term are in ascending order.
pub(super) type FollowedRuns = Vec<(Range<usize>, Followed)>;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Followed {
    #[default]
    Nothing,
    All(Home),
    Partly(Rc<PartlyFollowed>),
}

#[derive(Clone, Debug, Eq)]
pub(crate) struct PartlyFollowed {
    top: FollowedTop,
    is_collection: bool,
    arguments: FollowedRuns,
    /// Whether all values under it knew their holders when it was last looked at.
    is_settled: bool,
}

impl PartialEq for PartlyFollowed {
    fn eq(&self, other: &Self) -> bool {
        self.top == other.top && deep(|| self.arguments == other.arguments)
    }
}

impl Drop for PartlyFollowed {
    fn drop(&mut self) {
        if self
            .arguments
            .iter()
            .any(|(_, it)| matches!(it, Followed::Partly(below) if Rc::strong_count(below) == 1))
        {
            deep(|| self.arguments.clear());
        }
    }
}

/// Adds a run after all that are there.
pub(super) fn push_run(runs: &mut FollowedRuns, range: Range<usize>, followed: Followed) {
    match runs.last_mut() {
        _ if range.is_empty() || followed.is_nothing() => {}
        Some((last, all @ Followed::All(_))) if last.end == range.start && *all == followed => {
            last.end = range.end
        }
        _ => runs.push((range, followed)),
    }
}

/// Adds the runs within `range`, moved so that it starts at `to`.
pub(super) fn copy_runs(
    from: &[(Range<usize>, Followed)],
    range: Range<usize>,
    to: usize,
    runs: &mut FollowedRuns,
) {
    let first = from.partition_point(|(own, _)| own.end <= range.start);
    for (own, followed) in from[first..].iter().take_while(|(own, _)| own.start < range.end) {
        let (start, end) = (own.start.max(range.start), own.end.min(range.end));
        push_run(runs, start - range.start + to..end - range.start + to, followed.clone());
    }
}

impl Followed {
    pub(super) const ALL: Self = Self::All(Home::UNKNOWN);

    /// For a term with this many arguments, which is a list or multiset or is not.
    pub(super) fn new(
        (arity, is_collection): (usize, bool),
        top: FollowedTop,
        arguments: FollowedRuns,
    ) -> Self {
        let whole =
            arguments.iter().filter(|(_, it)| matches!(it, Self::All(_))).map(|(range, _)| range.len());
        if top.interest == Interest::Symbol && whole.sum::<usize>() == arity {
            let homes = arguments.iter().map(|(_, it)| it.top(false).home).filter(|_| is_collection);
            return Self::All(homes.reduce(Home::shared_with).unwrap_or(top.home));
        }
        if top == FollowedTop::default() && arguments.is_empty() {
            return Self::Nothing;
        }
        Self::Partly(Rc::new(PartlyFollowed { top, is_collection, arguments, is_settled: false }))
    }

    pub(super) fn of(store: &Store, term: Term, top: FollowedTop, arguments: FollowedRuns) -> Self {
        Self::new((store.arity(term), store.axioms(store.symbol(term)).assoc), top, arguments)
    }

    /// The symbols at some positions. The sorted targets must agree on their first `depth` arguments, which lead to `term`.
    pub(crate) fn at_targets(store: &Store, term: Term, targets: &[Target], depth: usize) -> Self {
        let (here, below) =
            targets.split_at(targets.partition_point(|target| target.position.len() == depth));
        if here.iter().any(|target| target.whole) {
            return Self::ALL;
        }
        let mut arguments = Vec::new();
        for group in below.chunk_by(|left, right| left.position[depth] == right.position[depth]) {
            let index = group[0].position[depth];
            push_run(
                &mut arguments,
                index..index + 1,
                deep(|| Self::at_targets(store, store.argument(term, index), group, depth + 1)),
            );
        }
        Self::of(
            store,
            term,
            if here.is_empty() { FollowedTop::default() } else { FollowedTop::SYMBOL },
            arguments,
        )
    }

    /// The subterms that a demand needs whole. With `symbols`, also its other symbols, and the elements that it needs to
    /// be there.
    pub(crate) fn in_demand(demand: &Demand, symbols: bool) -> Self {
        let mut arguments = Vec::new();
        let (shape, top) = match demand.bare() {
            Demand::Whole => return Self::ALL,
            Demand::Symbol(node) => {
                for (index, child) in node.children.iter().enumerate() {
                    push_run(&mut arguments, index..index + 1, deep(|| Self::in_demand(child, symbols)));
                }
                (
                    (node.children.len(), false),
                    if symbols { FollowedTop::SYMBOL } else { FollowedTop::default() },
                )
            }
            Demand::Collection(row) => {
                for (start, run) in row.runs().indexed().filter(|(_, run)| run.gap.is_none()) {
                    let element = if run.demand.is_hole() && symbols {
                        Self::presence()
                    } else {
                        deep(|| Self::in_demand(&run.demand, symbols))
                    };
                    push_run(&mut arguments, start..start + run.count, element);
                }
                ((row.len(), true), FollowedTop::default())
            }
            _ => return Self::Nothing,
        };
        Self::new(shape, top, arguments)
    }

    pub(super) fn presence() -> Self {
        Self::new(
            (1, false),
            FollowedTop { interest: Interest::Presence, ..FollowedTop::default() },
            Vec::new(),
        )
    }

    #[inline]
    pub(super) fn is_nothing(&self) -> bool {
        matches!(self, Self::Nothing)
    }

    pub(super) fn is_only_presence(&self) -> bool {
        matches!(self, Self::Partly(partly) if partly.top.interest == Interest::Presence && partly.arguments.is_empty())
    }

    /// Whether the term is followed at its top, or is a collection with an element that is.
    pub(super) fn is_exposed(&self) -> bool {
        match self {
            Self::Partly(partly) if partly.is_collection => {
                partly.arguments.iter().any(|(_, it)| it.is_exposed())
            }
            _ => self.top(false).interest != Interest::None,
        }
    }

    /// The home of a whole collection is that of its elements, and not its own.
    pub(super) fn top(&self, is_collection: bool) -> FollowedTop {
        match self {
            Self::Nothing => FollowedTop::default(),
            Self::All(home) => {
                FollowedTop { home: if is_collection { Home::UNKNOWN } else { *home }, ..FollowedTop::SYMBOL }
            }
            Self::Partly(partly) => partly.top,
        }
    }

    pub(super) fn argument(&self, index: usize, is_collection: bool) -> Self {
        match self {
            Self::All(_) if !is_collection => Self::ALL,
            Self::Partly(partly) => {
                let found =
                    partly.arguments.get(partly.arguments.partition_point(|(range, _)| range.end <= index));
                found.filter(|(range, _)| range.start <= index).map_or(Self::Nothing, |(_, it)| it.clone())
            }
            _ => self.clone(),
        }
    }

    pub(super) fn arguments(
        &self,
        (arity, is_collection): (usize, bool),
    ) -> std::borrow::Cow<'_, [(Range<usize>, Self)]> {
        match self {
            Self::All(_) if arity > 0 => vec![(0..arity, self.argument(0, is_collection))].into(),
            Self::Partly(partly) => partly.arguments[..].into(),
            _ => Vec::new().into(),
        }
    }

    pub(crate) fn with_argument(self, store: &Store, term: Term, index: usize, argument: Self) -> Self {
        let shape = (store.arity(term), store.axioms(store.symbol(term)).assoc);
        let is_same = match (&self.argument(index, shape.1), &argument) {
            (Self::Partly(old), Self::Partly(new)) => Rc::ptr_eq(old, new),
            (old, new) => old == new,
        };
        if is_same {
            return self;
        }
        let (old, mut runs) = (self.arguments(shape), Vec::new());
        copy_runs(&old, 0..index, 0, &mut runs);
        push_run(&mut runs, index..index + 1, argument);
        copy_runs(&old, index + 1..shape.0, index + 1, &mut runs);
        Self::new(shape, self.top(shape.1), runs)
    }

    /// What is followed in either of two equal terms.
    pub(crate) fn union(self, other: &Self, store: &Store, term: Term) -> Self {
        let shape = (store.arity(term), store.axioms(store.symbol(term)).assoc);
        match (&self, other) {
            (_, Self::Nothing) => self,
            (Self::Nothing, _) => other.clone(),
            (Self::All(ours), Self::All(theirs)) => Self::All(ours.shared_with(*theirs)),
            (Self::Partly(ours), Self::Partly(theirs)) if Rc::ptr_eq(ours, theirs) => self,
            _ => {
                let (ours, theirs) = (self.arguments(shape), other.arguments(shape));
                let mut bounds: Vec<usize> =
                    ours.iter().chain(&*theirs).flat_map(|(range, _)| [range.start, range.end]).collect();
                bounds.sort_unstable();
                bounds.dedup();
                let mut runs = Vec::new();
                for pair in bounds.windows(2) {
                    let [first, second] = [&self, other].map(|it| it.argument(pair[0], shape.1));
                    // Only where one is partly followed does the union depend on the argument.
                    let is_alike = first.is_nothing()
                        || second.is_nothing()
                        || matches!((&first, &second), (Self::All(_), Self::All(_)));
                    let width = if is_alike { pair[1] - pair[0] } else { 1 };
                    for index in (pair[0]..pair[1]).step_by(width) {
                        push_run(
                            &mut runs,
                            index..index + width,
                            deep(|| first.clone().union(&second, store, store.argument(term, index))),
                        );
                    }
                }
                Self::new(shape, self.top(shape.1).with(other.top(shape.1)), runs)
            }
        }
    }

    /// The followed symbols with those above them.
    pub(crate) fn shown(&self, store: &Store, term: Term) -> Demand {
        let Self::Partly(partly) = self else {
            return if self.is_nothing() { Demand::Any } else { Demand::Whole };
        };
        let symbol = store.symbol(term);
        if self.is_only_presence() {
            return Demand::Hole(store.sort(term));
        }
        let shown =
            |(index, it): (usize, &Self)| (index, deep(|| it.shown(store, store.argument(term, index))));
        if !partly.is_collection {
            let each =
                partly.arguments.iter().flat_map(|(range, it)| range.clone().map(move |index| (index, it)));
            let arguments: Vec<_> = each.map(shown).collect();
            let is_shown =
                partly.top.interest != Interest::None || arguments.iter().any(|(_, it)| !it.is_any());
            return if is_shown { sparse(store, term, arguments, true) } else { Demand::Any };
        }
        let mut row = CollectionDemand::new(symbol, store.axioms(symbol).comm);
        let any = store.signature().sorts.error_sort(store.signature().symbol(symbol).range);
        let skip_to = |row: &mut CollectionDemand, end: usize| match partly.top.interest {
            Interest::Symbol => (row.len()..end)
                .for_each(|index| row.push(1, Demand::Hole(store.sort(store.argument(term, index))))),
            _ => row.push(end - row.len(), Demand::SequenceHole(symbol, any)),
        };
        for (range, followed) in &partly.arguments {
            let width = if matches!(followed, Self::All(_)) { range.len() } else { 1 };
            for (index, demand) in range
                .clone()
                .step_by(width)
                .map(|index| shown((index, followed)))
                .filter(|(_, it)| !it.is_any())
            {
                skip_to(&mut row, index);
                row.push(width, demand);
            }
        }
        skip_to(&mut row, store.arity(term));
        row.finish(false)
    }
}

/// Numbers the holders of a state, and tells each value which is its own.
#[derive(Default)]
pub(super) struct Holders {
    numbered: u32,
    has_moved: bool,
}

impl Holders {
    /// Gives whether any value has another holder than when it was last settled. It visits only what has changed since.
    pub(super) fn settle(&mut self, state: &mut Followed) -> bool {
        self.has_moved = false;
        self.settle_at(state, Home::TOP, false);
        self.has_moved
    }

    fn settle_at(&mut self, followed: &mut Followed, home: Home, is_under_followed: bool) {
        let top = followed.top(false);
        let is_collection = matches!(followed, Followed::Partly(partly) if partly.is_collection);
        let is_away = !is_collection && top.interest != Interest::None && top.home != home;
        self.has_moved |= is_away && !is_under_followed;
        match followed {
            Followed::Nothing => {}
            Followed::All(own) => *own = home,
            Followed::Partly(partly) if partly.is_settled && !is_away && !is_collection => {}
            Followed::Partly(partly) => {
                let partly = Rc::make_mut(partly);
                if !is_collection {
                    partly.top.home = if top.interest == Interest::None { Home::UNKNOWN } else { home };
                    if top.holder == 0 {
                        self.numbered = self.numbered.checked_add(1).unwrap_or(1);
                        partly.top.holder = self.numbered;
                    }
                }
                if !is_collection && partly.arguments.iter().any(|(range, _)| range.len() > 1) {
                    let each = partly
                        .arguments
                        .iter()
                        .flat_map(|(range, it)| range.clone().map(|at| (at..at + 1, it.clone())));
                    partly.arguments = each.collect();
                }
                let (holder, is_followed) =
                    (u64::from(partly.top.holder) << 16, top.interest == Interest::Symbol);
                for (range, argument) in &mut partly.arguments {
                    match is_collection {
                        true => deep(|| self.settle_at(argument, home, is_under_followed)),
                        false => {
                            deep(|| self.settle_at(argument, Home(holder + range.start as u64), is_followed))
                        }
                    }
                }
                partly.arguments.retain(|(_, argument)| !argument.is_nothing());
                partly.is_settled = true;
                if partly.arguments.is_empty() && (top.interest == Interest::None || is_collection) {
                    *followed = Followed::Nothing;
                }
            }
        }
    }
}
