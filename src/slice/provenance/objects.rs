//! Which terms of a state are objects, and which are messages.
//!
//! Few models use the prelude's CONFIGURATION, so the rules have to tell. The *soups* of a state are its outermost
//! multisets, and the *components* of a rule are the elements of soups that it names, with any term that stands
//! beside a soup. An operator makes objects if it is declared `object` or spelled `_:_|_`, or if rules put it back:
//!
//! ```text
//! rl copy(C, N) backup(As) => backup(add(As, C, N)) .    one `backup`, since its first argument changes
//! rl client(C, N) => waiting(C, N) deposit(C, N) .
//! rl waiting(C, N) ack(C, N) => client(C, N + 1) .       one object for each `C`, in two states
//! ```
//!
//! Every other element of a soup is a message.

use rustc_hash::{FxHashMap, FxHashSet};

use super::templates::{are_identical, is_variable, subterms, variables};
use crate::term::{Store, Term};
use crate::theory::{KindId, Module, Role, Signature, StatementId, StatementKind, Symbol, SymbolId};
use crate::trace::{Effect, NodeId, StepSchema, TemplateForm};

/// How far down a state is searched for its soups.
const DEEPEST_SOUP: usize = 4;

/// What the objects with some operator are.
#[derive(Clone, Copy)]
pub(super) struct ObjectFamily {
    /// The first of the operators that rules turn into each other.
    pub(super) operator: SymbolId,
    /// Whether the first argument tells its objects apart. If not, there is taken to be only one.
    pub(super) is_named: bool,
}

pub(super) struct ObjectOperators<'a> {
    signature: &'a Signature,
    /// The multiset operator of each kind of soup.
    soups: FxHashMap<KindId, SymbolId>,
    families: FxHashMap<SymbolId, ObjectFamily>,
}

pub(super) fn is_declared_object(symbol: &Symbol) -> bool {
    symbol.arity() > 0 && (symbol.role == Role::Object || symbol.name.contains("_:_|_"))
}

impl<'a> ObjectOperators<'a> {
    /// `state` is one that the rules apply to.
    pub(super) fn new(module: &'a Module, store: &Store, state: Term) -> Self {
        let signature = &*module.signature;
        let rules = (0..).map(StatementId).zip(module.statements.iter());
        let rules = rules.filter(|(_, rule)| matches!(rule.kind, StatementKind::Rule(_)) && !rule.nonexec);
        let rules: Vec<_> = rules.map(|(id, _)| StepSchema::unextended(module, id)).collect();
        let used = rules.iter().flat_map(|rule| &rule.nodes).map(|node| node.symbol);
        let declared: FxHashSet<SymbolId> =
            used.filter(|&id| is_declared_object(signature.symbol(id))).collect();
        let mut soups = multiset_operators(signature, store);
        let mut kinds: FxHashSet<KindId> = declared.iter().map(|&id| signature.symbol(id).range).collect();
        let mut level = vec![state];
        for _ in 0..DEEPEST_SOUP {
            if kinds.is_empty() {
                let found = level.iter().map(|&term| signature.symbol(store.symbol(term)).range);
                kinds.extend(found.filter(|kind| soups.contains_key(kind)));
                level = level.iter().flat_map(|&term| store.arguments(term).take(16)).collect();
            }
        }
        soups.retain(|kind, _| kinds.contains(kind));
        let families =
            declared.into_iter().map(|operator| (operator, ObjectFamily { operator, is_named: true }));
        let mut operators = Self { signature, soups, families: families.collect() };
        operators.infer_families(&rules);
        operators
    }

    pub(super) fn family(&self, symbol: SymbolId) -> Option<ObjectFamily> {
        self.families.get(&symbol).copied()
    }

    pub(super) fn is_message(&self, symbol: SymbolId) -> bool {
        self.is_in_soup(symbol) && self.family(symbol).is_none()
    }

    fn is_in_soup(&self, symbol: SymbolId) -> bool {
        self.soups.contains_key(&self.signature.symbol(symbol).range)
    }

    /// Whether the terms of a kind name objects.
    pub(super) fn is_address(&self, kind: KindId) -> bool {
        self.families
            .iter()
            .any(|(&id, family)| family.is_named && self.signature.symbol(id).domain[0] == kind)
    }

