//! Names the objects that a rule step involves, and the messages that it takes.

use rustc_hash::FxHashMap;

use super::brief::brief;
use super::edges::{ObjectName, ReceivedMessage, StepProvenance};
use super::makers::{Makers, Present};
use super::objects::{ObjectOperators, is_declared_object};
use super::statement::MatchedStatement;
use crate::mixfix::Printer;
use crate::term::{Store, Term};
use crate::theory::SymbolId;
use crate::trace::StepNumber;

pub(super) struct Participants<'a> {
    printer: Printer<'a>,
    pub(super) operators: ObjectOperators<'a>,
    /// In the order in which steps first involved them.
    pub(super) objects: Vec<ObjectName>,
    indices: FxHashMap<(SymbolId, String), usize>,
}

impl<'a> Participants<'a> {
    pub(super) fn new(printer: Printer<'a>, operators: ObjectOperators<'a>) -> Self {
        Self { printer, operators, objects: Vec::new(), indices: FxHashMap::default() }
    }

    /// Adds those of a rule to `step`. The rule is the step's own, or one in its rewrite conditions.
    pub(super) fn add(
        &mut self,
        store: &mut Store,
        rule: &MatchedStatement,
        present: Present,
        step: &mut StepProvenance,
    ) {
        for &id in &rule.carriage.participants {
            let matched = rule.matched.get(id);
            let term = match matched {
                Some(_) => rule.slots[rule.schema.nodes[id].slot],
                None => rule.schema.instance(id, rule.slots, store),
            };
            if let Some(object) = self.object(store, term) {
                step.objects.extend((!step.objects.contains(&object)).then_some(object));
            } else if let Some(makers) = matched.filter(|_| self.operators.is_message(store.symbol(term))) {
                let message = self.message(store, term, makers.clone(), present);
                step.messages.extend((message.sender != step.number).then_some(message));
            }
        }
    }

    fn object(&mut self, store: &Store, term: Term) -> Option<usize> {
        let family = self.operators.family(store.symbol(term))?;
        let argument = |index| brief(self.printer, store, store.argument(term, index), None);
        let key = (family.operator, if family.is_named { argument(0) } else { String::new() });
        Some(*self.indices.entry(key).or_insert_with_key(|(_, name)| {
            let operator = store.signature().symbol(family.operator);
            let spelling = operator.name.replace('`', "");
            self.objects.push(match family.is_named {
                true if is_declared_object(operator) && operator.arity() > 2 => {
                    ObjectName { name: name.clone(), class: Some(argument(1)) }
                }
                true => {
                    ObjectName { name: name.clone(), class: Some(spelling).filter(|it| !it.contains('_')) }
                }
                false => ObjectName { name: spelling, class: None },
            });
            self.objects.len() - 1
        }))
    }

    fn message(
        &self,
        store: &Store,
        mut term: Term,
        mut makers: Makers,
        present: Present,
    ) -> ReceivedMessage {
        // A scheduler wraps a message in `{T, M}` or `delay(M, T)`, and is not its sender.
        let kind = |term| store.signature().symbol(store.symbol(term)).range;
        let is_wrapped = |outer, inner| {
            let operator = store.signature().symbol(store.symbol(inner));
            kind(inner) == kind(outer) && !operator.axioms.assoc && store.as_literal(inner).is_none()
        };
        while let Some(index) = only(store.arguments(term).map(|inner| is_wrapped(term, inner))) {
            (makers, term) = (makers.argument(store, term, index, present), store.argument(term, index));
        }
        let is_mixfix =
            store.signature().symbol(store.symbol(term)).name.contains('_') && store.arity(term) > 1;
        let content = only(store.arguments(term).map(|argument| !self.operators.is_address(kind(argument))))
            .map(|index| store.argument(term, index))
            .filter(|&content| is_mixfix && store.as_literal(content).is_none());
        let text = |term| brief(self.printer, store, term, None);
        ReceivedMessage {
            sender: StepNumber::new(makers.maker as usize),
            term: text(term),
            content: content.map(text),
        }
    }
}

/// The index of the one flag that is set, if just one is.
fn only(flags: impl Iterator<Item = bool>) -> Option<usize> {
    let mut set = flags.enumerate().filter(|&(_, flag)| flag).map(|(index, _)| index);
    set.next().filter(|_| set.next().is_none())
}
