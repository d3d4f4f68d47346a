//! A strategy as the search runs it: numbered nodes, with a routine for each part that matches or evaluates.
//!
//! The variables that a strategy may read are its *context*. Each `matchrew` and each definition starts a new one, which
//! holds only those that are read below it.

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::places::Reach;
use crate::base::{Span, deep};
use crate::engine::{Routine, Stops};
use crate::theory::{
    Combinator, Condition, Expr, MatchPlace, Module, RuleApplication, Statement, StatementId, StatementKind,
    Strategy, StrategyCall, StrategyDefinition, StrategyKey, StrategyPattern, Variable,
};

pub(super) type NodeId = u32;

#[derive(Clone, Copy)]
pub(super) enum Node {
    Idle,
    Fail,
    /// Each names a run of [`Plan::lists`].
    Sequence(u32, u32),
    Union(u32, u32),
    Star(NodeId),
    Plus {
        body: NodeId,
        star: NodeId,
    },
    Branch(Branch),
    One(NodeId),
    /// These three have the number of a [`Site`].
    Apply(u32),
    Test(u32),
    Subterms(u32),
    /// With the number of a [`CallSite`].
    Call(u32),
}

/// Every combinator that asks whether a strategy has a solution.
#[derive(Clone, Copy)]
pub(super) struct Branch {
    pub(super) condition: NodeId,
    pub(super) success: Success,
    /// What goes on from the subject if there is no solution. With none, that is the end.
    pub(super) failure: Option<Option<NodeId>>,
}

/// What a [`Branch`] does with each solution of its condition.
#[derive(Clone, Copy)]
pub(super) enum Success {
    /// The first is the end.
    Fail,
    /// At the first, it goes on from the subject.
    Restore,
    /// It goes on from each, by way of this node if there is one.
    Continue(Option<NodeId>),
    /// It starts again from each.
    Repeat,
}

/// A rule application, a test or a subterm rewriting.
pub(super) struct Site {
    /// One for each rule that it may apply, and otherwise just one. The given variables of each have their values at
    /// these indices of the context, or for a rule of the substitution.
    pub(super) routines: Vec<(Routine, Vec<usize>)>,
    pub(super) is_anywhere: bool,
    pub(super) respects_frozen: bool,
    /// Made when it first runs.
    pub(super) reach: Option<Reach>,
    /// The values for a rule's variables.
    pub(super) substitution: Option<Evaluation>,
    /// The strategies for the rewrite conditions, or for the subterms.
    pub(super) parts: Vec<NodeId>,
    /// How many of a subterm rewriting's told variables, after the rewritten ones, are the context of its parts.
    pub(super) carried: usize,
    pub(super) span: Span,
}

/// A routine that is given the whole context, and tells the values of some terms.
pub(super) struct Evaluation(pub(super) Routine);

pub(super) struct CallSite {
    pub(super) arguments: Evaluation,
    /// The number of a [`Callee`].
    pub(super) callee: usize,
    /// Whether nothing of its definition comes after it.
    pub(super) is_tail: bool,
}

pub(super) struct Callee {
    key: StrategyKey,
    /// Made at the first call.
    definitions: Option<Vec<Definition>>,
}

pub(super) struct Definition {
    /// Its first told variables are the context of the body.
    pub(super) routine: Routine,
    pub(super) carried: usize,
    pub(super) body: NodeId,
    pub(super) span: Span,
}

pub(super) struct Plan {
    pub(super) module: Arc<Module>,
    /// Whether the routines tell all their variables, as a trace needs.
    is_traced: bool,
    pub(super) nodes: Vec<Node>,
    /// By node: whether the search can come to it in several ways with the same term and the same work after it.
    pub(super) is_join: Vec<bool>,
    pub(super) lists: Vec<NodeId>,
    pub(super) sites: Vec<Site>,
    pub(super) calls: Vec<CallSite>,
    /// The strategies that searches have started from, where one plan serves for many.
    pub(super) roots: FxHashMap<Arc<Strategy>, NodeId>,
    callees: Vec<Callee>,
    callee_numbers: FxHashMap<StrategyKey, usize>,
}

impl Plan {
    pub(super) fn new(module: Arc<Module>, is_traced: bool) -> Self {
        let (nodes, is_join, lists, sites, calls, roots, callees, callee_numbers) = Default::default();
        Self { module, is_traced, nodes, is_join, lists, sites, calls, roots, callees, callee_numbers }
    }

    fn add(&mut self, node: Node) -> NodeId {
        self.nodes.push(node);
        self.is_join.push(matches!(node, Node::Star(_)));
        self.nodes.len() as NodeId - 1
    }

    fn joined(&mut self, node: NodeId) -> NodeId {
        self.is_join[node as usize] = true;
        node
    }

