//! Prints terms as Maude does.

use std::io;
use std::ops::Range;

use super::{DeclaredVariables, Tree};
use crate::theory::{Condition, Expr, Signature, SortId, Statement};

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
    pub(super) signature: &'a Signature,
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
    pub(crate) fn write<T: Tree>(
        &self,
        _tree: &T,
        _root: T::Node,
        _out: &mut dyn io::Write,
    ) -> io::Result<()> {
        todo!()
    }

    pub(crate) fn text<T: Tree>(&self, _tree: &T, _root: T::Node) -> String {
        todo!()
    }

    /// The number of characters in [`Self::text`], which it does not keep.
    pub(crate) fn length<T: Tree>(&self, _tree: &T, _root: T::Node) -> usize {
        todo!()
    }

    /// The text, and the region of each subterm, each before its arguments and from left to right.
    pub(crate) fn layout<T: Tree>(&self, _tree: &T, _root: T::Node) -> (String, Vec<Region<T::Node>>) {
        todo!()
    }

    pub(crate) fn expr(&self, expr: &Expr) -> String {
        self.text(&super::tree::Exprs(self.signature, std::marker::PhantomData), expr)
    }

    /// A sort or kind as results name it: `List{Nat}`, `[Left,Right]`.
    pub(crate) fn sort(&self, _sort: SortId) -> String {
        todo!()
    }

    /// The fragments, joined by `/\`.
    pub(crate) fn conditions(&self, _conditions: &[Condition]) -> String {
        todo!()
    }

    /// From its keyword to its period.
    pub(crate) fn statement(&self, _statement: &Statement) -> String {
        todo!()
    }
}
