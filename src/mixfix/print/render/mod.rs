//! Walks a tree and writes its text, without recursion.
//!
//! Parentheses go where Maude puts them: around an argument whose precedence is too high for its place, and
//! around one whose own outer argument a neighbouring operator could capture.

mod leaf;
mod plain;

use std::convert::Infallible;
use std::fmt::Write;
use std::sync::Arc;

use dashu_int::UBig;

use super::format_writer::FormatWriter;
use super::style::{Mixfix, Style, Styles};
use crate::mixfix::shape::{ANY, PREFIX_ARGUMENT};
use crate::mixfix::{DeclaredVariables, NodeView, PrintOptions, PrintableTree, Region};
use crate::theory::{Builtin, KindId, Signature, SortId, SymbolId};

/// How much text gathers before it is offered to the sink.
const PIECE: usize = 1 << 16;

/// An operator next to a term: its precedence, and the kind of the argument that it takes on that side.
type Neighbour = Option<(u8, KindId)>;

/// Where a term is about to be written.
#[derive(Clone, Copy)]
struct Surroundings {
    /// The highest precedence that needs no parentheses.
    bound: u8,
    left: Neighbour,
    right: Neighbour,
    /// Whether the text around the term tells its kind.
    kind_known: bool,
    /// The associative operator that this is an argument of.
    chain: Option<SymbolId>,
}

impl Surroundings {
    fn apart(bound: u8, kind_known: bool) -> Self {
        Self { bound, left: None, right: None, kind_known, chain: None }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Wrap {
    Bare,
    Parentheses,
    /// `(t).Sort`
    Sort(SortId),
}

/// An application whose text has begun. Its remaining arguments are on the renderer's stack, the next on top.
#[derive(Clone, Copy)]
struct OpenApplication {
    ending: Ending,
    remaining: u32,
    left: Neighbour,
    right: Neighbour,
    /// Whether the text so far tells the kinds of the arguments.
    arguments_known: bool,
    /// How many applications, each the last argument of the one before, end in the same way here.
    repeats: u32,
}

/// All that is needed to finish an application after its last argument.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Ending {
    symbol: SymbolId,
    is_mixfix: bool,
    wrap: Wrap,
    arguments: u32,
    has_label: bool,
}

pub(super) struct Renderer<'a, T: PrintableTree> {
    tree: &'a T,
    /// Those that go without their sorts.
    variables: Option<&'a DeclaredVariables>,
    signature: &'a Signature,
    options: &'a PrintOptions,
    styles: &'a Styles,
    writer: FormatWriter,
    frames: Vec<OpenApplication>,
    arguments: Vec<T::Node>,
    /// The arguments still to come in runs of plain notation, each with the parentheses that close after it.
    plain: Vec<(T::Node, u32)>,
    allows_plain: bool,
    /// The length at which the text is next offered to the sink.
    flush_at: usize,
    /// The labels of the open frames that have one.
    labels: Vec<String>,
    wants_regions: bool,
    regions: Vec<Region<T::Node>>,
    /// The region of each open frame.
    open_regions: Vec<usize>,
}

type Rendered<T> = (String, Vec<Region<<T as PrintableTree>::Node>>);

impl<'a, T: PrintableTree> Renderer<'a, T> {
    pub(super) fn new(
        tree: &'a T,
        signature: &'a Signature,
        variables: Option<&'a DeclaredVariables>,
        options: &'a PrintOptions,
    ) -> Self {
        Self {
            tree,
            variables: variables.filter(|_| options.aliases),
            signature,
            options,
            styles: Styles::of(signature),
            writer: FormatWriter::new(options),
            frames: Vec::new(),
            arguments: Vec::new(),
            plain: Vec::new(),
            allows_plain: options.flat && options.concealed.is_empty(),
            flush_at: PIECE,
            labels: Vec::new(),
            wants_regions: false,
            regions: Vec::new(),
            open_regions: Vec::new(),
        }
    }

