//! Works out the match of a step from the hints that a file gives, and checks it. It never searches.

use dashu_int::UBig;
use smallvec::SmallVec;

use super::load::Names;
use super::terms::{TermReader, kind_of};
use super::wire::{Input, reach, subject};
use super::{Flaw, require};
use crate::term::{Store, Term};
use crate::theory::{Expr, Module, StatementId, StatementKind, SymbolId, Variable};
use crate::trace::record::schema_builder::has_segments;
use crate::trace::record::step_schema::{Logged, Variant};
use crate::trace::{Effect, Extension, NodeId, StepSchema, TemplateForm};

/// A way in which a file uses a statement.
pub(super) struct Use {
    /// For its terms. What it would log need not be what the file gives.
    pub(super) schema: StepSchema,
    hints: Vec<Logged>,
    /// Each variable's own number, as a recorder wants it.
    pub(super) registers: Vec<Option<u16>>,
    /// By node: whether its raw instance holds anything that has to be flattened.
    pub(super) is_raw: Vec<bool>,
}

impl Use {
    /// Reads what follows the tag that defines a use.
    pub(super) fn read(
        input: &mut Input,
        module: &Module,
        names: &Names,
        store: &Store,
    ) -> Result<Self, Flaw> {
        let id = input.number()?;
        let statement = module.statements.get(id).filter(|statement| !statement.nonexec);
        let statement =
            statement.ok_or_else(|| Flaw::invalid("a step names a statement that cannot apply"))?;
        let axioms = store.axioms(statement.lhs.symbol(&module.signature));
        let may_extend = !matches!(statement.kind, StatementKind::Membership(_));
        let (variant, fits) = match input.number()? {
            0 => (Variant::PLAIN, true),
            reach::IN_TOWER => {
                (Variant::InIter, may_extend && axioms.iter && !matches!(statement.lhs, Expr::Variable(_)))
            }
            sides @ ..reach::IN_TOWER => {
                let (before, after) = (sides & reach::LEAVES_BEFORE != 0, sides & reach::LEAVES_AFTER != 0);
                (Variant::Applied { before, after }, may_extend && axioms.assoc && !(axioms.comm && before))
            }
            later => {
                let (failed, is_equation) =
                    (later - reach::REFUTED, matches!(statement.kind, StatementKind::Equation(_)));
                (Variant::Refuted { failed }, is_equation && failed < statement.conditions.len())
            }
        };
        require(fits, "a step uses a statement in a way that it cannot be used")?;
        let (schema, variables) =
            (StepSchema::new(module, StatementId(id as u32), variant), statement.variables());
        let mut hints = Vec::new();
        for _ in 0..input.number()? {
            let list = input.number()?.checked_sub(1).map(|number| names.operator(number)).transpose()?;
            let slot = match (input.number()?, variant) {
                (subject::VARIABLE, _) => {
                    let sort = names.sort(input.number()?)?;
                    variables.get_index_of(&Variable { name: input.text()?.into(), sort })
                }
                (subject::BEFORE, Variant::Applied { before: true, .. }) => Some(schema.named),
                (subject::AFTER, Variant::Applied { after: true, .. }) => Some(schema.variables.len() - 1),
                _ => None,
            };
            let slot =
                slot.ok_or_else(|| Flaw::invalid("a step names a variable that its statement lacks"))?;
            hints.push(list.map_or(Logged::Value(slot), |symbol| Logged::Length(slot, symbol)));
        }
        let is_told =
            schema.effect != Effect::Refuted || schema.logged.iter().all(|needed| hints.contains(needed));
        require(is_told, "a failed attempt lacks the value of a variable")?;
        let registers = (0..schema.named).map(|slot| u16::try_from(slot).map(Some).map_err(Flaw::invalid));
        let mut is_raw = vec![false; schema.nodes.len()];
        for (id, node) in schema.nodes.iter().enumerate().rev().filter(|(_, node)| !node.children.is_empty())
        {
            is_raw[id] = store.is_arranged(node.symbol) || is_raw[node.children.clone()].contains(&true);
        }
        Ok(Self { registers: registers.collect::<Result<_, _>>()?, schema, hints, is_raw })
    }

