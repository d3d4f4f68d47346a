//! Making the [`StepSchema`] of a statement: its terms as nodes, what the log must hold, and what is known of it beforehand.

use std::cell::OnceCell;

use indexmap::IndexSet;
use rustc_hash::FxHashMap;

use super::instance_plan::InstancePlans;
use super::overlay::{GivenHints, MatchHint, Overlay, OverlayPlanner};
use super::recorder::Extension;
use super::slot::SlotId;
use super::step_schema::{ConditionSubtrace, Effect, SchemaVariable, StepSchema, Variant};
use super::template::{NodeId, TemplateForm, TemplateNode, Templates, differ, is_plain, variables_under};
use crate::term::{Store, Term};
use crate::theory::{
    Condition, Expr, Module, Signature, Statement, StatementId, StatementKind, Symbol, Variable,
};

impl StepSchema {
    /// That of a statement whose left-hand side matches all of a term.
    pub(crate) fn unextended(module: &Module, id: StatementId) -> StepSchema {
        StepSchema::new(module, id, Variant::PLAIN)
    }

    pub(crate) fn new(module: &Module, id: StatementId, variant: Variant) -> StepSchema {
        let (signature, statement) = (&*module.signature, module.statement(id));
        let mut variables: IndexSet<Variable> = statement.variables().into_iter().cloned().collect();
        let named = variables.len();
        let extended = extend(signature, statement, variant, &mut variables);
        let (lhs, rhs) = match &extended {
            Some((lhs, rhs)) => (lhs, rhs.as_ref()),
            None => (&statement.lhs, statement.rhs()),
        };
        let conditions = match variant {
            Variant::Refuted { failed } => &statement.conditions[..=failed],
            _ => &statement.conditions[..],
        };
        let mut templates = Templates { signature, variables: &variables, nodes: Vec::new() };
        templates.add(lhs);
        let patterns: Vec<_> = conditions.iter().map(|c| c.pattern().map(|p| templates.add(p))).collect();
        let matched = templates.nodes.len();
        let subtraces = subtraces(conditions, &patterns, &mut templates);
        let effect = match (&statement.kind, rhs) {
            _ if matches!(variant, Variant::Refuted { .. }) => Effect::Refuted,
            (StatementKind::Rule(_), Some(rhs)) => Effect::Rule(templates.add(rhs)),
            (_, Some(rhs)) => Effect::Equation(templates.add(rhs)),
            (StatementKind::Membership(sort), _) => Effect::Membership(*sort),
            _ => Effect::Goal,
        };
        let nodes = templates.nodes;
        let uses = uses(&nodes[..matched], variables.len());
        let mut planner = OverlayPlanner::new(signature, &nodes, variables.len(), None);
        if effect == Effect::Refuted {
            let slots =
                read_by(statement, conditions).filter_map(|variable| variables.get_index_of(variable));
            slots.map(SlotId::new).for_each(|slot| planner.ask_for(slot));
        } else {
            planner.take_apart(|multiset, child| {
                (child.slot.index() >= named || uses[child.slot] == 1)
                    && signature.may_have_sort(multiset.symbol, child.sort, false)
            });
            patterns.into_iter().flatten().for_each(|pattern| planner.put_together(pattern));
        }
        let overlay = planner.finish();
        let slot = |(variable, &uses): (&Variable, _)| SchemaVariable {
            sort: variable.sort,
            is_of_kind: signature.sorts.is_error(variable.sort),
            repeated: uses > 1,
        };
        let rhs = if let Effect::Equation(rhs) | Effect::Rule(rhs) = effect { Some(rhs) } else { None };
        let evaluated: Vec<NodeId> =
            subtraces.iter().filter_map(|subtrace| subtrace.start).chain(rhs).collect();
        let in_tower = variant == Variant::InIter;
        let mut schema = StepSchema {
            statement: id,
            variant,
            effect,
            owise: statement.owise,
            progresses: false,
            is_lossless: false,
            is_plain: false,
            slots: variables.len() + matched + usize::from(in_tower),
            variables: variables.iter().zip(&uses).map(slot).collect(),
            plans: InstancePlans::new(&nodes, variables.len(), evaluated),
            nodes,
            named,
            middle: extended
                .is_some()
                .then(|| usize::from(matches!(variant, Variant::Applied { before: true, .. }))),
            subtraces,
            in_tower,
            overlay,
        };
        schema.classify(signature, conditions);
        schema
    }

