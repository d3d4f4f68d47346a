//! Sorts, their order, and the kinds that connect them.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::deep;

/// A sort, or the error sort that stands for a whole kind.
///
/// The sorts of a kind are numbered together: the error sort first, and each sort before its subsorts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct SortId(pub(crate) u16);

impl SortId {
    /// Terms keep their sort in eleven bits.
    pub(crate) const LIMIT: usize = 1 << 11;

    #[inline]
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }
}

/// A connected component of the subsort order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct KindId(pub(crate) u16);

impl KindId {
    pub(crate) fn index(self) -> usize {
        self.0.into()
    }
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Sorts {
    /// An error sort is named for the maximal sorts of its kind, as in `[Left,Right]`.
    names: Vec<Arc<str>>,
    by_name: FxHashMap<Arc<str>, SortId>,
    kind_of: Vec<KindId>,
    kinds: Vec<Range<u16>>,
    /// Row `upper`, column `lower`: whether `lower` is at or below `upper`.
    below: Vec<bool>,
}

/// Why a set of declarations makes no order.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum OrderError {
    Cycle,
    TooManySorts,
}

impl Sorts {
    /// Orders `names`, given in order of declaration, by `(subsort, supersort)` pairs of indices into them.
    pub(crate) fn new(names: &[Arc<str>], subsorts: &[(usize, usize)]) -> Result<Self, OrderError> {
        let mut graph = SubsortGraph::new(names.len(), subsorts);
        let mut sorts = Sorts::default();
        let mut ids = vec![SortId(0); names.len()];
        for start in 0..names.len() {
            let members = graph.take_kind(start)?;
            if members.is_empty() {
                continue;
            }
            if sorts.names.len() + members.len() >= SortId::LIMIT {
                return Err(OrderError::TooManySorts);
            }
            let first = sorts.names.len() as u16;
            let maximal = members.iter().filter(|&&sort| graph.upper[sort].is_empty());
            let maximal: Vec<&str> = maximal.map(|&sort| &*names[sort]).collect();
            sorts.names.push(format!("[{}]", maximal.join(",")).into());
            for sort in members {
                ids[sort] = SortId(sorts.names.len() as u16);
                sorts.by_name.insert(names[sort].clone(), ids[sort]);
                sorts.names.push(names[sort].clone());
            }
            sorts.kind_of.resize(sorts.names.len(), KindId(sorts.kinds.len() as u16));
            sorts.kinds.push(first..sorts.names.len() as u16);
        }
        sorts.close_order(subsorts.iter().map(|&(sub, sup)| (ids[sub], ids[sup])).collect());
        Ok(sorts)
    }

    /// Numbers sorts just as they are listed, each with those directly above it, which must come before it in its
    /// kind. One with nothing above it is an error sort, and starts a kind.
    pub(crate) fn listed(listed: impl Iterator<Item = (Arc<str>, Vec<SortId>)>) -> Self {
        let (mut sorts, mut pairs) = (Sorts::default(), Vec::new());
        for ((name, above), number) in listed.zip(0..) {
            match sorts.kinds.last_mut().filter(|_| !above.is_empty()) {
                Some(kind) => {
                    kind.end += 1;
                    sorts.by_name.insert(name.clone(), SortId(number));
                }
                None => sorts.kinds.push(number..number + 1),
            }
            sorts.names.push(name);
            sorts.kind_of.push(KindId(sorts.kinds.len() as u16 - 1));
            pairs.extend(above.into_iter().map(|upper| (SortId(number), upper)));
        }
        sorts.close_order(pairs);
        sorts
    }

    fn close_order(&mut self, mut pairs: Vec<(SortId, SortId)>) {
        let count = self.len();
        self.below = vec![false; count * count];
        for sort in 0..count {
            let error = self.error_sort(self.kind_of[sort]).index();
            self.below[sort * count + sort] = true;
            self.below[error * count + sort] = true;
        }
        // Subsorts have the higher numbers, so their rows are complete before anything above reads them.
        pairs.sort_by_key(|&(_, sup)| std::cmp::Reverse(sup));
        for (sub, sup) in pairs {
            for sort in self.of_kind(self.kind(sub)) {
                self.below[sup.index() * count + sort.index()] |= self.leq(sort, sub);
            }
        }
    }