    /// Reads the hints of one step, and fills `slots`, which start out unset, with its match of the canonical
    /// `focus`. The last slot of a step in a tower gets the count.
    pub(super) fn bind(
        &self,
        input: &mut Input,
        terms: &TermReader,
        store: &mut Store,
        mut focus: Term,
        slots: &mut [Term],
    ) -> Result<(), Flaw> {
        let (schema, root) = (&self.schema, &self.schema.nodes[0]);
        let mismatch = || Flaw::invalid("a step does not match the term that it applies to");
        require(
            store.signature().sorts.kind(root.sort) == kind_of(store, focus),
            "a step has the wrong kind",
        )?;
        if schema.in_tower {
            let count = UBig::from_le_bytes(&input.bytes()?);
            focus =
                store.peel(root.symbol, focus, &count).filter(|_| !count.is_zero()).ok_or_else(mismatch)?;
            slots[schema.slots - 1] = store.count(root.symbol, &count);
        }
        let mut lengths = SmallVec::new();
        for &hint in &self.hints {
            match hint {
                Logged::Length(slot, symbol) => lengths.push((slot, symbol, input.number()?)),
                Logged::Value(slot) => {
                    slots[slot] = terms.term(input, store)?;
                    let kind = store.signature().sorts.kind(schema.variables[slot].sort);
                    require(kind == kind_of(store, slots[slot]), "a variable has a value of the wrong kind")?;
                }
            }
        }
        if schema.effect == Effect::Refuted {
            return Ok(());
        }
        let mut matcher = Matcher { schema, store, slots, lengths, waiting: SmallVec::new() };
        matcher.take_apart(0, focus).ok_or_else(mismatch)?;
        for (node, term) in std::mem::take(&mut matcher.waiting) {
            matcher.put_together(node, term).ok_or_else(mismatch)?;
        }
        require(
            !slots[..schema.variables.len()].contains(&Term::NOTHING),
            "a step lacks the value of a variable",
        )
    }

    /// What the match in `slots` leaves over.
    #[inline]
    pub(super) fn extension(&self, slots: &[Term]) -> Extension {
        let schema = &self.schema;
        match schema.variant {
            Variant::InIter => Extension::Iter { count: slots[schema.slots - 1] },
            Variant::Applied { before, after } if before || after => Extension::Collection {
                before: before.then(|| slots[schema.named]),
                after: after.then(|| slots[schema.variables.len() - 1]),
            },
            _ => Extension::None,
        }
    }
}

/// The canonical instance of a node, if all of its variables have values.
pub(super) fn instance(schema: &StepSchema, id: NodeId, slots: &[Term], store: &mut Store) -> Option<Term> {
    let node = &schema.nodes[id];
    let children = node.children.clone().map(|child| node.descend(|| instance(schema, child, slots, store)));
    let arguments: SmallVec<[Term; 8]> = children.collect::<Option<_>>()?;
    match &node.form {
        TemplateForm::Variable => Some(slots[node.slot]).filter(|&value| value != Term::NOTHING),
        TemplateForm::Literal(literal) => Some(store.literal(literal)),
        TemplateForm::Iter(count) => Some(store.tower(node.symbol, count, arguments[0])),
        _ => Some(store.make(node.symbol, &arguments)),
    }
}

/// Its methods give `None` where the pattern does not match.
struct Matcher<'a> {
    schema: &'a StepSchema,
    store: &'a mut Store,
    slots: &'a mut [Term],
    /// For a variable and a list operator, the number of elements that it takes.
    lengths: SmallVec<[(usize, SymbolId, usize); 4]>,
    /// The nodes that cannot be taken apart, with their terms.
    waiting: SmallVec<[(NodeId, Term); 4]>,
}