    /// The overlay for other hints than those of the log, if they leave no variable without a value. Of a refuted
    /// attempt it lays only the patterns of the conditions that held.
    pub(crate) fn overlay_for(&self, signature: &Signature, given: &[MatchHint]) -> Option<Overlay> {
        let mut planner = OverlayPlanner::new(signature, &self.nodes, self.variables.len(), Some(given));
        let is_refuted = self.effect == Effect::Refuted;
        if !is_refuted {
            planner.take_apart(|_, _| false);
        }
        let held =
            self.subtraces.iter().filter(|it| self.variant != Variant::Refuted { failed: it.condition });
        held.filter_map(|subtrace| subtrace.pattern).for_each(|pattern| planner.put_together(pattern));
        let is_needed = |&slot: &SlotId| !is_refuted || self.overlay.hints.contains(&MatchHint::Value(slot));
        (0..self.variables.len()).map(SlotId::new).filter(is_needed).for_each(|slot| planner.ask_for(slot));
        Some(planner.finish())
            .filter(|overlay| !overlay.hints.iter().any(|hint| matches!(hint, MatchHint::Value(_))))
    }

    /// Works out the facts that let the slicer take short cuts.
    fn classify(&mut self, signature: &Signature, conditions: &[Condition]) {
        // Under a lazy operator a variable's value may still take steps, and its shape is not in the log.
        let is_eager = OnceCell::new();
        let is_strict = |(_, symbol): (_, &Symbol)| symbol.strategy.is_none() || symbol.builtin.is_some();
        let plain = |root| {
            is_plain(signature, &self.nodes, root)
                && *is_eager.get_or_init(|| signature.symbols().all(is_strict))
        };
        self.subtraces.iter_mut().for_each(|subtrace| subtrace.is_plain = subtrace.start.is_some_and(plain));
        let (Effect::Equation(rhs) | Effect::Rule(rhs)) = self.effect else { return };
        self.progresses = differ(&self.nodes, 0, rhs);
        self.is_lossless = self.progresses && !self.owise && self.uses_all_it_matches(rhs, conditions);
        self.is_plain = self.progresses
            && self.subtraces.is_empty()
            && !self.owise
            && self.effect == Effect::Equation(rhs)
            && plain(0)
            && plain(rhs);
    }

    /// Whether all of the right-hand side needs all of each pattern, where each condition's result needs all of its term.
    fn uses_all_it_matches(&self, rhs: NodeId, conditions: &[Condition]) -> bool {
        let mut is_needed: Vec<bool> = self.variables.iter().map(|variable| variable.repeated).collect();
        let slots = |root| variables_under(&self.nodes, root);
        slots(rhs).for_each(|slot| is_needed[slot] = true);
        for subtrace in self.subtraces.iter().rev() {
            let is_sort_test = matches!(conditions[subtrace.condition], Condition::Sort(..));
            if is_sort_test || subtrace.pattern.into_iter().flat_map(slots).any(|slot| !is_needed[slot]) {
                return false;
            }
            subtrace.start.into_iter().flat_map(slots).for_each(|slot| is_needed[slot] = true);
        }
        slots(0).all(|slot| is_needed[slot])
    }
}

/// How often each variable occurs among some nodes.
fn uses(nodes: &[TemplateNode], variables: usize) -> Vec<usize> {
    let mut uses = vec![0; variables];
    nodes.iter().filter(|node| node.form == TemplateForm::Variable).for_each(|node| uses[node.slot] += 1);
    uses
}