    pub(super) fn with_regions(self) -> Self {
        Self { wants_regions: true, allows_plain: false, ..self }
    }

    pub(super) fn collect(self, root: T::Node, kind_known: bool) -> Rendered<T> {
        let Ok(rendered) = self.run::<Infallible>(root, kind_known, |_| Ok(false));
        rendered
    }

    /// Offers the text to `sink` now and then, and gives what that has not taken.
    pub(super) fn run<E>(
        mut self,
        root: T::Node,
        kind_known: bool,
        mut sink: impl FnMut(&str) -> Result<bool, E>,
    ) -> Result<Rendered<T>, E> {
        self.start(root, Surroundings::apart(ANY, kind_known));
        while let Some(frame) = self.frames.last_mut() {
            if frame.ending.symbol == plain::INTERRUPTED.symbol {
                let frame = *frame;
                self.frames.pop();
                self.resume_plain(frame);
            } else if frame.remaining == 0 {
                let ending = frame.ending;
                frame.repeats -= 1;
                if frame.repeats == 0 {
                    self.frames.pop();
                }
                self.end(ending);
            } else {
                frame.remaining -= 1;
                let frame = *frame;
                let place = self.before_argument(frame);
                self.merge_endings(frame);
                if let Some(argument) = self.arguments.pop() {
                    self.start(argument, place);
                }
            }
            if self.writer.text.len() >= self.flush_at {
                if sink(&self.writer.text)? {
                    self.writer.text.clear();
                }
                self.flush_at = self.writer.text.len() + PIECE;
            }
        }
        Ok((self.writer.finish(), self.regions))
    }

    /// Keeps a term that nests in its last argument, such as a numeral or a list, to one frame at any depth.
    #[inline]
    fn merge_endings(&mut self, top: OpenApplication) {
        if let [.., below, _] = &mut self.frames[..]
            && top.remaining == 0
            && below.remaining == 0
            && below.ending == top.ending
            && !self.wants_regions
        {
            below.repeats += 1;
            self.frames.pop();
        }
    }

