//! Making the [`StepSchema`] of a statement: its terms as nodes, what the log must hold, and what is known of it beforehand.

use std::cell::OnceCell;
use std::collections::VecDeque;

use indexmap::IndexSet;

use super::step_schema::{ConditionSubtrace, Effect, Fetch, Logged, SchemaVariable, StepSchema, Variant};
use super::template::{NodeId, TemplateForm, TemplateNode, Templates, differ, is_plain};
use crate::theory::{
    Condition, Expr, Module, Signature, Statement, StatementId, StatementKind, Symbol, Variable,
};

impl StepSchema {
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
        let mut planner = SchemaBuilder {
            signature,
            nodes: &nodes,
            known: vec![false; variables.len()],
            fetches: Vec::new(),
            logged: Vec::new(),
        };
        if effect == Effect::Refuted {
            planner.read_by(statement, conditions, &variables);
        } else {
            planner.take_apart(&uses, named);
            patterns.into_iter().flatten().for_each(|pattern| planner.put_together(pattern));
        }
        let (fetches, logged) = (planner.fetches, planner.logged);
        let slot =
            |(variable, &uses): (&Variable, _)| SchemaVariable { sort: variable.sort, repeated: uses > 1 };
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
            nodes,
            named,
            middle: extended
                .is_some()
                .then(|| usize::from(matches!(variant, Variant::Applied { before: true, .. }))),
            subtraces,
            in_tower,
            fetches,
            logged,
        };
        schema.classify(signature, matched);
        schema
    }

    /// Works out the facts that let the slicer take short cuts. The first `matched` nodes are those of patterns.
    fn classify(&mut self, signature: &Signature, matched: usize) {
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
        if self.progresses && self.subtraces.is_empty() && !self.owise {
            let mut uses = self.variables.iter().zip(uses(&self.nodes[matched..], self.variables.len()));
            self.is_lossless = uses.all(|(variable, uses)| variable.repeated || uses > 0);
            self.is_plain = self.effect == Effect::Equation(rhs) && plain(0) && plain(rhs);
        }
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

/// Whether it is a list in which each child that is no variable matches exactly one element.
pub(crate) fn has_segments(signature: &Signature, nodes: &[TemplateNode], node: &TemplateNode) -> bool {
    let axioms = |node: &TemplateNode| signature.symbol(node.symbol).axioms;
    !axioms(node).comm
        && !axioms(node).has_one_sided_identity()
        && nodes[node.children.clone()].iter().all(|child| !axioms(child).can_collapse())
}

struct SchemaBuilder<'a> {
    signature: &'a Signature,
    nodes: &'a [TemplateNode],
    /// The variables that the fetches so far give a value.
    known: Vec<bool>,
    fetches: Vec<Fetch>,
    logged: Vec<Logged>,
}

impl SchemaBuilder<'_> {
    /// Fills the slots under the left-hand side from the top. Whatever needs logged values waits until the
    /// rest is done, which may make some of them known.
    fn take_apart(&mut self, uses: &[usize], named: usize) {
        let (mut pending, mut waiting) = (VecDeque::from([0]), Vec::new());
        while let Some(id) = pending.pop_front() {
            let node = &self.nodes[id];
            let children = &self.nodes[node.children.clone()];
            match node.form {
                TemplateForm::Variable => self.known[node.slot] = true,
                TemplateForm::Literal(_) => {}
                TemplateForm::Free => {
                    self.fetches.extend(children.iter().enumerate().map(|(index, child)| Fetch::Argument {
                        to: child.slot,
                        from: node.slot,
                        index,
                    }))
                }
                // Logging the number shows, without a replay, whether a countdown has come near zero.
                TemplateForm::Iter(_)
                    if Some(node.symbol) == self.signature.known.successor
                        && children[0].form == TemplateForm::Variable =>
                {
                    self.log(children[0].slot)
                }
                TemplateForm::Iter(_) => self.fetches.push(Fetch::Peel(id)),
                TemplateForm::Collection if has_segments(self.signature, self.nodes, node) => {
                    let variables = children.iter().filter(|child| child.form == TemplateForm::Variable);
                    self.logged.extend(variables.map(|child| Logged::Length(child.slot, node.symbol)));
                    self.fetches.push(Fetch::Segments(id));
                }
                TemplateForm::Collection | TemplateForm::Arranged => {
                    waiting.push(id);
                    continue;
                }
            }
            pending.extend(node.children.clone());
        }
        for id in waiting {
            let node = &self.nodes[id];
            let collector = self.collector(node, uses, named);
            node.children
                .clone()
                .filter(|&child| Some(child) != collector)
                .for_each(|c| self.put_together(c));
            if let Some(child) = collector {
                self.known[self.nodes[child].slot] = true;
                self.fetches.push(Fetch::Remainder { of: id, child });
            }
        }
    }

    /// The child of a multiset that is likely to take most of it.
    fn collector(&self, node: &TemplateNode, uses: &[usize], named: usize) -> Option<NodeId> {
        let takes_many = |&id: &NodeId| {
            let child = &self.nodes[id];
            child.form == TemplateForm::Variable
                && (child.slot >= named || uses[child.slot] == 1)
                && self.signature.may_have_sort(node.symbol, child.sort, false)
        };
        let axioms = self.signature.symbol(node.symbol).axioms;
        node.children.clone().rfind(takes_many).filter(|_| axioms.assoc && axioms.comm)
    }

    /// Fills a node's slot and those under it from the bottom, out of logged values.
    fn put_together(&mut self, id: NodeId) {
        let node = &self.nodes[id];
        if node.form == TemplateForm::Variable {
            return self.log(node.slot);
        }
        node.children.clone().for_each(|child| node.descend(|| self.put_together(child)));
        self.fetches.push(Fetch::Make(id));
    }

    /// Logs the variables that a refuted attempt's conditions found bound.
    fn read_by(&mut self, statement: &Statement, conditions: &[Condition], variables: &IndexSet<Variable>) {
        let earlier = conditions[..conditions.len() - 1].iter().filter_map(Condition::pattern);
        let bound: IndexSet<&Variable> = earlier.chain([&statement.lhs]).flat_map(Expr::variables).collect();
        let read = conditions.iter().flat_map(Condition::terms).flat_map(Expr::variables);
        for slot in read.filter(|variable| bound.contains(variable)).filter_map(|v| variables.get_index_of(v))
        {
            self.log(slot);
        }
    }

    fn log(&mut self, slot: usize) {
        if !std::mem::replace(&mut self.known[slot], true) {
            self.logged.push(Logged::Value(slot));
            self.fetches.push(Fetch::Logged(slot));
        }
    }
}
