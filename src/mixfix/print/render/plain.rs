//! The quick way through terms in plain prefix notation, which the largest results are made of.
//!
//! Such a term needs no frame for each application: all that can follow one of its arguments is some closing
//! parentheses and a comma.

use super::{Ending, OpenApplication, Renderer, Surroundings, Wrap};
use crate::mixfix::shape::PREFIX_ARGUMENT;
use crate::mixfix::{NodeView, PrintableTree};
use crate::theory::SymbolId;

/// The ending of a frame that stands for a whole interrupted run. Its `remaining` counts the run's entries in
/// `Renderer::plain`, and its `repeats` the parentheses that are due after the interruption.
pub(super) const INTERRUPTED: Ending =
    Ending { symbol: SymbolId(u16::MAX), is_mixfix: false, wrap: Wrap::Bare, arguments: 0, has_label: false };

impl<'a, T: PrintableTree> Renderer<'a, T> {
    /// Writes a term, or as much of it as can be written without a frame.
    #[inline]
    pub(super) fn start(&mut self, node: T::Node, place: Surroundings) {
        if self.allows_plain && self.plain_prefix(node).is_some() {
            self.run_plain(self.plain.len(), node, 0);
        } else {
            self.begin(node, place);
        }
    }

    /// Goes on with the run that `frame` stood for.
    pub(super) fn resume_plain(&mut self, frame: OpenApplication) {
        let base = self.plain.len() - frame.remaining as usize;
        if let Some((node, closers)) = self.next_plain(base, frame.repeats) {
            self.run_plain(base, node, closers);
        }
    }

    #[inline(always)]
    fn plain_prefix(&self, node: T::Node) -> Option<&'a str> {
        let NodeView::Apply(symbol) = self.tree.view(node) else { return None };
        let style = self.style(symbol);
        (style.is_plain && self.tree.label(node).is_none()).then_some(&*style.prefix)
    }

    /// Writes `node` and `closers` parentheses, and then the entries above `base` in the same way.
    fn run_plain(&mut self, base: usize, mut node: T::Node, mut closers: u32) {
        let height = self.arguments.len();
        while let Some(prefix) = self.plain_prefix(node).filter(|_| self.writer.text.len() < self.flush_at) {
            self.writer.text.push_str(prefix);
            self.tree.arguments(node, &mut self.arguments);
            if self.arguments.len() == height {
                let Some(next) = self.next_plain(base, closers) else { return };
                (node, closers) = next;
                continue;
            }
            closers += 1;
            for &argument in self.arguments[height + 1..].iter().rev() {
                self.plain.push((argument, std::mem::take(&mut closers)));
            }
            node = self.arguments[height];
            self.arguments.truncate(height);
        }
        self.frames.push(OpenApplication {
            ending: INTERRUPTED,
            remaining: (self.plain.len() - base) as u32,
            left: None,
            right: None,
            arguments_known: true,
            repeats: closers,
        });
        self.begin(node, Surroundings::apart(PREFIX_ARGUMENT, true));
    }

    /// Ends an argument, and gives the next one of the run.
    #[inline(always)]
    fn next_plain(&mut self, base: usize, closers: u32) -> Option<(T::Node, u32)> {
        (0..closers).for_each(|_| self.writer.text.push(')'));
        if self.plain.len() == base {
            return None;
        }
        self.writer.text.push_str(", ");
        self.plain.pop()
    }
}
