//! A *use* is a way in which a file applies a statement: with what extension, and with which hints for its match.

use dashu_int::UBig;

use super::load::Names;
use super::terms::{TermReader, kind_of};
use super::wire::{Input, reach, subject};
use super::{Flaw, require};
use crate::term::{Store, Term};
use crate::theory::{Expr, Module, StatementId, StatementKind, Variable};
use crate::trace::record::overlay::{GivenHints, MatchHint, Overlay};
use crate::trace::record::step_schema::Variant;
use crate::trace::{Extension, SlotId, StepSchema};

/// A way in which a file uses a statement.
pub(super) struct StatementUse {
    /// For its terms. What it would log need not be what the file gives.
    pub(super) schema: StepSchema,
    hints: Vec<MatchHint>,
    overlay: Overlay,
    /// Each variable's own number, as a recorder wants it.
    pub(super) registers: Vec<Option<u16>>,
    /// By node: whether its raw instance holds anything that has to be flattened.
    pub(super) is_raw: Vec<bool>,
}

impl StatementUse {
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
            let slot = slot
                .map(SlotId::new)
                .ok_or_else(|| Flaw::invalid("a step names a variable that its statement lacks"))?;
            hints.push(list.map_or(MatchHint::Value(slot), |symbol| MatchHint::Length(slot, symbol)));
        }
        let overlay = schema.overlay_for(&module.signature, &hints);
        let overlay = overlay.ok_or_else(|| Flaw::invalid("a step lacks the value of a variable"))?;
        let registers = (0..schema.named).map(|slot| u16::try_from(slot).map(Some).map_err(Flaw::invalid));
        let mut is_raw = vec![false; schema.nodes.len()];
        for (id, node) in schema.nodes.iter().enumerate().rev().filter(|(_, node)| !node.children.is_empty())
        {
            is_raw[id] = store.is_arranged(node.symbol) || is_raw[node.children.clone()].contains(&true);
        }
        Ok(Self { registers: registers.collect::<Result<_, _>>()?, schema, hints, overlay, is_raw })
    }

    /// Reads the hints of one step, and fills `slots`, which start out unset, with its match of the canonical
    /// `focus`. The last slot of a step in a tower gets the count.
    pub(super) fn bind(
        &self,
        input: &mut Input,
        terms: &TermReader,
        store: &mut Store,
        focus: Term,
        slots: &mut [Term],
    ) -> Result<(), Flaw> {
        let (schema, root) = (&self.schema, &self.schema.nodes[0]);
        let mismatch = || Flaw::invalid("a step does not match the term that it applies to");
        require(
            store.signature().sorts.kind(root.sort) == kind_of(store, focus),
            "a step has the wrong kind",
        )?;
        let mut count = None;
        if schema.in_tower {
            let above = UBig::from_le_bytes(&input.bytes()?);
            count = Some((!above.is_zero()).then(|| store.count(root.symbol, &above)).ok_or_else(mismatch)?);
        }
        let mut given = GivenHints::<false>::default();
        for &hint in &self.hints {
            match hint {
                MatchHint::Length(..) => given.lengths.push((hint, input.number()?)),
                MatchHint::Value(slot) => {
                    slots[slot] = terms.term(input, store)?;
                    let kind = store.signature().sorts.kind(schema.variables[slot].sort);
                    require(kind == kind_of(store, slots[slot]), "a variable has a value of the wrong kind")?;
                }
            }
        }
        // A left-hand side that is a variable shares its slot with any hint for it.
        let hinted = slots[root.slot];
        let laid = schema.lay(&self.overlay, &mut given, store, (focus, count), slots);
        laid.filter(|()| hinted == Term::NOTHING || store.equal(hinted, slots[root.slot]))
            .ok_or_else(mismatch)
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