/// Both sides with a new variable for each leftover, if there is any.
fn extend(
    signature: &Signature,
    statement: &Statement,
    variant: Variant,
    variables: &mut IndexSet<Variable>,
) -> Option<(Expr, Option<Expr>)> {
    let Variant::Applied { before, after } = variant else { return None };
    if !before && !after {
        return None;
    }
    let symbol = statement.lhs.symbol(signature);
    let sort = signature.sorts.error_sort(signature.symbol(symbol).range);
    // No token has a blank in it, so these names are free.
    let mut leftover = |name: &str| {
        let variable = Variable { name: name.into(), sort };
        variables.insert(variable.clone());
        Expr::Variable(variable)
    };
    let (before, after) = (before.then(|| leftover("left over")), after.then(|| leftover("right over")));
    let around = |middle: &[Expr]| {
        Expr::Apply(symbol, before.iter().chain(middle).chain(&after).cloned().collect::<Vec<_>>().into())
    };
    Some((around(statement.lhs.arguments()), statement.rhs().map(|rhs| around(std::slice::from_ref(rhs)))))
}

fn subtraces(
    conditions: &[Condition],
    patterns: &[Option<NodeId>],
    templates: &mut Templates,
) -> Vec<ConditionSubtrace> {
    let mut subtraces = Vec::new();
    for (number, (condition, &pattern)) in conditions.iter().zip(patterns).enumerate() {
        let subtrace = |start| ConditionSubtrace { condition: number, start, pattern: None, is_plain: false };
        subtraces.extend(condition.evaluated().map(|term| subtrace(Some(templates.add(term)))));
        if matches!(condition, Condition::Rewrite { .. }) {
            subtraces.push(subtrace(None));
        }
        if let Some(last) = subtraces.last_mut() {
            last.pattern = pattern;
        }
    }
    subtraces
}

/// The variables that a refuted attempt's conditions found bound.
fn read_by<'a>(statement: &'a Statement, conditions: &'a [Condition]) -> impl Iterator<Item = &'a Variable> {
    let earlier = conditions[..conditions.len() - 1].iter().filter_map(Condition::pattern);
    let bound: IndexSet<&Variable> = earlier.chain([&statement.lhs]).flat_map(Expr::variables).collect();
    conditions
        .iter()
        .flat_map(Condition::terms)
        .flat_map(Expr::variables)
        .filter(move |it| bound.contains(it))
}

/// Lays the solutions that the engine finds for one statement over their subjects.
pub(crate) struct SolutionOverlays {
    statement: StatementId,
    by_variant: FxHashMap<Variant, (StepSchema, Overlay)>,
}

impl SolutionOverlays {
    pub(crate) fn new(statement: StatementId) -> Self {
        Self { statement, by_variant: FxHashMap::default() }
    }

    /// The schema of a solution, and the term in each of its slots.
    pub(crate) fn lay(
        &mut self,
        module: &Module,
        store: &mut Store,
        subject: Term,
        (bindings, extension): (&[Term], Extension),
    ) -> (&StepSchema, Vec<Term>) {
        let (schema, overlay) =
            self.by_variant.entry(Variant::of(extension)).or_insert_with_key(|&variant| {
                let schema = StepSchema::new(module, self.statement, variant);
                let values: Vec<MatchHint> =
                    (0..schema.variables.len()).map(SlotId::new).map(MatchHint::Value).collect();
                let overlay = schema.overlay_for(&module.signature, &values).expect("every value is given");
                (schema, overlay)
            });
        let (mut slots, mut count) = (bindings.to_vec(), None);
        match extension {
            Extension::None => {}
            Extension::Collection { before, after } => slots.extend(before.into_iter().chain(after)),
            Extension::Iter { count: above } => count = Some(above),
        }
        slots.resize(schema.slots, Term::NOTHING);
        let laid =
            schema.lay(overlay, &mut GivenHints::<true>::default(), store, (subject, count), &mut slots);
        laid.expect("the engine's solutions are matches");
        (schema, slots)
    }
}
