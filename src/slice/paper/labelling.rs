//! Definitions 1 to 3 and 11 to 14: the labelling of one step. The comments name its cases `s1` to `s6` as the paper does.
//!
//! It builds both states symbol by symbol, so it is for showing a step and for checking the slicer, which
//! computes the same origins without labels. The definitions know no conditions: a value that a condition
//! bound is labelled as a part of the right-hand side.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::rc::Rc;

use rustc_hash::FxHashMap;

use crate::base::deep;
use crate::mixfix::{NodeView, PrintableTree};
use crate::slice::demand::placement::{Placement, placements};
use crate::term::{Store, Term};
use crate::theory::Builtin;
use crate::trace::{
    Detail, Effect, Moment, Outline, SlotId, StepKind, StepSchema, TemplateForm, TemplateNode, TraceCursor,
};

const GREEK: [char; 24] = [
    'α', 'β', 'γ', 'δ', 'ε', 'ζ', 'η', 'θ', 'ι', 'κ', 'λ', 'μ', 'ν', 'ξ', 'ο', 'π', 'ρ', 'σ', 'τ', 'υ', 'φ',
    'χ', 'ψ', 'ω',
];

/// A set of atomic labels. The symbols of a right-hand side all share one.
type PaperLabel = Rc<BTreeSet<usize>>;

/// One symbol of a [`Labelling`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Occurrence(usize);

pub(super) struct Labelled {
    term: Term,
    pub(super) label: PaperLabel,
    pub(super) arguments: Vec<Occurrence>,
}

/// The states on both sides of a step, as they stand. It holds terms, as a cursor does.
pub(crate) struct Labelling {
    pub(crate) before: Occurrence,
    pub(crate) after: Occurrence,
    symbols: Vec<Labelled>,
}

impl Labelling {
    /// The step may be of any detail. A rule is labelled without the simplification after it.
    pub(crate) fn new(cursor: &mut TraceCursor, store: &mut Store, outline: Outline) -> Self {
        let step = cursor.describe(store, Detail::All, outline);
        let mut context = cursor.path(store, Moment::After(outline.first));
        context.pop();
        let schema = cursor.schema(outline).filter(|_| outline.kind != StepKind::Unflat);
        let mut labeller = Labeller { store, symbols: Vec::new(), atoms: 0, bindings: FxHashMap::default() };
        let rewrite = schema.and_then(|schema| match schema.effect {
            Effect::Equation(rhs) | Effect::Rule(rhs) => Some((schema, &schema.nodes[rhs])),
            _ => None,
        });
        // The paper's examples take letters for the rule, then the context, and then the substitution.
        labeller.atoms = rewrite.map_or(0, |(schema, _)| pattern_size(schema, &schema.nodes[0]));
        let around: Vec<Occurrence> =
            context.iter().map(|&(term, hole)| labeller.context(term, hole)).collect();
        let (redex, contractum) = (step.redex, step.contractum);
        let (mut before, mut after) = match (outline.kind, rewrite) {
            (_, Some((schema, rhs))) => labeller.rewrite(schema, rhs, redex, contractum),
            (StepKind::Flat, _) => labeller.flat(redex),
            (StepKind::Unflat, _) => labeller.unflat(redex, contractum),
            (StepKind::Membership, _) => [labeller.initial(redex); 2].into(),
            _ => labeller.builtin(redex, contractum),
        };
        for (&outer, &(_, hole)) in around.iter().zip(&context).rev() {
            (before, after) = (labeller.plug(outer, hole, before), labeller.plug(outer, hole, after));
        }
        Self { before, after, symbols: labeller.symbols }
    }

    #[cfg(test)]
    pub(super) fn symbol(&self, occurrence: Occurrence) -> &Labelled {
        &self.symbols[occurrence.0]
    }

    /// For printing [`Self::before`] and [`Self::after`].
    pub(crate) fn tree<'a>(&'a self, store: &'a Store) -> impl PrintableTree<Node = Occurrence> + 'a {
        Printable { labelling: self, store }
    }
}

struct Printable<'a> {
    labelling: &'a Labelling,
    store: &'a Store,
}

