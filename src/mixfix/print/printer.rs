//! Prints terms as Maude does.

use std::convert::Infallible;
use std::io;

use super::render::Renderer;
use super::tree::Exprs;
use crate::mixfix::{DeclaredVariables, PrintOptions, PrintableTree, Region, literal};
use crate::theory::{Condition, Expr, PrintItem, Signature, SortId, Statement, StatementKind};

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
        let rest =
            self.renderer(tree).run(root, false, |piece| out.write_all(piece.as_bytes()).map(|()| true))?;
        out.write_all(rest.0.as_bytes())
    }

    pub(crate) fn text<T: PrintableTree>(&self, tree: &T, root: T::Node) -> String {
        self.renderer(tree).collect(root, false).0
    }

    /// The number of characters in [`Self::text`], which it does not keep.
    pub(crate) fn length<T: PrintableTree>(&self, tree: &T, root: T::Node) -> usize {
        let mut length = 0;
        let Ok((rest, _)) = self.renderer(tree).run::<Infallible>(root, false, |piece| {
            length += piece.chars().count();
            Ok(true)
        });
        length + rest.chars().count()
    }

    /// The text, and the region of each subterm, each before its arguments and from left to right.
    pub(crate) fn layout<T: PrintableTree>(&self, tree: &T, root: T::Node) -> (String, Vec<Region<T::Node>>) {
        self.renderer(tree).with_regions().collect(root, false)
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

    fn renderer<'t, T: PrintableTree>(&'t self, tree: &'t T) -> Renderer<'t, T> {
        Renderer::new(tree, self.signature, self.variables, self.options)
    }

    /// A term in a place that tells its kind, or does not.
    fn expr_in(&self, expr: &Expr, kind_known: bool) -> String {
        self.renderer(&Exprs(self.signature)).collect(expr, kind_known).0
    }
}
