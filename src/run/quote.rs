//! A statement's text, for a report.
//!
//! A real rule is often far longer than a line, and its start is the least telling part: most of what it matches it
//! puts back. So a statement that does not fit is never simply cut. It loses, in turn, what the right-hand side
//! repeats, the same in the left-hand side, and then the insides of its longest subterms:
//!
//! ```text
//! < A : Account | owner: O, balance: B > debit(A, N) => < A : Account | owner: O, balance: B - N >
//! debit(A, N) < A : Account | balance: B, … > => < A : Account | balance: B - N, … >
//! ```

use rustc_hash::FxHashSet;

use crate::base::{Sources, clipped, deep};
use crate::mixfix::{NodeView, PrintableTree, Printer, abridged, shares};
use crate::syntax::tokenize_range;
use crate::theory::{Condition, Expr, Signature, SortId, Statement, StatementKind, StrategyRole, SymbolId};

const ONE_LINE: usize = 160;

/// The statement on one line of at most `width` characters, without its keyword, label, comments and period.
/// If room is short, attributes other than those in `focus` are left out, unless that is empty.
pub(crate) fn quote_statement(
    sources: &Sources,
    printer: Printer,
    statement: &Statement,
    width: usize,
    focus: &[SymbolId],
) -> String {
    let mut source = without_comments(sources, statement);
    // The text of a `test(S)` is that of the first step of `S`.
    if statement.is_test() && matches!(statement.conditions[..], [Condition::Rewrite { .. }]) {
        source = format!("test({source} …)");
    }
    let fits = |text: &str| text.chars().count() <= width;
    let Some(rhs) = statement.rhs().filter(|_| !fits(&source) && !statement.is_test()) else {
        return if fits(&source) { source } else { clipped(&source, width) };
    };
    let mut tree =
        ElidedExprs { signature: printer.signature, elided: FxHashSet::default(), rewritten: Vec::new() };
    let arrow = if let StatementKind::Rule(_) = statement.kind { " => " } else { " = " };
    let owise = if statement.owise { " [owise]" } else { "" };
    let fragments: Vec<_> = statement
        .conditions
        .iter()
        .map(|it| condition_text(it, printer, |expr| tree.text(printer, expr)))
        .collect();
    let conditions =
        if fragments.is_empty() { String::new() } else { format!(" if {}", fragments.join(" /\\ ")) };
    let (whole_lhs, room) =
        (tree.text(printer, &statement.lhs), width.saturating_sub(arrow.len() + owise.len()));
    let sides = whole_lhs.chars().count() + tree.text(printer, rhs).chars().count();
    tree.elide_common(&statement.lhs, rhs);
    let text = [&whole_lhs, arrow, &tree.text(printer, rhs), &conditions, owise].concat();
    if fits(&text) {
        return text;
    }
    // The author's own order reads best, and a short line has little room for conditions anyway.
    let start = clipped(&source, width);
    let shows_both_sides = start.split_once(arrow).is_some_and(|(_, rest)| {
        rest.matches(" if ").count() > tree.text(printer, rhs).matches(" if ").count()
    });
    if width <= ONE_LINE && sides <= room && shows_both_sides {
        return start;
    }
    let lengths = |tree: &ElidedExprs| {
        let [lhs, rhs] = [&statement.lhs, rhs].map(|side| tree.text(printer, side).chars().count());
        // The right-hand side has two shares.
        [lhs, rhs / 2, rhs - rhs / 2, conditions.chars().count()]
    };
    if !focus.is_empty() && lengths(&tree).iter().sum::<usize>() > room {
        tree.elide_attributes(focus);
    }
    let shares = shares(&lengths(&tree), room);
    let lhs = abridged(printer, &tree, Some(&statement.lhs), shares[0]);
    let rhs = abridged(printer, &tree, Some(rhs), (room - shares[3]).saturating_sub(lhs.chars().count()));
    let sides = [&lhs, arrow, &rhs].concat();
    let conditions = clipped(&conditions, width.saturating_sub(sides.chars().count() + owise.len() + 1));
    clipped(&format!("{sides} {conditions}{owise}"), width)
}

