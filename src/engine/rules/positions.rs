//! The places in a term where a rule might apply, breadth first, and putting a new subterm in one.

use smallvec::SmallVec;

use crate::engine::analysis::Analysis;
use crate::engine::{Engine, Stop};
use crate::term::{Roots, Store, Term};
use crate::trace::Recorder;

const POSITIONS_PER_CHECK: usize = 4096;
/// How many elements of a list or multiset are listed before any is tried.
const AT_A_TIME: usize = if cfg!(test) { 2 } else { 8 };

#[derive(Clone, Copy)]
pub(super) struct RulePosition {
    pub(super) term: Term,
    /// Whether evaluation reaches it from the root.
    pub(super) eager: bool,
    /// Whether a rule may yet apply below it.
    busy: bool,
    /// The index of the position above, and which argument of it this is. The root has neither.
    parent: u32,
    argument: u32,
}

#[derive(Default)]
pub(crate) struct Positions {
    found: Vec<RulePosition>,
    /// How many of them have had their arguments added.
    opened: usize,
    /// How many arguments of the next have been looked at.
    next_argument: usize,
    /// No rule applies at a position before this one, unless it lies above it.
    resume: usize,
}

impl Positions {
    #[inline]
    pub(super) fn restart(&mut self, root: Term) {
        self.found.clear();
        self.found.push(RulePosition { term: root, eager: true, busy: false, parent: 0, argument: 0 });
        (self.opened, self.next_argument, self.resume) = (0, 0, 0);
    }

    /// The position with this number. It looks no further into the term than it must.
    #[inline(always)]
    pub(super) fn get(&mut self, index: usize, engine: &mut Engine) -> Result<Option<RulePosition>, Stop> {
        if self.found.len() <= index {
            self.find(index, engine)?;
        }
        Ok(self.found.get(index).copied())
    }

    fn find(&mut self, index: usize, engine: &mut Engine) -> Result<(), Stop> {
        while self.found.len() <= index && self.opened < self.found.len() {
            self.open(&engine.store, &engine.analysis);
            // A term with shared parts can have more positions than there is time or room for.
            if self.next_argument == 0 && self.opened.is_multiple_of(POSITIONS_PER_CHECK) {
                engine.check_limits()?;
            }
        }
        Ok(())
    }

    /// Adds the arguments of the next position, or of a large list or multiset the next few.
    fn open(&mut self, store: &Store, analysis: &Analysis) {
        let (parent, RulePosition { term, eager, .. }) = (self.opened as u32, self.found[self.opened]);
        let (symbol, mut at) = (store.symbol(term), std::mem::take(&mut self.next_argument));
        let arity = if store.is_quiet(term) || !analysis.may_hold_redex_below(symbol) {
            0
        } else {
            store.arity(term)
        };
        let enough = self.found.len() + AT_A_TIME;
        while at < arity {
            let (operator, argument) = (store.signature().symbol(symbol), store.argument(term, at));
            if self.found.len() >= enough && operator.axioms.assoc {
                self.next_argument = at;
                return;
            }
            let is_open = !store.is_quiet(argument) && !operator.is_frozen(at);
            if is_open {
                let eager = eager && operator.is_eager(at);
                self.found.push(RulePosition {
                    term: argument,
                    eager,
                    busy: false,
                    parent,
                    argument: at as u32,
                });
            }
            // Rewriting one of two equal arguments of a commutative operator is the same step as rewriting the other.
            let next = (operator.axioms.comm && at + 1 < arity).then(|| store.argument(term, at + 1));
            at = match next.filter(|&next| next == argument || (is_open && store.equal(next, argument))) {
                Some(_) if operator.axioms.assoc => store.end_of_copies(symbol, term, at),
                Some(_) => arity,
                None => at + 1,
            };
        }
        self.opened += 1;
    }

    /// Marks each term that has nothing left to try at it or below it, so that no later search looks into it.
    fn note_failures(&mut self, store: &mut Store) {
        for index in (1..self.found.len()).rev() {
            let RulePosition { term, parent, busy, .. } = self.found[index];
            let is_tried = || store.is_tried(term) || !store.may_rewrite(store.symbol(term));
            if !busy && index < self.opened && is_tried() {
                store.set_quiet(term);
            } else {
                self.found[parent as usize].busy = true;
            }
        }
    }