    #[inline]
    fn style(&self, symbol: SymbolId) -> &'a Style {
        self.styles.get(symbol, self.signature)
    }

    /// Writes a leaf, or the start of an application.
    #[inline]
    fn begin(&mut self, node: T::Node, place: Surroundings) {
        if self.wants_regions {
            let index =
                self.frames.last().map(|frame| (frame.ending.arguments - frame.remaining - 1) as usize);
            let (parent, start) = (self.open_regions.last().copied().zip(index), self.writer.text.len());
            self.open_regions.push(self.regions.len());
            self.regions.push(Region { node, parent, range: start..start });
        }
        match self.tree.view(node) {
            NodeView::Apply(symbol) => self.begin_application(node, symbol, None, place),
            NodeView::Iter(symbol, count) if count.is_one() => {
                self.begin_application(node, symbol, None, place)
            }
            NodeView::Iter(symbol, count) => self.begin_application(node, symbol, Some(&count), place),
            leaf => {
                let start = self.writer.text.len();
                self.leaf(&leaf, place);
                self.finish_leaf(node, &leaf, start, place);
            }
        }
    }

    /// Writes up to the first argument and pushes a frame, or writes all of a term that has no parts.
    #[inline]
    fn begin_application(&mut self, node: T::Node, id: SymbolId, count: Option<&UBig>, place: Surroundings) {
        if self.copied_number(node, id, place) {
            return;
        }
        let (style, height) = (self.style(id), self.arguments.len());
        self.tree.arguments(node, &mut self.arguments);
        self.arguments[height..].reverse();
        if Some(id) == self.signature.known.fraction && self.options.rat && self.fraction(node, place) {
            return;
        }
        let symbol = self.signature.symbol(id);
        let is_concealed =
            symbol.arity() > 0 && self.options.concealed.iter().any(|name| **name == *symbol.name);
        let wants_mixfix = self.options.mixfix || matches!(symbol.builtin, Some(Builtin::SortTest(_)));
        let mixfix = style.mixfix.as_ref().filter(|_| count.is_none() && wants_mixfix && !is_concealed);
        let wrap = if count.is_some() { Wrap::Bare } else { self.wrap(node, id, mixfix, place) };
        if wrap != Wrap::Bare {
            self.writer.text.push('(');
        }
        let label = self.tree.label(node);
        if mixfix.is_none() {
            if label.is_none() && count.is_none() && !style.has_format {
                self.writer.text.push_str(&style.prefix);
            } else {
                self.prefix_name(id, count, label.as_deref());
            }
            if is_concealed {
                self.arguments.truncate(height);
                self.writer.text.push_str("...)");
            }
            if self.arguments.len() == height {
                self.close(wrap);
                return self.close_region();
            }
        }
        let label = label.filter(|_| mixfix.is_some());
        let arguments = (self.arguments.len() - height) as u32;
        let (left, right) = if wrap == Wrap::Bare { (place.left, place.right) } else { (None, None) };
        let ending =
            Ending { symbol: id, is_mixfix: mixfix.is_some(), wrap, arguments, has_label: label.is_some() };
        let arguments_known = match count {
            Some(_) => place.kind_known || style.iter_tells_argument,
            None => style.tells_arguments[usize::from(place.kind_known || style.is_ambiguous)],
        };
        self.frames.push(OpenApplication {
            ending,
            remaining: arguments,
            left,
            right,
            arguments_known,
            repeats: 1,
        });
        if let Some(label) = label {
            self.labels.push(label.into_owned());
        }
    }

    #[inline]
    fn wrap(&self, node: T::Node, id: SymbolId, mixfix: Option<&Mixfix>, place: Surroundings) -> Wrap {
        match mixfix {
            _ if self.style(id).is_ambiguous && !place.kind_known => Wrap::Sort(self.qualifier(node, id)),
            Some(mixfix) if self.needs_parentheses(id, mixfix, place) => Wrap::Parentheses,
            _ => Wrap::Bare,
        }
    }

    fn needs_parentheses(&self, id: SymbolId, mixfix: &Mixfix, place: Surroundings) -> bool {
        let domain = &self.signature.symbol(id).domain;
        let captures = |neighbour: Neighbour, argument: usize| {
            neighbour.is_some_and(|(precedence, kind)| {
                precedence <= mixfix.bounds[argument] && kind == domain[argument]
            })
        };
        self.options.parentheses
            || place.bound < mixfix.precedence
            || (mixfix.starts_open && captures(place.left, 0))
            || (mixfix.ends_open && captures(place.right, domain.len() - 1))
            // Only an unflattened term has this, and then its grouping is what matters.
            || (place.chain == Some(id) && (mixfix.starts_open || mixfix.ends_open))
    }

    fn format(&self, symbol: SymbolId) -> Option<&'a [Arc<str>]> {
        let format = self.signature.symbol(symbol).notation.format.as_deref();
        format.filter(|_| self.options.format && self.style(symbol).has_format)
    }

    fn prefix_name(&mut self, id: SymbolId, count: Option<&UBig>, label: Option<&str>) {
        let symbol = self.signature.symbol(id);
        let [before, after] = match self.format(id) {
            Some([before, after]) => [&**before, after],
            _ => ["", ""],
        };
        self.writer.obey(before);
        self.writer.text.push_str(&symbol.name);
        if let Some(count) = count {
            push_display(&mut self.writer.text, format_args!("^{count}"));
        }
        self.writer.text.push_str(label.unwrap_or_default());
        self.writer.obey(after);
        if symbol.arity() > 0 {
            self.writer.text.push('(');
        }
    }

    #[inline]
    fn gap(&mut self, ending: Ending, mixfix: &Mixfix, gap: usize) {
        let format = self.format(ending.symbol);
        if format.is_none() && !ending.has_label {
            return self.writer.text.push_str(&mixfix.gaps[gap]);
        }
        let label = self.labels.last().filter(|_| ending.has_label && gap == mixfix.labelled_gap());
        self.writer.gap(&mixfix.pieces, gap, format, label.map(String::as_str));
    }

    /// Whether a flattened operator, which prints as nested to the right, needs parentheses to parse so.
    fn nests_in_parentheses(&self, mixfix: &Mixfix) -> bool {
        self.options.parentheses
            || mixfix.bounds[1] < mixfix.precedence
            || (mixfix.starts_open && mixfix.ends_open && mixfix.precedence <= mixfix.bounds[0])
    }

    /// Writes what comes before the argument that the frame has just counted off.
    #[inline]
    fn before_argument(&mut self, frame: OpenApplication) -> Surroundings {
        let OpenApplication { ending, remaining, .. } = frame;
        let (symbol, style) = (self.signature.symbol(ending.symbol), self.style(ending.symbol));
        let index = (ending.arguments - remaining - 1) as usize;
        let nests = symbol.axioms.assoc && index > 0 && remaining > 0;
        let Some(mixfix) = style.mixfix.as_ref().filter(|_| ending.is_mixfix) else {
            if index > 0 {
                self.writer.text.push_str(", ");
            }
            if nests && !self.options.flat {
                self.prefix_name(ending.symbol, None, None);
            }
            return Surroundings::apart(PREFIX_ARGUMENT, frame.arguments_known);
        };
        let mut argument = index.min(symbol.arity() - 1);
        self.gap(ending, mixfix, argument);
        if nests {
            argument = 0;
            if self.nests_in_parentheses(mixfix) {
                self.writer.text.push('(');
            }
            self.gap(ending, mixfix, 0);
        }
        let mut place = Surroundings::apart(mixfix.bounds[argument], frame.arguments_known);
        place.chain = symbol.axioms.assoc.then_some(ending.symbol);
        let own = Some((mixfix.precedence, symbol.domain[argument]));
        if argument == 0 && mixfix.starts_open {
            (place.left, place.right) = (frame.left, own);
        } else if remaining == 0 && mixfix.ends_open {
            (place.left, place.right) = (own, frame.right);
        }
        place
    }

    #[inline]
    fn end(&mut self, ending: Ending) {
        let symbol = self.signature.symbol(ending.symbol);
        let nested = (ending.arguments as usize).saturating_sub(symbol.arity());
        if let Some(mixfix) = self.style(ending.symbol).mixfix.as_ref().filter(|_| ending.is_mixfix) {
            for _ in 0..nested {
                self.gap(ending, mixfix, symbol.arity());
                if self.nests_in_parentheses(mixfix) {
                    self.writer.text.push(')');
                }
            }
            self.gap(ending, mixfix, symbol.arity());
            if ending.has_label {
                self.labels.pop();
            }
        } else {
            self.writer.text.push(')');
            if !self.options.flat {
                self.writer.text.extend(std::iter::repeat_n(')', nested));
            }
        }
        self.close(ending.wrap);
        self.close_region();
    }

    #[inline]
    fn close(&mut self, wrap: Wrap) {
        match wrap {
            Wrap::Bare => {}
            Wrap::Parentheses => self.writer.text.push(')'),
            Wrap::Sort(sort) => self.writer.text.extend([").", self.signature.sorts.name(sort)]),
        }
    }

    #[inline]
    fn close_region(&mut self) {
        if let Some(region) = self.open_regions.pop() {
            self.regions[region].range.end = self.writer.text.len();
        }
    }
}

fn push_display(text: &mut String, value: impl std::fmt::Display) {
    // Writing to a string cannot fail.
    let _ = write!(text, "{value}");
}