    /// The components of one side of a rule.
    pub(super) fn components(&self, schema: &StepSchema, side: NodeId) -> Vec<NodeId> {
        let is_soup = |id: NodeId| {
            let node = &schema.nodes[id];
            self.soups.get(&self.signature.symbol(node.symbol).range).is_some_and(|&soup| {
                node.symbol == soup
                    || (is_variable(node) && self.signature.may_have_sort(soup, node.sort, false))
            })
        };
        let is_object = |id: NodeId| is_declared_object(self.signature.symbol(schema.nodes[id].symbol));
        let (mut components, mut pending) = (Vec::new(), vec![side]);
        while let Some(id) = pending.pop() {
            let node = &schema.nodes[id];
            if !is_object(id) && subterms(schema, id).any(|inner| is_soup(inner) || is_object(inner)) {
                pending.extend(node.children.clone().rev());
            } else if self.is_in_soup(node.symbol)
                || (node.form == TemplateForm::Free && !node.children.is_empty())
            {
                components.push(id);
            }
        }
        components
    }

    fn is_declared_message(&self, symbol: SymbolId) -> bool {
        let symbol = self.signature.symbol(symbol);
        let sorts = symbol.declarations.iter().map(|it| self.signature.sorts.name(it.range).to_lowercase());
        symbol.role == Role::Message
            || sorts.into_iter().any(|sort| sort.contains("msg") || sort.contains("message"))
    }

    fn infer_families(&mut self, rules: &[StepSchema]) {
        let mut habits = OperatorHabits::default();
        for rule in rules {
            let Effect::Rule(rhs) = rule.effect else { continue };
            let [lefts, rights] = [0, rhs].map(|side| {
                let mut components = self.components(rule, side);
                components.retain(|&id| {
                    let node = &rule.nodes[id];
                    (node.form == TemplateForm::Free && !node.children.is_empty())
                        && !(self.families.contains_key(&node.symbol)
                            || self.is_declared_message(node.symbol))
                });
                components
            });
            habits.learn(self.signature, rule, lefts, rights);
        }
        self.families.extend(habits.families());
    }

    /// The components of a rule: those that are or may be objects, with the one whose step it is first.
    pub(super) fn participants(&self, schema: &StepSchema, rhs: NodeId) -> Vec<NodeId> {
        let (lefts, rights) = (self.components(schema, 0), self.components(schema, rhs));
        let family = |id: NodeId| self.family(schema.nodes[id].symbol);
        let name = |id: NodeId| schema.nodes[id].children.start;
        let is_same = |this: NodeId, that: NodeId| match (family(this), family(that)) {
            (Some(ours), Some(theirs)) if ours.operator == theirs.operator => {
                !ours.is_named || are_identical(schema, name(this), name(that))
            }
            _ => false,
        };
        let is_addressed = |object: NodeId, side: &[NodeId]| {
            let messages = side.iter().filter(|&&id| family(id).is_none());
            let mut parts = messages.flat_map(|&id| subterms(schema, id));
            family(object).is_some_and(|it| it.is_named)
                && parts.any(|id| are_identical(schema, id, name(object)))
        };
        let claim = |&left: &NodeId| {
            let fate = match rights.iter().find(|&&right| is_same(left, right)) {
                Some(&right) if are_identical(schema, left, right) => 0,
                Some(_) => 2,
                None => 3,
            };
            (left, (is_addressed(left, &lefts), is_addressed(left, &rights), fate))
        };
        // The name of a new object is known before the rule's equations have run only if it is not computed.
        let is_created = |&&right: &&NodeId| {
            family(right).is_some_and(|it| !it.is_named || schema.nodes[name(right)].children.is_empty())
                && !lefts.iter().any(|&left| is_same(left, right))
        };
        let created = rights.iter().filter(is_created).map(|&right| (right, (false, false, 1)));
        let mut claims: Vec<_> = lefts.iter().map(claim).chain(created).collect();
        claims.sort_by_key(|&(_, claim)| std::cmp::Reverse(claim));
        claims.into_iter().map(|(id, _)| id).collect()
    }
}