impl PrintableTree for Printable<'_> {
    type Node = Occurrence;

    fn view(&self, node: Occurrence) -> NodeView<'_> {
        self.store.view(self.labelling.symbols[node.0].term)
    }

    fn arguments(&self, node: Occurrence, out: &mut Vec<Occurrence>) {
        out.extend(&self.labelling.symbols[node.0].arguments);
    }

    fn label(&self, node: Occurrence) -> Option<Cow<'_, str>> {
        let mut text = String::from("^");
        for atom in self.labelling.symbols[node.0].label.iter() {
            text.push(GREEK[atom % GREEK.len()]);
            let round = Some(atom / GREEK.len()).filter(|&round| round > 0).map(|round| round.to_string());
            let digits = round.iter().flat_map(|round| round.bytes());
            text.extend(digits.filter_map(|digit| char::from_u32(u32::from('₀') + u32::from(digit - b'0'))));
        }
        Some(text.into())
    }
}

fn pattern_size(schema: &StepSchema, node: &TemplateNode) -> usize {
    let below = schema.children(node).iter().map(|child| node.descend(|| pattern_size(schema, child)));
    usize::from(node.form != TemplateForm::Variable) + below.sum::<usize>()
}

/// A symbol of a canonical term, with the symbols of a raw one that it stands for.
struct Merged {
    term: Term,
    sources: Vec<Occurrence>,
    arguments: Vec<usize>,
}

struct Labeller<'a> {
    store: &'a mut Store,
    symbols: Vec<Labelled>,
    /// How many atomic labels are taken.
    atoms: usize,
    /// The labelled value of each variable, by its slot.
    bindings: FxHashMap<SlotId, Occurrence>,
}

