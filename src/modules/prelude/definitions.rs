//! The definitions of the prelude, each of which is parsed only if it is used.

use std::ops::Range;
use std::sync::Arc;

use super::FILES;
use crate::base::{Diagnostic, Sources, Span};
use crate::modules::declare::own_text::Authorship;
use crate::modules::{Built, DatabaseEntry, EntryKey, ModuleDatabase, Namespace, Text, Unusable};
use crate::syntax::{Item, Token, parse_range, with_unix_line_ends};

impl ModuleDatabase {
    pub(in crate::modules) fn add_built_in(&mut self, sources: &mut Sources, name: &str, text: &str) {
        // A checkout on Windows may have given the embedded text other line ends.
        let text = &with_unix_line_ends(text);
        let (file, shared) =
            (sources.add_once(format!("<{name}>"), text.to_string()), Arc::<str>::from(&**text));
        for (key, range) in outline(text) {
            let span = Span { file, start: range.start as u32, end: range.end as u32 };
            self.define(key, Text::BuiltIn(shared.clone()), span);
        }
    }

    /// Builds the part of `text` that a definition spans. `wanted` is where it is asked for.
    pub(in crate::modules) fn build_built_in(
        &mut self,
        text: &str,
        definition: &DatabaseEntry,
        wanted: &Token,
    ) -> Result<Built, Unusable> {
        let (Span { file, start, end }, earlier) = (definition.span, self.diagnostics.len());
        let built = match parse_range(file, text, start as usize..end as usize, &mut self.diagnostics).pop() {
            Some(Item::Module(module)) => {
                self.build_module(&module, &[], definition.rank, Authorship::Prelude).map(Built::Module)
            }
            Some(Item::View(view)) => self.build_view(&view),
            _ => Err(Unusable::Errors(wanted.text.clone())),
        };
        self.blame_replacements(earlier, wanted);
        built
    }

    /// Turns the problems that a redefinition has caused in built-in text into one, where the user's text needs it.
    fn blame_replacements(&mut self, earlier: usize, wanted: &Token) {
        let is_built_in = |key: &EntryKey| matches!(self.definitions[key].text, Text::BuiltIn(_));
        if self.replaced.is_empty() || self.building.iter().rev().nth(1).is_some_and(is_built_in) {
            return;
        }
        let problems = self.diagnostics.split_off(earlier);
        let error = problems.iter().find(|problem| problem.is_error());
        if let Some(first) = error.or(problems.first()) {
            let extent = if error.is_some() { "no longer works" } else { "works only in part" };
            let message =
                format!("the prelude's `{}` {extent}: a module that it uses was redefined", wanted.text);
            self.report(
                Diagnostic { severity: first.severity, ..Diagnostic::error(message, wanted.span) }
                    .with_note(format!("in the prelude, {}", first.message))
                    .with_note(format!("give another name to your own {}", self.replaced.join(", "))),
            );
        }
    }
}

/// The name of the built-in file that has this module or view.
pub(in crate::modules) fn file_that_defines(namespace: Namespace, name: &str) -> Option<&'static str> {
    let key = (namespace, name.into());
    let defines = |text| outline(&with_unix_line_ends(text)).iter().any(|(other, _)| *other == key);
    FILES.iter().find(|file| defines(file.text)).map(|file| file.name)
}

/// Finds the definitions in a built-in text without parsing it: each starts and ends in the first column.
fn outline(text: &str) -> Vec<(EntryKey, Range<usize>)> {
    let (mut found, mut open) = (Vec::new(), None);
    // Every run starts with this, so the many indented lines are passed over at their first byte.
    let starts = std::iter::once(0).chain(memchr::memchr_iter(b'\n', text.as_bytes()).map(|end| end + 1));
    for start in starts.filter(|&start| text.as_bytes().get(start).is_some_and(u8::is_ascii_lowercase)) {
        let mut words = text[start..].split([' ', '{', '\n']);
        match words.next() {
            Some("view") => open = words.next().map(|name| ((Namespace::View, name.into()), start)),
            Some("fmod" | "mod" | "fth" | "th") => {
                open = words.next().map(|name| ((Namespace::Module, name.into()), start))
            }
            Some(end @ ("endv" | "endfm" | "endm" | "endfth" | "endth")) => {
                found.extend(open.take().map(|(key, first)| (key, first..start + end.len())));
            }
            _ => {}
        }
    }
    found
}
