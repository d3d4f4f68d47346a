//! Matching modulo associativity and commutativity, with or without an identity.
//!
//! Patterns for single elements come first, and only note the index that each took. What remains is built
//! once, and is then shared out among the other patterns. An empty remainder is [`Term::NOTHING`].

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{MatchFrame, require};
use crate::engine::vm::code::Register;
use crate::term::{Multiplicity, Store, Term};
use crate::theory::{SortId, SymbolId};

#[derive(Debug)]
pub(in crate::engine) enum MultisetStep {
    /// Checks that the number of elements lies in a range.
    Measure {
        subject: Register,
        least: usize,
        most: usize,
    },
    /// Loads the index of a copy of `value` that is not yet `taken`.
    Find {
        subject: Register,
        value: Register,
        taken: Vec<Register>,
        index: Register,
    },
    Choose(Choose),
    /// Loads what is left without the elements at the `taken` indices. It is the identity, rather than
    /// nothing, if it is empty and `as_term`.
    Remainder {
        subject: Register,
        taken: Vec<Register>,
        as_term: bool,
        into: Register,
    },
    /// Takes `copies` of each element of `value` out of a remainder.
    Subtract {
        from: Register,
        value: Register,
        copies: usize,
        into: Register,
    },
    /// Loads the part of which a remainder is exactly `copies`.
    Divide {
        from: Register,
        copies: usize,
        may_be_empty: bool,
        into: Register,
    },
    Split(Split),
    /// Checks that a match with extension took two elements or all. Less is a match of one element by itself.
    BigEnough {
        subject: Register,
        leftover: Register,
    },
}

/// Chooses the next element that is not yet `taken`, and only one of those that are equal.
#[derive(Debug)]
pub(in crate::engine) struct Choose {
    pub(in crate::engine) subject: Register,
    /// The symbol that it must have, and the values of its first arguments. Elements are sorted by just these,
    /// so the candidates are found by bisection.
    pub(in crate::engine) top: Option<SymbolId>,
    pub(in crate::engine) keys: Vec<Register>,
    /// Later arguments whose values are known too. Candidates with others are passed over.
    pub(in crate::engine) filters: Vec<(usize, Register)>,
    /// A symbol and one of its arguments, if the argument after the keys must also be that argument of some element
    /// with that symbol: an object's name and a message's addressee, say. Candidates without one are leapt over.
    pub(in crate::engine) partner: Option<(SymbolId, usize)>,
    /// Whether it must occur more than once.
    pub(in crate::engine) repeated: bool,
    pub(in crate::engine) taken: Vec<Register>,
    /// The index chosen; nothing before the first choice.
    pub(in crate::engine) index: Register,
    pub(in crate::engine) into: Register,
}

/// Chooses the next part of a remainder, of which it takes `copies`.
#[derive(Debug)]
pub(in crate::engine) struct Split {
    pub(in crate::engine) from: Register,
    pub(in crate::engine) copies: usize,
    pub(in crate::engine) may_be_empty: bool,
    pub(in crate::engine) at_most_one: bool,
    /// By sort: whether an element of that sort can be in the part.
    pub(in crate::engine) fits: Vec<bool>,
    pub(in crate::engine) largest_first: bool,
    /// Whether one element is tried before none, so that `f(S T) = f(S) + f(T)` gets somewhere.
    pub(in crate::engine) empty_second: bool,
    /// A remainder of this sort is the largest part, and is not looked into.
    pub(in crate::engine) whole_at: Option<SortId>,
    /// Whether, once the whole remainder has served, no smaller part is of interest.
    pub(in crate::engine) whole_is_enough: bool,
    /// How many parts were tried.
    pub(in crate::engine) tried: Register,
    pub(in crate::engine) into: Register,
    pub(in crate::engine) rest: Register,
}

#[inline]
fn size(store: &Store, symbol: SymbolId, remainder: Term) -> usize {
    if remainder == Term::NOTHING { 0 } else { store.size(symbol, remainder) }
}

#[inline]
fn without(store: &mut Store, symbol: SymbolId, multiset: Term, indices: &[usize]) -> Term {
    match size(store, symbol, multiset) == indices.len() {
        true => Term::NOTHING,
        false => store.without(symbol, multiset, indices),
    }
}

#[inline]
fn is_taken(frame: &MatchFrame<'_>, taken: &[Register], index: usize) -> bool {
    taken.iter().any(|&register| frame[register].index() == index)
}