    /// Each variable that the strategy reads must be in `context`.
    pub(super) fn lower(&mut self, strategy: &Strategy, context: &[Variable], is_tail: bool) -> NodeId {
        let node = deep(|| match strategy {
            Strategy::Idle => Node::Idle,
            Strategy::Fail => Node::Fail,
            Strategy::Apply(application) => Node::Apply(self.application(application, context)),
            Strategy::Test(test) => Node::Test(self.matching(test, &[], &[], context)),
            Strategy::Subterms(test, variables, parts) => {
                Node::Subterms(self.matching(test, variables, &parts.0, context))
            }
            Strategy::Call(call) => Node::Call(self.call(call, context, is_tail)),
            Strategy::Combine(combinator, parts) => self.combination(*combinator, &parts.0, context, is_tail),
        });
        self.add(node)
    }

    fn combination(
        &mut self,
        combinator: Combinator,
        parts: &[Strategy],
        context: &[Variable],
        is_tail: bool,
    ) -> Node {
        let is_last = |at: usize| match combinator {
            Combinator::Union => true,
            Combinator::Sequence => at + 1 == parts.len(),
            Combinator::Conditional | Combinator::OrElse => at > 0,
            _ => false,
        };
        let parts: Vec<NodeId> = parts
            .iter()
            .enumerate()
            .map(|(at, part)| self.lower(part, context, is_tail && is_last(at)))
            .collect();
        if combinator != Combinator::Union {
            parts[1..].iter().for_each(|&part| _ = self.joined(part));
        }
        let branch = |success, failure| Node::Branch(Branch { condition: parts[0], success, failure });
        match combinator {
            Combinator::Sequence | Combinator::Union => {
                let start = self.lists.len() as u32;
                self.lists.extend(&parts);
                let list = if combinator == Combinator::Union { Node::Union } else { Node::Sequence };
                list(start, self.lists.len() as u32)
            }
            Combinator::Star => Node::Star(parts[0]),
            Combinator::Plus => {
                Node::Plus { body: self.joined(parts[0]), star: self.add(Node::Star(parts[0])) }
            }
            Combinator::Normalize => branch(Success::Repeat, Some(None)),
            Combinator::Conditional => branch(Success::Continue(Some(parts[1])), Some(Some(parts[2]))),
            Combinator::OrElse => branch(Success::Continue(None), Some(Some(parts[1]))),
            Combinator::Not => branch(Success::Fail, Some(None)),
            Combinator::Test => branch(Success::Restore, None),
            Combinator::Try => branch(Success::Continue(None), Some(None)),
            Combinator::One => Node::One(parts[0]),
        }
    }

    fn add_site(&mut self, site: Site) -> u32 {
        self.sites.push(site);
        self.sites.len() as u32 - 1
    }

    fn application(&mut self, application: &RuleApplication, context: &[Variable]) -> u32 {
        let RuleApplication { label, substitution, strategies, .. } = application;
        let is_chosen = |rule: &Statement| if label.is_some() { rule.label == *label } else { !rule.nonexec };
        let rules = (0..).map(StatementId).zip(&self.module.statements).filter(|(_, rule)| {
            matches!(rule.kind, StatementKind::Rule(_)) && rule.role.is_none() && is_chosen(rule)
        });
        let routines = rules.filter_map(|(id, rule)| self.rule(id, rule, application)).collect();
        let values = substitution.iter().map(|(_, value)| value);
        let site = Site {
            routines,
            is_anywhere: !application.top,
            respects_frozen: true,
            reach: None,
            substitution: (!substitution.is_empty()).then(|| self.evaluation(values, context)),
            parts: strategies.0.iter().map(|part| self.lower(part, context, false)).collect(),
            carried: 0,
            span: application.span,
        };
        self.add_site(site)
    }

    /// There is none if the substitution leaves out a variable that the rule needs.
    fn rule(
        &self,
        id: StatementId,
        rule: &Statement,
        application: &RuleApplication,
    ) -> Option<(Routine, Vec<usize>)> {
        let variables = rule.variables();
        // Of two values for one variable, the later counts.
        let source = |variable| application.substitution.iter().rposition(|(other, _)| other == variable);
        let (given, sources): (Vec<Variable>, _) =
            variables.iter().filter_map(|&variable| Some((variable.clone(), source(variable)?))).unzip();
        if rule.unbound_variable_given(&given).is_some() {
            return None;
        }
        let mut routine = Routine {
            patterns: vec![rule.lhs.clone()],
            has_extension: !application.top,
            given,
            stops: if application.label.is_some() { Stops::Matches } else { Stops::Solutions },
            told: variables.into_iter().filter(|_| self.is_traced).cloned().collect(),
            rule: Some(id),
            ..Routine::default()
        };
        let searches = rule.conditions.iter().filter(|it| matches!(it, Condition::Rewrite { .. })).count();
        // Otherwise it never applies, though in Maude each match of it takes a turn.
        if application.label.is_none() || searches == application.strategies.0.len() {
            (routine.conditions, routine.result) = (rule.conditions.clone(), rule.rhs().cloned());
        }
        Some((routine, sources))
    }