    /// The positions from this one up to the root, without the root.
    fn upward(&self, index: usize) -> impl Iterator<Item = RulePosition> {
        let indices = std::iter::successors(Some(index), |&index| Some(self.found[index].parent as usize));
        indices.take_while(|&index| index != 0).map(|index| self.found[index])
    }

    /// Moves the recorder's focus from the root to a position.
    #[inline]
    pub(super) fn enter<R: Recorder>(&self, index: usize, recorder: &mut R) {
        if R::ACTIVE {
            let path: SmallVec<[RulePosition; 8]> = self.upward(index).collect();
            path.iter().rev().for_each(|position| recorder.enter(position.argument as usize));
        }
    }

    /// Moves it back, with nothing changed.
    #[inline]
    pub(super) fn leave<R: Recorder>(&self, index: usize, store: &mut Store, recorder: &mut R) {
        if R::ACTIVE {
            self.upward(index).for_each(|position| recorder.leave(store, position.term));
        }
    }

    /// Puts a term at a position, where the recorder's focus is, and reduces each term above it in turn.
    #[inline]
    pub(super) fn replace<R: Recorder>(
        &self,
        index: usize,
        mut term: Term,
        engine: &mut Engine,
        recorder: &mut R,
    ) -> Result<Term, Stop> {
        for position in self.upward(index) {
            term = self.rebuild_above(position, term, engine, recorder)?;
        }
        Ok(term)
    }

    /// The term above a position, reduced, once the position holds `term`.
    #[inline]
    fn rebuild_above<R: Recorder>(
        &self,
        position: RulePosition,
        term: Term,
        engine: &mut Engine,
        recorder: &mut R,
    ) -> Result<Term, Stop> {
        let parent = self.found[position.parent as usize];
        let symbol = engine.store.symbol(parent.term);
        recorder.leave(&mut engine.store, term);
        let rebuilt = engine.store.with_argument(parent.term, position.argument as usize, term);
        if R::ACTIVE && engine.store.is_arranged(symbol) {
            recorder.flat();
        }
        if parent.eager { engine.normalize(rebuilt, Some(symbol), recorder) } else { Ok(rebuilt) }
    }

    /// As [`Self::replace`], but the positions then stand for the new term. Where only the way down to `index` has
    /// changed, the next search need try only that way again, and can then go on from `index`.
    #[inline]
    pub(super) fn update<R: Recorder>(
        &mut self,
        index: usize,
        term: Term,
        engine: &mut Engine,
        recorder: &mut R,
    ) -> Result<Term, Stop> {
        let is_constructor = |above: Term| {
            let symbol = engine.store.symbol(above);
            engine.store.is_inert(symbol) && !engine.store.is_arranged(symbol)
        };
        let keeps_shape = index >= (self.opened + usize::from(self.next_argument > 0)).max(1)
            && self.upward(index).all(|position| is_constructor(self.found[position.parent as usize].term));
        if !keeps_shape {
            self.note_failures(&mut engine.store);
            let root = self.replace(index, term, engine, recorder)?;
            self.restart(root);
            return Ok(root);
        }
        let mut at = index;
        (self.found[at].term, self.resume) = (term, index);
        while at != 0 {
            let position = self.found[at];
            at = position.parent as usize;
            self.found[at].term = self.rebuild_above(position, position.term, engine, recorder)?;
        }
        Ok(self.found[0].term)
    }

    /// The numbers of the positions at which a rule may apply, in order. They go on beyond the last.
    #[inline]
    pub(super) fn candidates(&self) -> impl Iterator<Item = usize> + use<> {
        let above: SmallVec<[u32; 8]> = self.upward(self.resume).map(|position| position.parent).collect();
        above.into_iter().rev().map(|index| index as usize).chain(self.resume..)
    }

    pub(super) fn keep(&mut self, roots: &mut Roots<'_>) {
        self.found.iter_mut().for_each(|position| roots.keep(&mut position.term));
    }
}