/// The different elements that occur at least `copies` times, each with how many times over it has them.
fn runs(store: &mut Store, symbol: SymbolId, remainder: Term, copies: usize) -> Vec<Multiplicity> {
    if remainder == Term::NOTHING {
        return Vec::new();
    }
    let mut runs = if copies == 1 {
        store.distinct(symbol, remainder).collect()
    } else {
        store.repeated(symbol, remainder)
    };
    runs.retain_mut(|run| {
        run.count /= copies;
        run.count > 0
    });
    runs
}

/// The multiset with each run's element as many times as the run says.
fn gather(store: &mut Store, symbol: SymbolId, runs: &[Multiplicity]) -> Term {
    let elements: Vec<Term> =
        runs.iter().flat_map(|run| std::iter::repeat_n(run.element, run.count)).collect();
    store.of_sorted(symbol, &elements)
}

impl MultisetStep {
    #[inline]
    pub(super) fn run(&self, symbol: SymbolId, store: &mut Store, frame: &mut MatchFrame<'_>) -> Option<()> {
        match *self {
            MultisetStep::Measure { subject, least, most } => {
                require((least..=most).contains(&store.size(symbol, frame[subject])))?;
            }
            MultisetStep::Find { subject, value, ref taken, index } => {
                let (subject, value) = (frame[subject], frame[value]);
                if let Some(run) = store.as_run(symbol, subject).filter(|run| run.len() <= FEW) {
                    let free = (0..run.len())
                        .find(|&at| store.equal(run[at], value) && !is_taken(frame, taken, at))?;
                    frame[index] = Term::from_index(free);
                    return Some(());
                }
                let first = store.partition(symbol, subject, |element| store.compare(element, value).is_lt());
                let free = (first..store.size(symbol, subject)).find(|&at| !is_taken(frame, taken, at))?;
                require(store.equal(store.element(symbol, subject, free), value))?;
                frame[index] = Term::from_index(free);
            }
            MultisetStep::Choose(ref choose) => choose.run(symbol, store, frame)?,
            MultisetStep::Remainder { subject, ref taken, as_term, into } => {
                let mut remove = |indices: &mut [usize]| {
                    indices.sort_unstable();
                    if as_term {
                        store.without(symbol, frame[subject], indices)
                    } else {
                        without(store, symbol, frame[subject], indices)
                    }
                };
                let index = |at: usize| frame[taken[at]].index();
                frame[into] = match taken.len() {
                    1 => remove(&mut [index(0)]),
                    2 => remove(&mut [index(0), index(1)]),
                    count => remove(&mut (0..count).map(index).collect::<SmallVec<[usize; 8]>>()),
                };
            }
            MultisetStep::Subtract { from, value, copies, into } => {
                require(store.size(symbol, frame[value]) * copies <= size(store, symbol, frame[from]))?;
                let indices = store.locate(symbol, frame[from], frame[value], copies)?;
                frame[into] = without(store, symbol, frame[from], &indices);
            }
            MultisetStep::Divide { from, copies, may_be_empty, into } => {
                let remainder = frame[from];
                frame[into] = if remainder == Term::NOTHING {
                    store.identity(symbol).filter(|_| may_be_empty)?
                } else if copies == 1 {
                    remainder
                } else {
                    let runs = runs(store, symbol, remainder, copies);
                    let divided: usize = runs.iter().map(|run| run.count * copies).sum();
                    require(divided == store.size(symbol, remainder))?;
                    gather(store, symbol, &runs)
                };
            }
            MultisetStep::Split(ref split) => split.run(symbol, store, frame)?,
            MultisetStep::BigEnough { subject, leftover } => {
                let left = size(store, symbol, frame[leftover]);
                require(left == 0 || left + 2 <= store.size(symbol, frame[subject]))?;
            }
        }
        Some(())
    }
}

/// In a multiset of no more elements than this, looking at each beats bisecting and leaping.
const FEW: usize = 8;

impl Choose {
    /// How an element lies to the candidates.
    #[inline(always)]
    fn place(&self, store: &Store, frame: &MatchFrame<'_>, element: Term) -> Ordering {
        let Some(top) = self.top else { return Ordering::Equal };
        let mut order = store.symbol(element).cmp(&top);
        for (at, &key) in self.keys.iter().enumerate() {
            if order.is_ne() {
                break;
            }
            order = store.compare(store.fixed_argument(element, at), frame[key]);
        }
        order
    }