    fn evaluation<'a>(&self, terms: impl Iterator<Item = &'a Expr>, context: &[Variable]) -> Evaluation {
        let (signature, mut routine) =
            (&self.module.signature, Routine { given: context.to_vec(), ..Routine::default() });
        for (number, term) in terms.enumerate() {
            // No token has a blank in it, so these names are free.
            let name = format!("value {number}").into();
            let variable = Variable { name, sort: signature.sorts.error_sort(term.kind(signature)) };
            routine
                .conditions
                .push(Condition::Match { pattern: Expr::Variable(variable.clone()), subject: term.clone() });
            routine.told.push(variable);
        }
        Evaluation(routine)
    }

    fn matching(
        &mut self,
        test: &StrategyPattern,
        rewritten: &[Variable],
        parts: &[Strategy],
        context: &[Variable],
    ) -> u32 {
        let own = variables_of(std::slice::from_ref(&test.pattern), &test.conditions);
        let inner = context_of(parts, |variable| own.contains(variable) || context.contains(variable));
        let is_read = |variable: &Variable| own.contains(variable) || inner.contains(variable);
        let (sources, given) =
            context.iter().cloned().enumerate().filter(|(_, variable)| is_read(variable)).unzip();
        let routine = Routine {
            patterns: vec![test.pattern.clone()],
            has_extension: test.place != MatchPlace::Top,
            given,
            conditions: test.conditions.clone(),
            stops: if parts.is_empty() { Stops::FirstSolution } else { Stops::Solutions },
            told: rewritten
                .iter()
                .chain(&inner)
                .chain(own.iter().copied().filter(|_| self.is_traced))
                .cloned()
                .collect(),
            replaced: rewritten.to_vec(),
            result: (!parts.is_empty()).then(|| test.pattern.clone()),
            ..Routine::default()
        };
        let site = Site {
            routines: vec![(routine, sources)],
            is_anywhere: test.place == MatchPlace::Anywhere,
            respects_frozen: false,
            reach: None,
            substitution: None,
            parts: parts.iter().map(|part| self.lower(part, &inner, false)).collect(),
            carried: inner.len(),
            span: test.span,
        };
        self.add_site(site)
    }

    fn call(&mut self, call: &StrategyCall, context: &[Variable], is_tail: bool) -> u32 {
        let callee = *self.callee_numbers.entry(call.key(&self.module.signature)).or_insert_with_key(|key| {
            self.callees.push(Callee { key: key.clone(), definitions: None });
            self.callees.len() - 1
        });
        self.calls.push(CallSite {
            arguments: self.evaluation(call.arguments.iter(), context),
            callee,
            is_tail,
        });
        self.calls.len() as u32 - 1
    }

    #[inline]
    pub(super) fn definitions(&mut self, callee: usize) -> &mut [Definition] {
        if self.callees[callee].definitions.is_none() {
            self.define(callee);
        }
        self.callees[callee].definitions.as_deref_mut().unwrap_or_default()
    }

    /// A definition that has been called.
    pub(super) fn definition(&self, call: u32, number: usize) -> &Definition {
        &self.callees[self.calls[call as usize].callee].definitions.as_deref().unwrap_or_default()[number]
    }

    #[cold]
    fn define(&mut self, callee: usize) {
        let (module, key) = (self.module.clone(), self.callees[callee].key.clone());
        let own = (module.strategies.definitions.iter())
            .filter(|it| !it.nonexec && it.call.name == key.0 && it.call.key(&module.signature) == key);
        self.callees[callee].definitions =
            Some(own.map(|definition| self.lower_definition(definition)).collect());
    }

    fn lower_definition(
        &mut self,
        StrategyDefinition { call, body, conditions, span, .. }: &StrategyDefinition,
    ) -> Definition {
        let own = variables_of(&call.arguments, conditions);
        let context = context_of(std::slice::from_ref(body), |variable| own.contains(variable));
        let routine = Routine {
            patterns: call.arguments.clone(),
            conditions: conditions.clone(),
            told: context.iter().chain(own.iter().copied().filter(|_| self.is_traced)).cloned().collect(),
            ..Routine::default()
        };
        let body = self.lower(body, &context, true);
        Definition { routine, carried: context.len(), body: self.joined(body), span: *span }
    }
}

pub(super) fn variables_of<'a>(patterns: &'a [Expr], conditions: &'a [Condition]) -> IndexSet<&'a Variable> {
    patterns.iter().chain(conditions.iter().flat_map(Condition::terms)).flat_map(Expr::variables).collect()
}

/// The variables of some strategies that are bound before those start.
fn context_of(strategies: &[Strategy], is_bound: impl Fn(&Variable) -> bool) -> Vec<Variable> {
    let read: IndexSet<&Variable> = strategies.iter().flat_map(Strategy::variables).collect();
    read.into_iter().filter(|variable| is_bound(variable)).cloned().collect()
}
