//! Whether a step can be left out: what `tight` adds to the paper.
//!
//! A step is not needed if the term before it already meets the demand on the term after it, for a reason
//! that lies in the statement: each needed symbol of the right-hand side stands in the same place on the left,
//! and so does each needed variable. A hole only asks that what was in its place had its sort. What the step
//! took out of a list or multiset must fall into a sequence hole.
//!
//! So `rl acct(A, B) credit(A, M) => acct(A, B + M)` passes the demand `acct(ann, •) •` through, and is kept for
//! `acct(•, 7) •`.

use smallvec::SmallVec;

use super::collection::CollectionDemand;
use super::operations::DemandOperations;
use super::pattern::StatementInstance;
use super::term::{Children, Demand, spend};
use crate::slice::Mode;
use crate::term::Term;
use crate::theory::SortId;
use crate::trace::{NodeId, StepSchema, TemplateForm, TemplateNode};

/// How many symbols are compared to see whether a step left its slice as it was.
const COMPARED: usize = 64;

/// An argument of a list or multiset on the right that is needed.
struct Needed<'a> {
    node: &'a TemplateNode,
    demand: &'a Demand,
    /// The gap just before it.
    room: Opening,
}

#[derive(Clone, Copy, Default)]
struct Opening {
    sort: Option<SortId>,
    /// Whether the real term has something in it.
    filled: bool,
}

impl Opening {
    fn add(&mut self, sort: Option<SortId>, filled: bool) {
        if sort.is_some() && !self.filled {
            *self = Opening { sort, filled };
        }
    }
}