impl Matcher<'_> {
    #[inline]
    fn take_apart(&mut self, id: NodeId, term: Term) -> Option<()> {
        let node = &self.schema.nodes[id];
        if node.form != TemplateForm::Variable {
            return node.descend(|| self.take_application_apart(id, term));
        }
        let value = &mut self.slots[node.slot];
        let agrees = *value == Term::NOTHING || self.store.equal(*value, term);
        *value = term;
        agrees.then_some(())
    }

    fn take_application_apart(&mut self, id: NodeId, term: Term) -> Option<()> {
        let (schema, node) = (self.schema, &self.schema.nodes[id]);
        match &node.form {
            TemplateForm::Free if !self.store.is_topped_by(term, node.symbol) => None,
            TemplateForm::Free => (node.children.clone().enumerate()).try_for_each(|(index, child)| {
                self.take_apart(child, self.store.fixed_argument(term, index))
            }),
            TemplateForm::Iter(count) => {
                let base = self.store.peel(node.symbol, term, count)?;
                self.take_apart(node.children.start, base)
            }
            TemplateForm::Collection if has_segments(self.store.signature(), &schema.nodes, node) => {
                self.segments(id, term)
            }
            _ => {
                self.waiting.push((id, term));
                Some(())
            }
        }
    }

    fn segments(&mut self, id: NodeId, list: Term) -> Option<()> {
        let node = &self.schema.nodes[id];
        let (symbol, size, mut start) = (node.symbol, self.store.size(node.symbol, list), 0usize);
        for (child, pattern) in node.children.clone().zip(self.schema.children(node)) {
            let length = match pattern.form {
                TemplateForm::Variable => self.length(pattern.slot, symbol)?,
                _ => 1,
            };
            let end = start.checked_add(length).filter(|&end| end <= size)?;
            if length == 0 {
                self.store.identity(symbol)?;
            }
            let segment = self.store.slice(symbol, list, start..end);
            self.take_apart(child, segment)?;
            start = end;
        }
        (start == size).then_some(())
    }

    fn length(&self, slot: usize, symbol: SymbolId) -> Option<usize> {
        let told = self.lengths.iter().find(|&&(of, list, _)| (of, list) == (slot, symbol));
        let value = Some(self.slots[slot]).filter(|&value| value != Term::NOTHING);
        told.map(|&(.., length)| length).or_else(|| value.map(|value| self.store.size(symbol, value)))
    }

    /// Checks a node from the values of its variables. One variable of a multiset may lack one, and take the rest.
    fn put_together(&mut self, id: NodeId, term: Term) -> Option<()> {
        let (schema, store, node) = (self.schema, &mut *self.store, &self.schema.nodes[id]);
        let is_multiset = node.form == TemplateForm::Collection && store.axioms(node.symbol).comm;
        let is_free = |&child: &NodeId| {
            schema.nodes[child].form == TemplateForm::Variable
                && self.slots[schema.nodes[child].slot] == Term::NOTHING
        };
        let Some(rest) = node.children.clone().find(is_free).filter(|_| is_multiset) else {
            let whole = instance(schema, id, self.slots, store)?;
            return store.equal(whole, term).then_some(());
        };
        let others = node.children.clone().filter(|&child| child != rest);
        let others: SmallVec<[Term; 8]> =
            others.map(|child| instance(schema, child, self.slots, store)).collect::<Option<_>>()?;
        let part = store.make(node.symbol, &others);
        let taken = store.locate(node.symbol, term, part, 1)?;
        if taken.len() == store.size(node.symbol, term) {
            store.identity(node.symbol)?;
        }
        self.slots[schema.nodes[rest].slot] =
            if taken.is_empty() { term } else { store.without(node.symbol, term, &taken) };
        Some(())
    }
}
