//! Random signatures, and random terms over them.

use std::fmt::Write;
use std::sync::Arc;

use fastrand::Rng;

use crate::base::Span;
use crate::mixfix::shape::{MixfixForm, PLACE, pieces};
use crate::syntax::Gather;
use crate::theory::{Declaration, Expr, KindId, Signature, Sorts, Symbol, SymbolId, Variable};

/// Notations with no word in common.
pub(super) const DISTINCT: &[&str] = &[
    "_+_",
    "_*_",
    "_;_",
    "_&_",
    "_^_",
    "-_",
    "~_",
    "_!",
    "_#",
    "<_>",
    "_`[_`]",
    "_?_:_",
    "if_then_fi",
    "let_in_",
    "_at_end",
    "f",
    "g",
    "h",
];

/// Notations that share words, or have none.
pub(super) const CLASHING: &[&str] = &[
    "_+_",
    "_+_",
    "_-_",
    "-_",
    "_-",
    "__",
    "__",
    "_`,_",
    "_;_",
    "_;",
    "<_;_>",
    "<_>",
    "_<_",
    "_>_",
    "`[_`]",
    "_`[_`]",
    "`[_`,_`]",
    "if_then_",
    "if_then_else_",
    "___",
    "_-__",
    "_-_-_",
    "f",
    "f",
    "f_",
    "g",
    "_;-_",
];

pub(super) struct RandomSyntax {
    pub(super) signature: Signature,
    /// The declarations, in Maude.
    pub(super) text: String,
}

pub(super) fn theory(rng: &mut Rng, names: &[&str]) -> RandomSyntax {
    let sorts = Sorts::new(&["A", "SubA", "B"].map(Arc::from), &[(1, 0)]).unwrap();
    let all = ["A", "A", "A", "SubA", "B"].map(|name| sorts.find(name).unwrap());
    let mut text = "sorts A SubA B . subsort SubA < A .\n".to_owned();
    let mut symbols: Vec<Symbol> = Vec::new();
    let constants = [("a", all[0]), ("b", all[3]), ("c", all[4]), ("k", all[3]), ("k", all[4])];
    let mut declarations = constants.map(|(name, range)| (name, Vec::new(), range)).to_vec();
    for _ in 0..rng.usize(3..9) {
        let name = names[rng.usize(..names.len())];
        let arity = if name.contains('_') { name.matches('_').count() } else { rng.usize(1..3) };
        let mut sort = || all[rng.usize(..all.len())];
        declarations.push((name, (0..arity).map(|_| sort()).collect(), sort()));
    }
    rng.shuffle(&mut declarations);
    for (start, (name, domain, range)) in (0..).zip(declarations) {
        let span = Some(Span { start, ..Span::default() });
        let mut symbol = Symbol::new(name.into(), Declaration { domain, range, ctor: false, span }, &sorts);
        let clashes = |other: &Symbol| {
            other.name == symbol.name
                && other.domain == symbol.domain
                && (other.range == symbol.range || name != "k")
        };
        if !symbols.iter().any(clashes) {
            let attributes = add_attributes(rng, &mut symbol);
            let domain: Vec<&str> =
                symbol.declarations[0].domain.iter().map(|&sort| &**sorts.name(sort)).collect();
            writeln!(text, "op {name} : {} -> {} {attributes} .", domain.join(" "), sorts.name(range))
                .unwrap();
            symbols.push(symbol);
        }
    }
    RandomSyntax { signature: Signature::new(sorts, symbols).unwrap(), text }
}