    #[inline(always)]
    fn is_candidate(&self, store: &Store, frame: &MatchFrame<'_>, element: Term) -> bool {
        let mut keys = self.keys.iter().enumerate();
        self.top.is_none_or(|top| store.symbol(element) == top)
            && keys.all(|(at, &key)| store.equal(store.fixed_argument(element, at), frame[key]))
    }

    /// Whether a candidate is worth trying.
    #[inline(always)]
    fn admits(&self, store: &Store, frame: &MatchFrame<'_>, at: usize, element: Term) -> bool {
        self.filters
            .iter()
            .all(|&(argument, value)| store.equal(store.fixed_argument(element, argument), frame[value]))
            && !is_taken(frame, &self.taken, at)
    }

    #[inline]
    fn run(&self, symbol: SymbolId, store: &mut Store, frame: &mut MatchFrame<'_>) -> Option<()> {
        let last = Some(frame[self.index])
            .filter(|&index| index != Term::NOTHING)
            .map(|index| (index.index(), frame[self.into]));
        let (at, element) = match store.as_run(symbol, frame[self.subject]) {
            Some(run) if run.len() <= FEW => {
                let mut elements = run.iter().copied().enumerate().skip(last.map_or(0, |(at, _)| at + 1));
                elements.find(|&(at, element)| {
                    self.is_candidate(store, frame, element)
                        && self.admits(store, frame, at, element)
                        && last.is_none_or(|(_, last)| !store.equal(last, element))
                })?
            }
            _ => self.search(symbol, store, frame, last)?,
        };
        (frame[self.index], frame[self.into]) = (Term::from_index(at), element);
        Some(())
    }

    /// The index and the element that come after the `last` ones chosen.
    #[inline(never)]
    fn search(
        &self,
        symbol: SymbolId,
        store: &mut Store,
        frame: &MatchFrame<'_>,
        last: Option<(usize, Term)>,
    ) -> Option<(usize, Term)> {
        let subject = frame[self.subject];
        let size = store.size(symbol, subject);
        let mut at = match last {
            None => store.partition(symbol, subject, |element| self.place(store, frame, element).is_lt()),
            Some((at, _)) => store.end_of_copies(symbol, subject, at),
        };
        if self.repeated {
            let repeated = store.repeated(symbol, subject);
            let mut firsts = repeated.iter().flat_map(|run| run.start..run.start + run.count - 1);
            at = firsts.find(|&index| index >= at && !is_taken(frame, &self.taken, index))?;
        }
        loop {
            let is_beyond = |element| !self.is_candidate(store, frame, element);
            let ends_scan = |at, element| is_beyond(element) || self.admits(store, frame, at, element);
            let element;
            (at, element) = store.find_element(symbol, subject, at..size, ends_scan)?;
            require(!is_beyond(element))?;
            let Some(partner) = self.partner else { return Some((at, element)) };
            let name = |element| store.fixed_argument(element, self.keys.len());
            let wanted = next_partner(store, symbol, subject, partner, name(element))?;
            if store.equal(wanted, name(element)) {
                return Some((at, element));
            }
            let place =
                |other| self.place(store, frame, other).then_with(|| store.compare(name(other), wanted));
            at = store.partition(symbol, subject, |other| place(other).is_lt());
        }
    }
}

/// The least value, from `least` on, that an element with the partner's symbol has as the partner's argument.
fn next_partner(
    store: &Store,
    symbol: SymbolId,
    multiset: Term,
    (top, argument): (SymbolId, usize),
    least: Term,
) -> Option<Term> {
    let is_sorted = argument == 0;
    let is_early = |element| store.compare(store.fixed_argument(element, argument), least).is_lt();
    let first = store.partition(symbol, multiset, |element| match store.symbol(element).cmp(&top) {
        Ordering::Equal => is_sorted && is_early(element),
        order => order.is_lt(),
    });
    let elements = (first..store.size(symbol, multiset)).map(|at| store.element(symbol, multiset, at));
    let partners =
        elements.take_while(|&element| store.symbol(element) == top).filter(|&element| !is_early(element));
    let mut values = partners.map(|element| store.fixed_argument(element, argument));
    if is_sorted { values.next() } else { values.min_by(|&left, &right| store.compare(left, right)) }
}