/// Whether it is a Boolean term that was written with no `= true`, or could have been.
pub(crate) fn is_boolean_test(condition: &Condition, signature: &Signature) -> bool {
    matches!(condition, Condition::Equal(_, Expr::Apply(right, _)) if Some(*right) == signature.known.true_)
}

/// A fragment of a condition, with each of its terms as `text` gives it.
pub(crate) fn condition_text<'e>(
    condition: &'e Condition,
    printer: Printer,
    text: impl Fn(&'e Expr) -> String,
) -> String {
    match condition {
        Condition::Equal(left, _) if is_boolean_test(condition, printer.signature) => text(left),
        Condition::Equal(left, right) => format!("{} = {}", text(left), text(right)),
        Condition::Match { pattern, subject } => format!("{} := {}", text(pattern), text(subject)),
        Condition::Sort(term, sort) => format!("{} : {}", text(term), printer.sort(*sort)),
        Condition::Rewrite { start, pattern } => format!("{} => {}", text(start), text(pattern)),
    }
}

/// Its words as they were written, with one blank for each run of blanks and comments.
fn without_comments(sources: &Sources, statement: &Statement) -> String {
    let span = statement.span;
    let (file, range) = (&sources.get(span.file).text, span.start as usize..span.end as usize);
    let tokens = tokenize_range(span.file, file, range).unwrap_or_default();
    // A test is a part of a strategy, and so has no keyword of a statement before it.
    let has_keyword = !matches!(statement.role, Some(StrategyRole::Test | StrategyRole::Subterms));
    let mut words = tokens.get(usize::from(has_keyword)..).unwrap_or_default();
    if let [open, label, close, colon, rest @ ..] = words
        && [&*open.text, &*close.text, &*colon.text] == ["[", "]", ":"]
        && statement.label.as_ref() == Some(&label.text)
    {
        words = rest;
    }
    let (mut text, mut end) = (String::new(), None);
    for word in words {
        text.extend(end.replace(word.span.end).filter(|&end| end < word.span.start).map(|_| ' '));
        text += &word.text;
    }
    text.strip_suffix('.').unwrap_or(&text).trim_end().to_owned()
}

/// The terms of a statement, with variables by their bare names, and `…` for some subterms.
struct ElidedExprs<'e> {
    signature: &'e Signature,
    /// By their addresses, since only one of several equal subterms may be meant.
    elided: FxHashSet<*const Expr>,
    /// The elements of the lists and multisets that both sides have, such as the attributes of one object.
    rewritten: Vec<&'e [Expr]>,
}

impl<'e> ElidedExprs<'e> {
    fn text(&self, printer: Printer, expr: &'e Expr) -> String {
        printer.text(self, Some(expr))
    }

    fn collection_symbol(&self, expr: &Expr) -> Option<SymbolId> {
        let &Expr::Apply(symbol, _) = expr else { return None };
        self.signature.symbol(symbol).axioms.assoc.then_some(symbol)
    }