fn add_attributes(rng: &mut Rng, symbol: &mut Symbol) -> String {
    let mut text = String::new();
    let Declaration { domain, range, .. } = &symbol.declarations[0];
    if domain[..] == [*range, *range] && rng.bool() {
        (symbol.axioms.assoc, symbol.axioms.comm) = (true, rng.u8(..4) == 0);
        text += if symbol.axioms.comm { " assoc comm" } else { " assoc" };
    }
    if domain[..] == [*range] && rng.u8(..3) == 0 {
        symbol.axioms.iter = true;
        text += " iter";
    }
    if symbol.name.contains('_') && rng.bool() {
        let prec = [0, 15, 30, 40, 41, 42, 100][rng.usize(..7)];
        symbol.notation.prec = Some(prec);
        write!(text, " prec {prec}").unwrap();
    }
    if symbol.name.contains('_') && rng.u8(..3) == 0 {
        let options = [(Gather::Lower, "e"), (Gather::LowerOrEqual, "E"), (Gather::Any, "&")];
        let (gather, letters): (Vec<_>, Vec<_>) = domain.iter().map(|_| options[rng.usize(..3)]).unzip();
        symbol.notation.gather = Some(gather);
        write!(text, " gather ({})", letters.join(" ")).unwrap();
    }
    if rng.u8(..4) == 0 {
        let gaps = if symbol.name.contains('_') { pieces(&symbol.name).len() + 1 } else { 2 };
        let words: Vec<&str> =
            (0..gaps).map(|_| ["d", "d", "s", "t", "+i", "-i", "r"][rng.usize(..7)]).collect();
        write!(text, " format ({})", words.join(" ")).unwrap();
        symbol.notation.format = Some(words.into_iter().map(Arc::from).collect());
    }
    if text.is_empty() { text } else { format!("[{text}]") }
}

impl RandomSyntax {
    fn pick(&self, rng: &mut Rng, kind: KindId, is_leaf: bool) -> (SymbolId, &Symbol) {
        let of_kind =
            || self.signature.symbols().filter(|(_, s)| s.range == kind && s.declarations[0].span.is_some());
        let is_leaf = is_leaf || of_kind().all(|(_, symbol)| symbol.arity() == 0);
        let fitting: Vec<_> = of_kind().filter(|(_, symbol)| (symbol.arity() == 0) == is_leaf).collect();
        fitting[rng.usize(..fitting.len())]
    }

    pub(super) fn term(&self, rng: &mut Rng, kind: KindId, depth: u32) -> Expr {
        if rng.u8(..12) == 0 {
            let sort = self.signature.sorts.of_kind(kind).nth(kind.index()).unwrap();
            return Expr::Variable(Variable { name: "X".into(), sort });
        }
        let is_leaf = depth == 0 || rng.u8(..5) == 0;
        let (id, symbol) = self.pick(rng, kind, is_leaf);
        let arguments = symbol.domain.iter().map(|&kind| self.term(rng, kind, depth - 1)).collect();
        Expr::apply(&self.signature, id, arguments)
    }

    /// A term written with parentheses at random, so that it may have no parse or many.
    pub(super) fn careless_text(&self, rng: &mut Rng, kind: KindId, depth: u32) -> String {
        let is_leaf = depth == 0 || rng.u8(..4) == 0;
        let (_, symbol) = self.pick(rng, kind, is_leaf);
        let mut kinds = symbol.domain.clone();
        let shape = MixfixForm::of(symbol, &self.signature).filter(|_| rng.u8(..10) > 0);
        if shape.is_none() && symbol.axioms.assoc && rng.bool() {
            kinds.push(kind);
        }
        let mut arguments: Vec<String> =
            kinds.iter().map(|&kind| self.careless_text(rng, kind, depth - 1)).collect();
        let text = match shape {
            Some(shape) => {
                let spell =
                    |&piece: &&str| if piece == PLACE { arguments.remove(0) } else { piece.to_owned() };
                shape.pieces.iter().map(spell).collect::<Vec<_>>().join(" ")
            }
            None if arguments.is_empty() => symbol.name.to_string(),
            None => format!("{}({})", symbol.name, arguments.join(", ")),
        };
        if rng.u8(..6) == 0 { format!("({text})") } else { text }
    }
}
