//! Carries makers over one application of a statement: from the redex to the patterns, and from those to what it builds.

use smallvec::SmallVec;

use super::axioms::{split_arranged, split_collection};
use super::carriage::Carriage;
use super::edges::ReadAs;
use super::makers::{Makers, Removers};
use super::reads::ReadLog;
use super::rope::RopeBuilder;
use super::templates::is_variable;
use crate::term::{Store, Term};
use crate::trace::{Effect, NodeId, SlotId, StepSchema, TemplateForm};

pub(super) struct MatchedStatement<'a> {
    pub(super) schema: &'a StepSchema,
    pub(super) carriage: &'a Carriage,
    pub(super) slots: &'a [Term],
    /// The makers of what each node of the patterns matched.
    pub(super) matched: Vec<Makers>,
}

impl<'a> MatchedStatement<'a> {
    pub(super) fn new(schema: &'a StepSchema, carriage: &'a Carriage, slots: &'a [Term]) -> Self {
        Self { schema, carriage, slots, matched: vec![Makers::default(); schema.patterns().len()] }
    }

    /// Matches a pattern, and reads what that looks at.
    pub(super) fn take_apart(
        &mut self,
        store: &Store,
        log: &mut ReadLog,
        id: NodeId,
        makers: Makers,
        read_as: ReadAs,
    ) {
        let (schema, carriage) = (self.schema, self.carriage);
        let (node, term) = (&schema.nodes[id], self.slots[schema.nodes[id].slot]);
        let terms = || StepSchema::terms(schema.children(node), self.slots);
        let parts = match node.form {
            TemplateForm::Variable => {
                if schema.variables[node.slot].repeated {
                    log.whole(store, term, &makers, read_as);
                } else if carriage.nodes[id].tests_sort {
                    log.symbol(store, term, &makers, read_as);
                }
                Vec::new()
            }
            TemplateForm::Literal(_) | TemplateForm::Free => {
                log.symbol(store, term, &makers, read_as);
                (0..node.children.len())
                    .map(|index| makers.argument(store, term, index, log.present))
                    .collect()
            }
            TemplateForm::Collection => {
                let takes_many = |child: NodeId| carriage.nodes[child].takes_many;
                // Elements that are gone would have been in the way, unless a variable or an extension took them.
                let is_open = |child: Option<NodeId>| child.map_or(id == 0, takes_many);
                let has_room = match store.axioms(node.symbol).comm {
                    true => id == 0 || node.children.clone().any(takes_many),
                    false => node.children.clone().filter(|&child| !takes_many(child)).all(|child| {
                        [child - 1, child + 1]
                            .into_iter()
                            .all(|next| is_open(node.children.contains(&next).then_some(next)))
                    }),
                };
                if !has_room {
                    log.absence(store, term, &makers, read_as);
                }
                let mut parts = split_collection(store, (node.symbol, term), &makers, &terms(), log.present);
                let elements = node.children.clone().zip(&mut parts).filter(|(child, _)| !takes_many(*child));
                elements.for_each(|(_, element)| element.removers = Removers::default());
                parts
            }
            TemplateForm::Iter(_) | TemplateForm::Arranged => {
                // `s N` computes `N`.
                let is_computed = schema.children(node).iter().any(|child| {
                    is_variable(child) && carriage.variables[child.slot].is_used && store.arity(term) == 0
                });
                let is_value = is_computed && read_as == ReadAs::PATTERN;
                log.symbol(store, term, &makers, if is_value { read_as.and(ReadAs::VALUE) } else { read_as });
                split_arranged(store, (node.symbol, term), &makers, &terms(), &mut log.present)
            }
        };
        self.matched[id] = makers;
        for (child, part) in node.children.clone().zip(parts) {
            node.descend(|| self.take_apart(store, log, child, part, read_as));
        }
    }

    /// The makers of the raw instance of a term of a condition, or of the right-hand side.
    pub(super) fn build(&self, log: &mut ReadLog, id: NodeId, is_result: bool) -> Makers {
        let (node, original) = (&self.schema.nodes[id], self.carriage.nodes[id].original);
        if is_variable(node) {
            let variable = self.carriage.variables[node.slot];
            let mut value = self.matched[original.unwrap_or(variable.binder)].clone();
            if is_result && variable.loses_neighbour {
                value.removers = value.removers.and(log.present.step);
            }
            if is_result && original.is_none() && matches!(self.schema.effect, Effect::Rule(_)) {
                value.touch(log.present.step);
            }
            return value;
        }
        let arguments = node.children.clone().map(|child| node.descend(|| self.build(log, child, is_result)));
        if node.form == TemplateForm::Collection {
            let mut builder = RopeBuilder::new(node.children.len());
            arguments.for_each(|argument| builder.push(argument));
            let removers = original.map(|original| self.matched[original].removers);
            return Makers::collection(builder, removers.unwrap_or_default());
        }
        let arguments: Vec<Makers> = arguments.collect();
        let top =
            original.map_or_else(|| Makers::new(&mut log.present), |original| self.matched[original].top());
        if arguments.is_empty() { top } else { top.over(arguments, log.present) }
    }

    /// Reads the values that the right-hand side takes to other holders.
    pub(super) fn read_moved(&self, store: &Store, log: &mut ReadLog, rhs: NodeId) {
        let mut seen = SmallVec::<[SlotId; 8]>::new();
        for (node, carriage) in self.schema.nodes.iter().zip(&self.carriage.nodes).skip(rhs) {
            if !is_variable(node) || carriage.original.is_some() || seen.contains(&node.slot) {
                continue;
            }
            let (term, value) =
                (self.slots[node.slot], &self.matched[self.carriage.variables[node.slot].binder]);
            if !carriage.is_argument {
                seen.push(node.slot);
                log.whole(store, term, value, ReadAs::VALUE);
            } else if !store.axioms(store.symbol(term)).assoc {
                log.symbol(store, term, value, ReadAs::VALUE);
            }
        }
    }
}