impl DemandOperations<'_> {
    /// The demand before a step that says the same as `demand` after it, if the step can be left out.
    #[inline(always)]
    pub(crate) fn pass_through(
        &mut self,
        step: StatementInstance,
        rhs: NodeId,
        demand: &Demand,
    ) -> Option<Demand> {
        let (left, right) = (&step.schema.nodes[0], &step.schema.nodes[rhs]);
        let in_collection = matches!(demand, Demand::Collection(_)) || right.form == TemplateForm::Collection;
        let is_hopeless = match self.mode {
            // Leftovers are only the context of what the statement made.
            Mode::Paper => !step.schema.middle.is_some_and(|middle| demand.argument(middle).is_hole()),
            _ => {
                step.schema.in_tower || (!in_collection && plainly_changes(step.schema, left, right, demand))
            }
        };
        if is_hopeless { None } else { self.pass(step, left, right, demand) }
    }

    /// The demand on what `left` matched that says the same as `demand` on the instance of `right`.
    fn pass(
        &mut self,
        step: StatementInstance,
        left: &TemplateNode,
        right: &TemplateNode,
        demand: &Demand,
    ) -> Option<Demand> {
        let term = step.slots[left.slot];
        if demand.is_hole() {
            return self.fits_hole(demand, term).then(|| demand.clone());
        }
        if left.form == TemplateForm::Variable && right.form == TemplateForm::Variable {
            return (left.slot == right.slot).then(|| demand.clone());
        }
        let is_collection =
            |node: &TemplateNode, symbol| node.form == TemplateForm::Collection && node.symbol == symbol;
        match demand {
            Demand::Collection(row)
                if is_collection(left, row.symbol) || is_collection(right, row.symbol) =>
            {
                return right.descend(|| self.pass_collection(step, left, right, row, demand));
            }
            Demand::Collection(row) if row.len() == 1 => {
                let inner = self.pass(step, left, right, row.get(0)?)?;
                return Some(self.widen(inner, term, row.symbol, row.room(0, 1)));
            }
            Demand::Whole if right.form == TemplateForm::Collection => {
                let mut row = self.new_collection(right.symbol);
                row.push(right.children.len(), Demand::Whole);
                return right.descend(|| self.pass_collection(step, left, right, &row, demand));
            }
            Demand::Symbol(node) if node.owed.is_some() => return None,
            _ => {}
        }
        if left.symbol != right.symbol || left.form != right.form {
            return None;
        }
        let (lefts, rights) = (step.schema.children(left), step.schema.children(right));
        let mut pair = |swap: usize| -> Option<Children> {
            let mut children = Children::new();
            for (at, child) in lefts.iter().enumerate() {
                let (other, demand) = (&rights[at ^ swap], demand.argument(at ^ swap));
                children.push(right.descend(|| self.pass(step, child, other, demand))?);
            }
            Some(children)
        };
        let commutes = left.form == TemplateForm::Arranged && lefts.len() == 2;
        let children = match pair(0) {
            None if commutes => pair(1).filter(|_| self.store.axioms(left.symbol).comm)?,
            children => children?,
        };
        Some(match (&left.form, demand) {
            (TemplateForm::Free, Demand::Symbol(node)) => Demand::symbol(children, node.sort),
            (TemplateForm::Free | TemplateForm::Literal(_), _) => Demand::symbol(children, None),
            _ => self.join(left.symbol, term, &StepSchema::terms(lefts, step.slots), children),
        })
    }

    fn pass_collection(
        &mut self,
        step: StatementInstance,
        left: &TemplateNode,
        right: &TemplateNode,
        row: &CollectionDemand,
        all: &Demand,
    ) -> Option<Demand> {
        let (symbol, term) = (row.symbol, step.slots[left.slot]);
        let arguments = |node| match node {
            &TemplateNode { form: TemplateForm::Collection, symbol: top, .. } if top == symbol => {
                Some(step.schema.children(node))
            }
            _ => None,
        };
        let lefts = arguments(left).unwrap_or(std::slice::from_ref(left));
        let (needed, last_room) = match arguments(right) {
            Some(rights) => needed_arguments(rights, row, |node| match node.form {
                TemplateForm::Variable => !self.store.is_identity(symbol, step.slots[node.slot]),
                _ => self
                    .store
                    .identity(symbol)
                    .is_none_or(|identity| self.store.symbol(identity) != node.symbol),
            }),
            None => {
                let demand = if right.form == TemplateForm::Variable {
                    all
                } else {
                    row.get(0).filter(|_| row.len() == 1)?
                };
                let [before, after] = edges(row);
                (smallvec::smallvec![Needed { node: right, demand, room: before }], after)
            }
        };
        if self.is_irregular(symbol, lefts.iter().map(|left| step.slots[left.slot])) {
            return None;
        }
        if !row.unordered {
            return self.pass_list(step, lefts, &needed, last_room, row.fresh());
        }
        let mut room = last_room;
        needed.iter().for_each(|argument| room.add(argument.room.sort, argument.room.filled));
        let mut demands = Children::new();
        for (source, carried) in lefts.iter().zip(self.pair_up(step, lefts, &needed)?) {
            demands
                .push(carried.or_else(|| self.absorb(row, step.slots[source.slot], room, lefts.len() == 1))?);
        }
        let joined = self.join(symbol, term, &StepSchema::terms(lefts, step.slots), demands);
        Some(self.widen(joined, term, symbol, [None, room.sort]))
    }

    /// The demand on something that the step took away, if the gap has room for it.
    fn absorb(&mut self, row: &CollectionDemand, term: Term, gap: Opening, alone: bool) -> Option<Demand> {
        let is_nothing = self.store.is_identity(row.symbol, term);
        let Some(sort) = gap.sort.filter(|&sort| is_nothing || self.store.has_sort(term, sort)) else {
            return is_nothing.then_some(Demand::Whole);
        };
        // An identity that is not in a collection of its own is a hole, which an instance may fill.
        if !gap.filled && (!is_nothing || alone) {
            self.absorbing.push(row.symbol);
        }
        Some(Demand::SequenceHole(row.symbol, sort))
    }

    fn pass_list(
        &mut self,
        step: StatementInstance,
        lefts: &[TemplateNode],
        needed: &[Needed],
        last: Opening,
        mut row: CollectionDemand,
    ) -> Option<Demand> {
        let (alone, mut lefts) = (lefts.len() == 1, lefts.iter());
        for argument in needed {
            row.push_room(argument.room.sort);
            loop {
                let left = lefts.next()?;
                let term = step.slots[left.slot];
                let carried = self.pass(step, left, argument.node, argument.demand);
                let found = carried.is_some();
                let demand = carried.or_else(|| self.absorb(&row, term, argument.room, alone))?;
                self.extend_collection(&mut row, &demand, term);
                if found {
                    break;
                }
            }
        }
        for left in lefts {
            let demand = self.absorb(&row, step.slots[left.slot], last, alone)?;
            self.extend_collection(&mut row, &demand, step.slots[left.slot]);
        }
        row.push_room(last.sort);
        Some(self.finish(row))
    }

    /// Finds each needed argument of a multiset its own source on the left, and gives what each source carries.
    fn pair_up(
        &mut self,
        step: StatementInstance,
        lefts: &[TemplateNode],
        needed: &[Needed],
    ) -> Option<SmallVec<[Option<Demand>; 4]>> {
        if needed.len() > lefts.len() {
            return None;
        }
        let mut options = SmallVec::<[Option<Demand>; 16]>::new();
        for argument in needed {
            let start = options.len();
            for left in lefts {
                options.push(self.pass(step, left, argument.node, argument.demand));
            }
            options[start..].iter().find(|option| option.is_some())?;
        }
        let mut owners = SmallVec::<[Option<usize>; 8]>::from_elem(None, lefts.len());
        for argument in 0..needed.len() {
            let mut tried = SmallVec::<[bool; 8]>::from_elem(false, lefts.len());
            assign(argument, &options, &mut owners, &mut tried).then_some(())?;
        }
        let carried = |(left, owner): (usize, &Option<usize>)| options[(*owner)? * lefts.len() + left].take();
        Some(owners.iter().enumerate().map(carried).collect())
    }

    /// Whether two slices print alike, and every instance of the first is one of the second. The paper drops
    /// a step between such slices. Large ones and those with collections count as different.
    pub(crate) fn is_same_slice(&self, before: (&Demand, Term), after: (&Demand, Term)) -> bool {
        self.same_slice(before, after, &mut { COMPARED })
    }

    fn same_slice(
        &self,
        (old, left): (&Demand, Term),
        (new, right): (&Demand, Term),
        budget: &mut usize,
    ) -> bool {
        let store = &*self.store;
        match (old, new) {
            (Demand::Whole, Demand::Whole) if left == right => true,
            (Demand::Any | Demand::Hole(_), Demand::Any) => true,
            (Demand::Hole(old), Demand::Hole(new)) => self.signature.sorts.leq(*old, *new),
            (Demand::Whole, Demand::Whole) if store.arity(left) == 0 || left.small().is_some() => {
                store.equal(left, right)
            }
            (Demand::Whole, Demand::Whole) | (Demand::Symbol(_), Demand::Symbol(_)) => {
                let top = |term| (store.symbol(term), store.arity(term), store.tower_count(term));
                top(left) == top(right)
                    && store.arguments(left).zip(store.arguments(right)).enumerate().all(|(at, (l, r))| {
                        spend(budget) && self.same_slice((old.argument(at), l), (new.argument(at), r), budget)
                    })
            }
            _ => false,
        }
    }
}

