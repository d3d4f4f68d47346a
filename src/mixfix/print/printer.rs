//! Prints terms as Maude does.

use std::convert::Infallible;
use std::io;
use std::ops::Range;

use super::render::Renderer;
use super::tree::Exprs;
use crate::mixfix::{DeclaredVariables, PrintableTree, literal};
use crate::theory::{Condition, Expr, PrintItem, Signature, SortId, Statement, StatementKind};

/// The `set print` options. The default is Maude's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PrintOptions {
    /// `set print mixfix`
    pub(crate) mixfix: bool,
    /// `set print flat`
    pub(crate) flat: bool,
    /// `set print with parentheses`
    pub(crate) parentheses: bool,
    /// `set print with aliases`: declared variables go without their sorts.
    pub(crate) aliases: bool,
    /// `set print number`
    pub(crate) number: bool,
    /// `set print rat`
    pub(crate) rat: bool,
    /// `set print format`. With it off, every term takes one line.
    pub(crate) format: bool,
    /// Whether the colours in `format` attributes are sent, as terminal escapes.
    pub(crate) colour: bool,
    /// The names of operators whose arguments are hidden, under `set print conceal on`.
    pub(crate) concealed: Vec<String>,
}

impl PrintOptions {
    pub(crate) const MAUDE: Self = Self {
        mixfix: true,
        flat: true,
        parentheses: false,
        aliases: true,
        number: true,
        rat: true,
        format: true,
        colour: false,
        concealed: Vec::new(),
    };

    /// Maude's options, without the line breaks and spacing of `format` attributes.
    pub(crate) fn one_line() -> Self {
        Self { format: false, ..Self::MAUDE }
    }
}

impl Default for PrintOptions {
    fn default() -> Self {
        Self::MAUDE
    }
}

/// Where one subterm is in a printed text.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Region<Node> {
    pub(crate) node: Node,
    /// The index of the enclosing subterm's region, and which of its arguments this is, from 0.
    pub(crate) parent: Option<(usize, usize)>,
    /// Bytes of the text, with any parentheses around the subterm.
    pub(crate) range: Range<usize>,
}

/// Costs nothing to make.
#[derive(Clone, Copy)]
pub(crate) struct Printer<'a> {
    pub(crate) signature: &'a Signature,
    pub(super) variables: Option<&'a DeclaredVariables>,
    pub(super) options: &'a PrintOptions,
}

impl<'a> Printer<'a> {
    pub(crate) fn new(signature: &'a Signature) -> Self {
        static MAUDE: PrintOptions = PrintOptions::MAUDE;
        Self { signature, variables: None, options: &MAUDE }
    }

    /// Prints these variables without their sorts.
    pub(crate) fn with_variables(self, variables: &'a DeclaredVariables) -> Self {
        Self { variables: Some(variables), ..self }
    }

    pub(crate) fn with_options(self, options: &'a PrintOptions) -> Self {
        Self { options, ..self }
    }

    /// Streams a term, in large pieces: `out` needs no buffer.
    pub(crate) fn write<T: PrintableTree>(
        &self,
        tree: &T,
        root: T::Node,
        out: &mut dyn io::Write,
    ) -> io::Result<()> {
        let rest = Renderer::new(*self, tree)
            .run(root, false, |piece| out.write_all(piece.as_bytes()).map(|()| true))?;
        out.write_all(rest.0.as_bytes())
    }

    pub(crate) fn text<T: PrintableTree>(&self, tree: &T, root: T::Node) -> String {
        Renderer::new(*self, tree).collect(root, false).0
    }

    /// The number of characters in [`Self::text`], which it does not keep.
    pub(crate) fn length<T: PrintableTree>(&self, tree: &T, root: T::Node) -> usize {
        let mut length = 0;
        let Ok((rest, _)) = Renderer::new(*self, tree).run::<Infallible>(root, false, |piece| {
            length += piece.chars().count();
            Ok(true)
        });
        length + rest.chars().count()
    }

    /// The text, and the region of each subterm, each before its arguments and from left to right.
    pub(crate) fn layout<T: PrintableTree>(&self, tree: &T, root: T::Node) -> (String, Vec<Region<T::Node>>) {
        Renderer::new(*self, tree).with_regions().collect(root, false)
    }

    pub(crate) fn expr(&self, expr: &Expr) -> String {
        self.expr_in(expr, false)
    }

    /// A sort or kind as results name it: `List{Nat}`, `[Left,Right]`.
    pub(crate) fn sort(&self, sort: SortId) -> String {
        self.signature.sorts.name(sort).to_string()
    }

    /// The fragments, joined by `/\`.
    pub(crate) fn conditions(&self, conditions: &[Condition]) -> String {
        let fragment = |condition: &Condition| match condition {
            Condition::Equal(left, right) => format!("{} = {}", self.expr(left), self.expr(right)),
            Condition::Match { pattern, subject } => {
                format!("{} := {}", self.expr(pattern), self.expr(subject))
            }
            Condition::Sort(term, sort) => format!("{} : {}", self.expr(term), self.sort(*sort)),
            Condition::Rewrite { start, pattern } => {
                format!("{} => {}", self.expr(start), self.expr(pattern))
            }
        };
        conditions.iter().map(fragment).collect::<Vec<_>>().join(" /\\ ")
    }

    /// From its keyword to its period.
    pub(crate) fn statement(&self, statement: &Statement) -> String {
        let (keyword, rest) = match &statement.kind {
            StatementKind::Equation(rhs) => ("eq ", format!(" = {}", self.expr(rhs))),
            StatementKind::Rule(rhs) => ("rl ", format!(" => {}", self.expr(rhs))),
            StatementKind::Membership(sort) => ("mb ", format!(" : {}", self.sort(*sort))),
            StatementKind::Goal { .. } => ("", String::new()),
        };
        let mut text = format!("{keyword}{}{rest}", self.expr(&statement.lhs));
        if !statement.conditions.is_empty() {
            let conditions = self.conditions(&statement.conditions);
            text = if keyword.is_empty() {
                format!("{text} such that {conditions}")
            } else {
                format!("c{text} if {conditions}")
            };
        }
        let mut attributes = Vec::new();
        attributes.extend(statement.nonexec.then(|| "nonexec".to_owned()));
        attributes.extend(statement.owise.then(|| "owise".to_owned()));
        attributes.extend(statement.label.as_ref().map(|label| format!("label {label}")));
        if let Some(items) = &statement.print {
            attributes.push("print".to_owned());
            attributes.extend(items.iter().map(|item| match item {
                PrintItem::Text(text) => {
                    let mut quoted = String::new();
                    literal::spell_string(text, &mut quoted);
                    quoted
                }
                PrintItem::Variable(variable) => self.expr_in(&Expr::Variable(variable.clone()), true),
            }));
        }
        if attributes.is_empty() { text + " ." } else { format!("{text} [{}] .", attributes.join(" ")) }
    }

    /// A term in a place that tells its kind, or does not.
    fn expr_in(&self, expr: &Expr, kind_known: bool) -> String {
        Renderer::new(*self, &Exprs(self.signature)).collect(expr, kind_known).0
    }
}