    /// Elides what the two sides have in common, in the same place.
    fn elide_common(&mut self, left: &'e Expr, right: &'e Expr) {
        let signature = self.signature;
        let collection = self.collection_symbol(left).or(self.collection_symbol(right));
        let Some(symbol) = collection.filter(|&symbol| signature.symbol(symbol).builtin.is_none()) else {
            if left.symbol(signature) == right.symbol(signature) {
                for (left, right) in left.arguments().iter().zip(right.arguments()) {
                    if left == right && left.subterms().nth(3).is_some() {
                        self.elided.extend([left, right].map(std::ptr::from_ref));
                    } else {
                        deep(|| self.elide_common(left, right));
                    }
                }
            }
            return;
        };
        let elements = |side: &'e Expr| match self.collection_symbol(side) == Some(symbol) {
            true => side.arguments(),
            false => std::slice::from_ref(side),
        };
        let (mut olds, news) = (Vec::from_iter(elements(left)), elements(right));
        self.rewritten.extend([elements(left), news]);
        // `S => S P` says more than `… => P …`.
        let is_worth_it = |element: &Expr| !element.arguments().is_empty() || news.len() > 3;
        let mut take =
            |is_it: &dyn Fn(&Expr) -> bool| olds.iter().position(|old| is_it(old)).map(|at| olds.remove(at));
        let mut changed = Vec::new();
        for new in news {
            match take(&|old| old == new && is_worth_it(new)) {
                Some(old) => self.elided.extend([old, new].map(std::ptr::from_ref)),
                None => changed.push(new),
            }
        }
        for new in changed {
            let has_its_key =
                |old: &Expr| new.arguments().len() == 1 || old.arguments().first() == new.arguments().first();
            if let Some(old) = take(&|old| old.symbol(signature) == new.symbol(signature) && has_its_key(old))
            {
                deep(|| self.elide_common(old, new));
            }
        }
    }

    /// Elides the attributes that are not in `focus`: those written `name:_`, and whatever with one argument stands
    /// beside one that is.
    fn elide_attributes(&mut self, focus: &[SymbolId]) {
        let is_in_focus = |element: &Expr| focus.contains(&element.symbol(self.signature));
        for elements in &self.rewritten {
            let attributes = || elements.iter().filter(|element| element.arguments().len() == 1);
            let has_colon =
                |element: &Expr| self.signature.symbol(element.symbol(self.signature)).name.ends_with(":_");
            if attributes().any(|it| is_in_focus(it) || has_colon(it)) {
                self.elided.extend(attributes().filter(|it| !is_in_focus(it)).map(std::ptr::from_ref));
            }
        }
    }
}

impl<'e> PrintableTree for ElidedExprs<'e> {
    type Node = Option<&'e Expr>;

    fn view(&self, node: Self::Node) -> NodeView<'_> {
        match node {
            None => NodeView::Hole("…".into()),
            Some(Expr::Variable(variable)) => NodeView::Hole((*variable.name).into()),
            Some(expr) => NodeView::from(expr),
        }
    }

    fn arguments(&self, node: Self::Node, out: &mut Vec<Self::Node>) {
        let Some(expr) = node else { return };
        let shown = |argument| Some(argument).filter(|&it| !self.elided.contains(&std::ptr::from_ref(it)));
        let mut arguments: Vec<_> = expr.arguments().iter().map(shown).collect();
        if let Some(symbol) = self.collection_symbol(expr) {
            let mut merged = arguments.clone();
            if self.signature.symbol(symbol).axioms.comm {
                merged.sort_by_key(Option::is_none);
            }
            merged.dedup_by(|left, right| left.is_none() && right.is_none());
            arguments = if merged.len() > 1 { merged } else { vec![None; 2] };
        }
        out.extend(arguments);
    }

    fn sort(&self, node: Self::Node) -> Option<SortId> {
        node.map(|expr| expr.sort(self.signature))
    }
}

#[cfg(test)]
mod tests {
    use super::quote_statement;
    use crate::base::Span;
    use crate::modules::testing::Loaded;

    #[test]
    fn a_long_rule_keeps_its_right_hand_side_at_any_width() {
        let mut loaded = Loaded::new(
            "mod M is pr NAT . sort S . ops first second third total : Nat -> S . op __ : S S -> S [assoc comm] .
               vars A B C : Nat .
               crl [sum] : first(A) --- a remark
                   second(B) ***( another ) third(C) total(0) => first(A) second(B) third(C) total(A * 2) if A > 0 .
             endm",
        );
        let flat_module = loaded.database.module("M", Span::default()).unwrap();
        let rule =
            flat_module.module.statements.iter().find(|it| it.label.as_deref() == Some("sum")).unwrap();
        let at = |width| quote_statement(&loaded.sources, flat_module.printer(), rule, width, &[]);
        assert_eq!(
            [100, 70, 45].map(at),
            [
                "first(A) second(B) third(C) total(0) => first(A) second(B) third(C) total(A * 2) if A > 0",
                "first(A) second(B) third(C) total(0) => total(A * 2) … if A > 0",
                "total(0) … => total(A * 2) … if A > 0",
            ]
        );
        assert!((12..100).all(|width| at(width).chars().count() <= width && at(width).contains(" => ")));
    }
}