/// A quick look at the top of both sides and just under it, which settles most steps that are kept.
#[inline]
fn plainly_changes(schema: &StepSchema, left: &TemplateNode, right: &TemplateNode, demand: &Demand) -> bool {
    let differs = |left: &TemplateNode, right: &TemplateNode| match (&left.form, &right.form) {
        (TemplateForm::Variable, TemplateForm::Variable) => left.slot != right.slot,
        (TemplateForm::Collection, _) | (_, TemplateForm::Collection) => false,
        _ => left.symbol != right.symbol,
    };
    let mut pairs = schema.children(left).iter().zip(schema.children(right)).enumerate();
    let is_needed = |at| matches!(demand.argument(at), Demand::Whole | Demand::Symbol(_));
    left.symbol != right.symbol
        || (matches!(left.form, TemplateForm::Free)
            && pairs.any(|(at, (left, right))| differs(left, right) && is_needed(at)))
}

/// The gaps at the two ends of a collection. Any gap of a multiset counts as both.
fn edges(row: &CollectionDemand) -> [Opening; 2] {
    if row.unordered {
        return [Opening { sort: row.any_gap(), filled: row.has_real_gap() }; 2];
    }
    [0, row.runs().len().saturating_sub(1)].map(|end| {
        row.runs()
            .get(end)
            .map_or_else(Opening::default, |run| Opening { sort: run.gap, filled: run.count > 0 })
    })
}

/// The arguments that are no gaps, and the gap after the last of them.
fn needed_arguments<'a>(
    rights: &'a [TemplateNode],
    row: &'a CollectionDemand,
    is_something: impl Fn(&TemplateNode) -> bool,
) -> (SmallVec<[Needed<'a>; 4]>, Opening) {
    let (mut needed, mut room) = (SmallVec::new(), Opening::default());
    room.add(row.spare(), false);
    for (start, run) in row.runs().indexed() {
        if run.gap.is_some() {
            room.add(run.gap, rights[start..start + run.count].iter().any(&is_something));
            continue;
        }
        for node in &rights[start..start + run.count] {
            let [before, after] = match &run.demand {
                Demand::Collection(inner) if inner.symbol == row.symbol => edges(inner),
                _ => Default::default(),
            };
            room.add(before.sort, before.filled);
            needed.push(Needed { node, demand: &run.demand, room });
            room = Opening::default();
            room.add(after.sort, after.filled);
        }
    }
    (needed, room)
}

/// Gives an argument a source, moving earlier arguments to other sources if it must.
fn assign(
    argument: usize,
    options: &[Option<Demand>],
    owners: &mut [Option<usize>],
    tried: &mut [bool],
) -> bool {
    let width = owners.len();
    (0..width).any(|left| {
        let fits = options[argument * width + left].is_some() && !std::mem::replace(&mut tried[left], true);
        let is_free = fits
            && owners[left].is_none_or(|other| crate::base::deep(|| assign(other, options, owners, tried)));
        if is_free {
            owners[left] = Some(argument);
        }
        is_free
    })
}