/// The operators that make multisets of data, unlike `_and_` or `_+_`.
fn multiset_operators(signature: &Signature, store: &Store) -> FxHashMap<KindId, SymbolId> {
    let multisets = signature.symbols().filter(|&(id, symbol)| {
        let is_data =
            symbol.identity.is_some() || store.is_inert(id) || symbol.declarations.iter().any(|it| it.ctor);
        symbol.axioms.assoc && symbol.axioms.comm && symbol.builtin.is_none() && is_data
    });
    multisets.map(|(id, symbol)| (symbol.range, id)).collect()
}

/// What the rules do with the operators of their components.
#[derive(Default)]
struct OperatorHabits {
    put_back: FxHashSet<SymbolId>,
    /// Put back with another first argument, which therefore is no name.
    unnamed: FxHashSet<SymbolId>,
    /// Sent on with its first argument in another place, as a reply is, or matched twice with nothing to tell by.
    anonymous: FxHashSet<SymbolId>,
    /// From one operator to another of the same arguments, with the first unchanged.
    changes: FxHashSet<(SymbolId, SymbolId)>,
}

impl OperatorHabits {
    fn learn(
        &mut self,
        signature: &Signature,
        rule: &StepSchema,
        lefts: Vec<NodeId>,
        mut rights: Vec<NodeId>,
    ) {
        let (symbol, first) =
            (|id: NodeId| rule.nodes[id].symbol, |id: NodeId| rule.nodes[id].children.start);
        let mut take = |fits: &dyn Fn(NodeId) -> bool| {
            rights.iter().position(|&id| fits(id)).map(|at| rights.remove(at))
        };
        let keeps_name = |left, right| are_identical(rule, first(left), first(right));
        let mut others = lefts.clone();
        others.retain(|&left| {
            let found = take(&|right| symbol(left) == symbol(right) && keeps_name(left, right));
            self.put_back.extend(found.map(symbol));
            found.is_none()
        });
        for left in others {
            let domain = |id| &signature.symbol(symbol(id)).domain;
            if let Some(right) = take(&|right| symbol(left) == symbol(right)) {
                let is_sent_on = is_variable(&rule.nodes[first(left)])
                    && (rule.nodes[right].children.clone().skip(1).flat_map(|id| variables(rule, id)))
                        .any(|slot| slot == rule.nodes[first(left)].slot)
                    && is_variable(&rule.nodes[first(right)]);
                let is_one_of_many =
                    lefts.iter().any(|&other| other != left && symbol(other) == symbol(left));
                self.anonymous.extend((is_sent_on || is_one_of_many).then_some(symbol(left)));
                self.put_back.insert(symbol(left));
                self.unnamed.insert(symbol(left));
            } else if let Some(right) =
                take(&|right| domain(left) == domain(right) && keeps_name(left, right))
            {
                self.changes.insert((symbol(left), symbol(right)));
            }
        }
    }

    /// Operators that change into each other are one family, which makes objects if it lasts: some operator of it is
    /// put back, or the changes go round. `request(C) => reply(C)` does neither.
    fn families(&self) -> Vec<(SymbolId, ObjectFamily)> {
        let mut unseen: FxHashSet<SymbolId> = self.changes.iter().map(|change| change.0).collect();
        unseen.extend(&self.put_back);
        let mut families = Vec::new();
        while let Some(&start) = unseen.iter().next() {
            let (mut members, mut pending) = (FxHashSet::from_iter([start]), vec![start]);
            while let Some(member) = pending.pop() {
                unseen.remove(&member);
                let changes = self.changes.iter().filter(|(from, to)| [*from, *to].contains(&member));
                pending.extend(
                    changes.flat_map(|&(from, to)| [from, to]).filter(|&other| members.insert(other)),
                );
            }
            let changes = self.changes.iter().filter(|(from, _)| members.contains(from)).count();
            let lasts = changes >= members.len() || !members.is_disjoint(&self.put_back);
            if lasts && members.is_disjoint(&self.anonymous) {
                let operator = members.iter().copied().min().unwrap_or(start);
                let family = ObjectFamily { operator, is_named: members.is_disjoint(&self.unnamed) };
                families.extend(members.into_iter().map(|member| (member, family)));
            }
        }
        families
    }
}