impl Labeller<'_> {
    fn add(&mut self, term: Term, label: PaperLabel, arguments: Vec<Occurrence>) -> Occurrence {
        self.symbols.push(Labelled { term, label, arguments });
        Occurrence(self.symbols.len() - 1)
    }

    fn fresh(&mut self) -> PaperLabel {
        self.atoms += 1;
        Rc::new(BTreeSet::from([self.atoms - 1]))
    }

    fn arguments_of(&self, term: Term) -> Vec<Term> {
        self.store.arguments(term).collect()
    }

    /// Labels every symbol of a term with what `label` gives.
    fn throughout(&mut self, term: Term, label: &impl Fn(&mut Self) -> PaperLabel) -> Occurrence {
        let own = label(self);
        let arguments =
            self.arguments_of(term).into_iter().map(|it| deep(|| self.throughout(it, label))).collect();
        self.add(term, own, arguments)
    }

    fn initial(&mut self, term: Term) -> Occurrence {
        self.throughout(term, &Self::fresh)
    }

    /// A symbol above the redex, without the argument that leads there.
    fn context(&mut self, term: Term, hole: usize) -> Occurrence {
        let (label, mut others) = (self.fresh(), self.arguments_of(term));
        others.remove(hole);
        let arguments = others.into_iter().map(|argument| self.initial(argument)).collect();
        self.add(term, label, arguments)
    }

    fn plug(&mut self, context: Occurrence, hole: usize, inner: Occurrence) -> Occurrence {
        let outer = &self.symbols[context.0];
        let mut arguments = outer.arguments.clone();
        arguments.insert(hole, inner);
        self.add(outer.term, outer.label.clone(), arguments)
    }

    fn under(&self, root: Occurrence) -> Vec<Occurrence> {
        let (mut found, mut next) = (vec![root], 0);
        while let Some(occurrence) = found.get(next) {
            found.extend(&self.symbols[occurrence.0].arguments);
            next += 1;
        }
        found
    }

    fn join(&self, symbols: impl IntoIterator<Item = Occurrence>) -> BTreeSet<usize> {
        symbols.into_iter().flat_map(|symbol| self.symbols[symbol.0].label.iter().copied()).collect()
    }

    /// A copy of a labelled term whose root has more labels.
    fn relabel(&mut self, root: Occurrence, mut more: BTreeSet<usize>) -> Occurrence {
        let symbol = &self.symbols[root.0];
        more.extend(symbol.label.iter());
        self.add(symbol.term, Rc::new(more), symbol.arguments.clone())
    }

    /// Cases s1 to s5. What a match leaves over of a list, a multiset or a tower is context.
    fn rewrite(
        &mut self,
        schema: &StepSchema,
        rhs: &TemplateNode,
        redex: Term,
        contractum: Term,
    ) -> (Occurrence, Occurrence) {
        if schema.in_tower {
            let outer = self.context(redex, 0);
            let [redex, contractum] = [redex, contractum].map(|side| self.store.argument(side, 0));
            let (before, after) = self.sides(schema, rhs, redex, contractum);
            return (self.plug(outer, 0, before), self.plug(outer, 0, after));
        }
        self.sides(schema, rhs, redex, contractum)
    }

    /// Definitions 1 to 3: the right-hand side gets the labels of the whole redex pattern, and each variable keeps its own.
    /// Definitions 11 and 12: the root of the result also gets the labels of the pattern and of each repeated variable.
    fn sides(
        &mut self,
        schema: &StepSchema,
        rhs: &TemplateNode,
        redex: Term,
        contractum: Term,
    ) -> (Occurrence, Occurrence) {
        let mut pattern = BTreeSet::new();
        let before = self.redex(schema, &schema.nodes[0], redex, &mut pattern);
        let repeated = self.bindings.iter().filter(|&(&slot, _)| schema.variables[slot].repeated);
        let mut at_root = self.join(repeated.flat_map(|(_, &value)| self.under(value)));
        at_root.extend(&pattern);
        let pattern = Rc::new(pattern);
        let side = |this: &mut Self, node: &TemplateNode, term| {
            let side = this.contractum(schema, node, term, &pattern);
            let is_leftover = node.form == TemplateForm::Variable
                && (schema.named..schema.variables.len()).contains(&node.slot.index());
            if is_leftover { side } else { this.relabel(side, at_root.clone()) }
        };
        if schema.named == schema.variables.len() {
            return (before, side(self, rhs, contractum));
        }
        let parts = schema.children(rhs).iter().zip(self.arguments_of(contractum));
        let arguments = parts.map(|(node, term)| side(self, node, term)).collect();
        (before, self.add(contractum, self.symbols[before.0].label.clone(), arguments))
    }

    /// `pattern` gathers the labels of the redex pattern, which are the first ones.
    fn redex(
        &mut self,
        schema: &StepSchema,
        node: &TemplateNode,
        term: Term,
        pattern: &mut BTreeSet<usize>,
    ) -> Occurrence {
        if node.form == TemplateForm::Variable {
            let value = self.bindings.get(&node.slot).copied().unwrap_or_else(|| self.initial(term));
            self.bindings.insert(node.slot, value);
            return value;
        }
        let atom = pattern.len();
        pattern.insert(atom);
        let parts = schema.children(node).iter().zip(self.arguments_of(term));
        let arguments =
            parts.map(|(child, term)| node.descend(|| self.redex(schema, child, term, pattern))).collect();
        self.add(term, Rc::new(BTreeSet::from([atom])), arguments)
    }

    fn contractum(
        &mut self,
        schema: &StepSchema,
        node: &TemplateNode,
        term: Term,
        pattern: &PaperLabel,
    ) -> Occurrence {
        if node.form == TemplateForm::Variable {
            let bound = self.bindings.get(&node.slot).copied();
            return bound.unwrap_or_else(|| self.throughout(term, &|_| pattern.clone()));
        }
        let parts = schema.children(node).iter().zip(self.arguments_of(term));
        let arguments =
            parts.map(|(child, term)| node.descend(|| self.contractum(schema, child, term, pattern)));
        let arguments = arguments.collect();
        self.add(term, pattern.clone(), arguments)
    }

    /// Definition 13, case s6. A conditional collapses to a branch, like a rule whose pattern is its test.
    fn builtin(&mut self, redex: Term, result: Term) -> (Occurrence, Occurrence) {
        let before = self.initial(redex);
        let arguments = self.symbols[before.0].arguments.clone();
        if self.store.signature().symbol(self.store.symbol(redex)).builtin == Some(Builtin::IfThenElse)
            && let Some(holds) = self.store.as_bool(self.store.argument(redex, 0))
        {
            let pattern = self.join([before, arguments[0]]);
            return (before, self.relabel(arguments[if holds { 1 } else { 2 }], pattern));
        }
        let read = self.under(before).into_iter().skip(usize::from(!arguments.is_empty()));
        let label = Rc::new(self.join(read));
        (before, self.throughout(result, &|_| label.clone()))
    }

    /// Definition 14: each symbol of the canonical form joins the labels of those that it stands for.
    fn flat(&mut self, raw: Term) -> (Occurrence, Occurrence) {
        let (before, mut merged) = (self.initial(raw), Vec::new());
        let root = self.merge(before, &mut merged);
        (before, self.joined(&merged, root))
    }

    fn joined(&mut self, merged: &[Merged], at: usize) -> Occurrence {
        let arguments =
            merged[at].arguments.iter().map(|&below| deep(|| self.joined(merged, below))).collect();
        self.add(merged[at].term, Rc::new(self.join(merged[at].sources.iter().copied())), arguments)
    }

    /// Definition 14 again: each symbol of the raw form gets the label of the one that it was a part of.
    fn unflat(&mut self, canonical: Term, raw: Term) -> (Occurrence, Occurrence) {
        let (before, mut merged) = (self.initial(canonical), Vec::new());
        let after = self.throughout(raw, &|_| PaperLabel::default());
        let mut pending = vec![(before, self.merge(after, &mut merged))];
        while let Some((origin, at)) = pending.pop() {
            let label = self.symbols[origin.0].label.clone();
            for source in &merged[at].sources {
                Rc::make_mut(&mut self.symbols[source.0].label).extend(label.iter());
            }
            let below = self.symbols[origin.0].arguments.iter().copied();
            pending.extend(below.zip(merged[at].arguments.iter().copied()));
        }
        (before, after)
    }

    /// Puts a raw term in canonical form, and gives the index in `merged` of the result.
    fn merge(&mut self, raw: Occurrence, merged: &mut Vec<Merged>) -> usize {
        let Labelled { term, arguments: raw_parts, .. } = &self.symbols[raw.0];
        let (term, raw_parts) = (*term, raw_parts.clone());
        let parts: Vec<usize> = raw_parts.iter().map(|&part| deep(|| self.merge(part, merged))).collect();
        let terms: Vec<Term> = parts.iter().map(|&part| merged[part].term).collect();
        let whole = self.store.remake(term, &terms);
        let mut own = Merged { term: whole, sources: vec![raw], arguments: vec![0; self.store.arity(whole)] };
        let placed = placements(self.store, self.store.symbol(term), &terms, whole);
        let mut survivor = None;
        for ((part, raw_part), placement) in parts.into_iter().zip(raw_parts).zip(placed) {
            match (placement, survivor) {
                (Placement::Argument(index), _) => own.arguments[index] = part,
                (Placement::Absorbed, _) => own.sources.extend(self.under(raw_part)),
                (Placement::Spread(indices), _) => {
                    own.sources.extend(&merged[part].sources);
                    for (&element, index) in merged[part].arguments.iter().zip(indices) {
                        match index {
                            Some(index) => own.arguments[index] = element,
                            None => own.sources.extend(&merged[element].sources),
                        }
                    }
                }
                (Placement::Whole, None) => {
                    own.sources.extend(&merged[part].sources);
                    (own.arguments, survivor) = (merged[part].arguments.clone(), Some(part));
                }
                // Idempotence compared the two copies, and either stands for the one that is left.
                (Placement::Whole, Some(first)) => {
                    own.sources.extend(&merged[part].sources);
                    let mut pairs = vec![(first, part)];
                    while let Some((kept, copy)) = pairs.pop() {
                        let sources = merged[copy].sources.clone();
                        merged[kept].sources.extend(sources);
                        pairs.extend(
                            merged[kept]
                                .arguments
                                .iter()
                                .copied()
                                .zip(merged[copy].arguments.iter().copied()),
                        );
                    }
                }
            }
        }
        merged.push(own);
        merged.len() - 1
    }
}