    /// How many sorts there are, error sorts included.
    pub(crate) fn len(&self) -> usize {
        self.names.len()
    }

    /// Every sort, error sorts included.
    pub(crate) fn all(&self) -> impl Iterator<Item = SortId> + use<> {
        (0..self.len() as u16).map(SortId)
    }

    pub(crate) fn kinds(&self) -> impl ExactSizeIterator<Item = KindId> + use<> {
        (0..self.kinds.len() as u16).map(KindId)
    }

    /// The sorts of a kind, from its error sort downward.
    pub(crate) fn of_kind(
        &self,
        kind: KindId,
    ) -> impl DoubleEndedIterator<Item = SortId> + ExactSizeIterator + Clone + use<> {
        self.kinds[kind.index()].clone().map(SortId)
    }

    pub(crate) fn find(&self, name: &str) -> Option<SortId> {
        self.by_name.get(name).copied()
    }

    pub(crate) fn name(&self, sort: SortId) -> &Arc<str> {
        &self.names[sort.index()]
    }

    /// The name of the operator `_:: S` that tests for a sort.
    pub(crate) fn test_name(&self, sort: SortId) -> Arc<str> {
        format!("_::`{}", self.name(sort)).into()
    }

    /// The name of the kind's error sort, such as `[Nat]`.
    pub(crate) fn kind_name(&self, kind: KindId) -> &Arc<str> {
        self.name(self.error_sort(kind))
    }

    pub(crate) fn kind(&self, sort: SortId) -> KindId {
        self.kind_of[sort.index()]
    }

    pub(crate) fn error_sort(&self, kind: KindId) -> SortId {
        SortId(self.kinds[kind.index()].start)
    }

    pub(crate) fn is_error(&self, sort: SortId) -> bool {
        self.error_sort(self.kind(sort)) == sort
    }

    /// Whether every term of sort `lower` has sort `upper`.
    #[inline]
    pub(crate) fn leq(&self, lower: SortId, upper: SortId) -> bool {
        self.below[upper.index() * self.names.len() + lower.index()]
    }
}

/// The declared subsort pairs, by the index of each sort's name.
struct SubsortGraph {
    lower: Vec<Vec<usize>>,
    upper: Vec<Vec<usize>>,
    seen: Vec<bool>,
    /// How many of a sort's supersorts have yet to be listed.
    waiting: Vec<usize>,
}

impl SubsortGraph {
    pub(crate) fn new(count: usize, subsorts: &[(usize, usize)]) -> Self {
        let (mut lower, mut upper) = (vec![Vec::new(); count], vec![Vec::new(); count]);
        for &(sub, sup) in subsorts {
            lower[sup].push(sub);
            upper[sub].push(sup);
        }
        Self { waiting: upper.iter().map(Vec::len).collect(), seen: vec![false; count], lower, upper }
    }

    /// The sorts connected to `start`, each before its subsorts; none if they have been taken already.
    fn take_kind(&mut self, start: usize) -> Result<Vec<usize>, OrderError> {
        let mut order = Vec::new();
        self.explore(start, &mut order);
        let connected = order.len();
        order.retain(|&sort| self.upper[sort].is_empty());
        let mut next = 0;
        while let Some(&sort) = order.get(next) {
            for &sub in &self.lower[sort] {
                self.waiting[sub] -= 1;
                if self.waiting[sub] == 0 {
                    order.push(sub);
                }
            }
            next += 1;
        }
        if order.len() < connected { Err(OrderError::Cycle) } else { Ok(order) }
    }

    /// Lists a connected component depth first, subsorts before supersorts: the order that names its kind.
    fn explore(&mut self, sort: usize, out: &mut Vec<usize>) {
        if std::mem::replace(&mut self.seen[sort], true) {
            return;
        }
        deep(|| {
            self.lower[sort].clone().into_iter().for_each(|next| self.explore(next, out));
            out.push(sort);
            self.upper[sort].clone().into_iter().for_each(|next| self.explore(next, out));
        });
    }
}