impl Split {
    #[inline(never)]
    fn run(&self, symbol: SymbolId, store: &mut Store, frame: &mut MatchFrame<'_>) -> Option<()> {
        let (remainder, tried) = (frame[self.from], frame[self.tried].index());
        frame[self.tried] = Term::from_index(tried + 1);
        if remainder != Term::NOTHING && self.whole_at.is_some_and(|sort| store.has_sort(remainder, sort)) {
            if tried == 0 {
                (frame[self.into], frame[self.rest]) = (remainder, Term::NOTHING);
                return Some(());
            }
            require(!self.whole_is_enough)?;
        }
        if let Some(single) = self.single(store, symbol, remainder, tried) {
            (frame[self.into], frame[self.rest]) =
                (single.element, without(store, symbol, remainder, &[single.start]));
            return Some(());
        }
        let mut runs = runs(store, symbol, remainder, self.copies);
        runs.retain(|run| self.admits(store, run));
        if self.at_most_one {
            self.choose_one(&mut runs, tried)
        } else {
            self.choose_many(&mut runs, tried)
        }?;
        let indices: Vec<usize> =
            runs.iter().flat_map(|run| run.start..run.start + run.count * self.copies).collect();
        frame[self.into] = gather(store, symbol, &runs);
        frame[self.rest] = without(store, symbol, remainder, &indices);
        Some(())
    }

    #[inline]
    fn admits(&self, store: &Store, run: &Multiplicity) -> bool {
        self.fits[store.sort(run.element).index()]
    }

    /// The choice with this number, if it is one element, which can be found without a look at those after it.
    fn single(
        &self,
        store: &Store,
        symbol: SymbolId,
        remainder: Term,
        number: usize,
    ) -> Option<Multiplicity> {
        require(self.copies == 1 && remainder != Term::NOTHING && (self.at_most_one || !self.largest_first))?;
        let skipped = if self.at_most_one { number } else { self.rank(number, true).checked_sub(1)? };
        store.distinct(symbol, remainder).filter(|run| self.admits(store, run)).nth(skipped)
    }

    /// Where the choice with this number stands among the parts, of which the empty one is the first.
    fn rank(&self, number: usize, has_elements: bool) -> usize {
        match number {
            0 | 1 if self.empty_second && has_elements => 1 - number,
            _ => number + usize::from(!self.largest_first && !self.may_be_empty),
        }
    }

    /// Cuts `runs` down to the choice with this number, among single elements and none.
    fn choose_one(&self, runs: &mut Vec<Multiplicity>, number: usize) -> Option<()> {
        require(number < runs.len() + usize::from(self.may_be_empty))?;
        *runs = runs.get(number).map(|&run| Multiplicity { count: 1, ..run }).into_iter().collect();
        Some(())
    }

    /// Cuts `runs` down to the choice with this number. Choices go by the size of what is taken, or with
    /// `largest_first` of what is left, and then favour the first elements.
    fn choose_many(&self, runs: &mut [Multiplicity], number: usize) -> Option<()> {
        let counts = nth_part(runs, self.rank(number, !runs.is_empty()))?;
        for (run, count) in runs.iter_mut().zip(counts) {
            run.count = if self.largest_first { run.count - count } else { count };
        }
        require(self.may_be_empty || runs.iter().any(|run| run.count > 0))
    }
}

/// How much of each run is in the part with this number, counting the small parts first.
fn nth_part(runs: &[Multiplicity], mut number: usize) -> Option<Vec<usize>> {
    // `ways[size * width + at]` parts of that size can be made of the runs from `at` on.
    let width = runs.len() + 1;
    let (mut ways, mut size) = (vec![1_usize; width], 0);
    while number >= ways[size * width] {
        require(ways[size * width] > 0)?;
        (number, size) = (number - ways[size * width], size + 1);
        ways.resize((size + 1) * width, 0);
        for (at, run) in runs.iter().enumerate().rev() {
            let rests = (0..=run.count.min(size)).map(|count| ways[(size - count) * width + at + 1]);
            ways[size * width + at] = rests.fold(0, usize::saturating_add);
        }
    }
    let count_of = |(at, run): (usize, &Multiplicity)| {
        let mut count = run.count.min(size);
        while let Some(later) = number.checked_sub(ways[(size - count) * width + at + 1]) {
            (number, count) = (later, count - 1);
        }
        size -= count;
        count
    };
    Some(runs.iter().enumerate().map(count_of).collect())
}
