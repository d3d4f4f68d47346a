//! Literals, variables and holes.

use std::borrow::Cow;

use dashu_base::UnsignedAbs;
use dashu_int::{IBig, UBig};

use super::{Renderer, Surroundings, Wrap, push_display};
use crate::mixfix::literal::LiteralType;
use crate::mixfix::{NodeView, PrintableTree, literal};
use crate::theory::{NumberCopy, Signum, SortId, SymbolId};

impl<T: PrintableTree> Renderer<'_, T> {
    pub(super) fn leaf(&mut self, leaf: &NodeView, place: Surroundings) {
        let text = &mut self.writer.text;
        match *leaf {
            NodeView::SmallInt(number) if self.options.number && number != 0 => push_display(text, number),
            NodeView::SmallInt(number) => self.numeral(&number.into(), place),
            NodeView::Int(ref number) if self.options.number && !number.is_zero() => {
                push_display(text, number)
            }
            NodeView::Int(ref number) => self.numeral(number, place),
            NodeView::Float(value) => text.push_str(&literal::spell_float(value)),
            NodeView::String(value) => literal::spell_string(value, text),
            NodeView::Qid(name) => literal::spell_qid(name, text),
            NodeView::Hole(ref hole) => text.push_str(hole),
            NodeView::Variable(name, sort) => {
                text.push_str(name);
                if self.variables.and_then(|declared| declared.get(name)) != Some(&sort) {
                    text.extend([":", self.signature.sorts.name(sort)]);
                }
            }
            NodeView::Apply(_) | NodeView::Iter(..) => {}
        }
    }

    /// A number in terms of zero, successor and minus, for `set print number off`. Zero is always
    /// written so, since it may have been renamed.
    fn numeral(&mut self, number: &IBig, place: Surroundings) {
        let known = &self.signature.known;
        let name = |symbol: Option<SymbolId>| symbol.map_or("", |symbol| &self.signature.symbol(symbol).name);
        let (zero, successor, count) = (name(known.zero), name(known.successor), number.unsigned_abs());
        let apply = |name: &str, argument: String| match name.strip_suffix('_') {
            Some(word) if self.options.mixfix => format!("{word} {argument}"),
            _ => format!("{name}({argument})"),
        };
        let magnitude = match Signum::of(number) {
            Signum::Zero => zero.to_owned(),
            _ if count.is_one() => apply(successor, zero.to_owned()),
            _ => format!("{successor}^{count}({zero})"),
        };
        let text =
            if Signum::of(number) == Signum::Minus { apply(name(known.minus), magnitude) } else { magnitude };
        let top = if Signum::of(number) == Signum::Minus { known.minus } else { known.successor };
        let precedence =
            top.and_then(|top| self.style(top).mixfix.as_ref()).map_or(0, |mixfix| mixfix.precedence);
        if text.contains(' ') && (place.bound < precedence || self.options.parentheses) {
            self.writer.text.extend(["(", &text, ")"]);
        } else {
            self.writer.text.push_str(&text);
        }
    }

    /// Adds its sort to the leaf written from `start`, if its text does not tell its kind, and then its label.
    pub(super) fn finish_leaf(&mut self, node: T::Node, leaf: &NodeView, start: usize, place: Surroundings) {
        if !place.kind_known
            && let Some(symbol) = self.ambiguous_leaf(node, leaf, &self.writer.text[start..])
        {
            self.writer.text.insert(start, '(');
            self.close(Wrap::Sort(self.qualifier(node, symbol)));
        }
        if let Some(label) = self.tree.label(node) {
            self.writer.text.push_str(&label);
        }
        self.close_region();
    }

    /// A symbol of the leaf's kind, if a constant or a literal of another kind is spelled `text` too.
    fn ambiguous_leaf(&self, node: T::Node, leaf: &NodeView, text: &str) -> Option<SymbolId> {
        let (signature, is_shadowed) = (self.signature, self.styles.is_shadowed(text));
        let literal = match *leaf {
            NodeView::Variable(_, sort) => return is_shadowed.then(|| signature.variables_of(sort)),
            NodeView::Hole(_) | NodeView::Apply(_) | NodeView::Iter(..) => return None,
            NodeView::Float(_) => LiteralType::Float,
            NodeView::String(_) => LiteralType::String,
            NodeView::Qid(_) => LiteralType::of(text).unwrap_or(LiteralType::Qid),
            _ => match sign(leaf) {
                _ if text.contains('/') => LiteralType::Fraction,
                Signum::Zero => return signature.known.zero.filter(|&zero| self.style(zero).is_ambiguous),
                Signum::Plus => LiteralType::Natural,
                Signum::Minus => LiteralType::Negative,
            },
        };
        let symbols = literal.symbols(signature);
        symbols.first().copied().filter(|_| is_shadowed || symbols.len() > 1).map(|first| {
            let kind = self.tree.sort(node).map(|sort| signature.sorts.kind(sort));
            symbols
                .iter()
                .copied()
                .find(|&symbol| Some(signature.symbol(symbol).range) == kind)
                .unwrap_or(first)
        })
    }

    /// The sort in `(t).Sort`, which is never a kind.
    pub(super) fn qualifier(&self, node: T::Node, symbol: SymbolId) -> SortId {
        let (sorts, symbol) = (&self.signature.sorts, self.signature.symbol(symbol));
        let mut candidates = self.tree.sort(node).into_iter().chain(sorts.of_kind(symbol.range));
        candidates.find(|&sort| !sorts.is_error(sort)).unwrap_or(sorts.error_sort(symbol.range))
    }

    /// Writes `1/2` if that is what the top two arguments on the stack are.
    pub(super) fn fraction(&mut self, node: T::Node, place: Surroundings) -> bool {
        let [.., below, above] = self.arguments[..] else { return false };
        let views = [above, below].map(|part| self.tree.view(part));
        let signs = views.each_ref().map(sign);
        let is_labelled = [node, above, below].iter().any(|&part| self.tree.label(part).is_some());
        if signs[0] == Signum::Zero || signs[1] != Signum::Plus || is_labelled || !self.options.number {
            return false;
        }
        let start = self.writer.text.len();
        self.leaf(&views[0], place);
        self.writer.text.push('/');
        self.leaf(&views[1], place);
        self.arguments.truncate(self.arguments.len() - 2);
        self.finish_leaf(node, &views[0], start, place);
        true
    }

    /// Writes an application of `symbol` as a numeral, if it is a number of a renamed copy of NAT or INT.
    pub(super) fn copied_number(&mut self, node: T::Node, symbol: SymbolId, place: Surroundings) -> bool {
        let copy = self.signature.number_copy(self.signature.symbol(symbol).range);
        let Some(number) = copy.filter(|_| self.options.number).and_then(|copy| self.value(node, copy))
        else {
            return false;
        };
        let (leaf, start) = (NodeView::Int(Cow::Owned(number)), self.writer.text.len());
        self.leaf(&leaf, place);
        self.finish_leaf(node, &leaf, start, place);
        true
    }

    /// The number other than zero that a node is in a copy, unless labels inside it need its parts written.
    fn value(&self, node: T::Node, copy: NumberCopy) -> Option<IBig> {
        let argument = |node| {
            let mut arguments = Vec::new();
            self.tree.arguments(node, &mut arguments);
            arguments.pop().filter(|&argument| self.tree.label(argument).is_none())
        };
        let (sign, tower) = match self.tree.view(node) {
            NodeView::Apply(symbol) if Some(symbol) == copy.minus => (IBig::NEG_ONE, argument(node)?),
            _ => (IBig::ONE, node),
        };
        let count = match self.tree.view(tower) {
            NodeView::Apply(symbol) if symbol == copy.successor => UBig::ONE,
            NodeView::Iter(symbol, count) if symbol == copy.successor => count.into_owned(),
            _ => return None,
        };
        let is_on_zero =
            matches!(self.tree.view(argument(tower)?), NodeView::Apply(base) if base == copy.zero);
        is_on_zero.then(|| sign * count)
    }
}

/// The sign of an integer. Anything else has none.
fn sign(view: &NodeView) -> Signum {
    match *view {
        NodeView::SmallInt(..=-1) => Signum::Minus,
        NodeView::SmallInt(1..) => Signum::Plus,
        NodeView::Int(ref number) => Signum::of(number),
        _ => Signum::Zero,
    }
}
