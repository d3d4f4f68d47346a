//! Gathers the lines that are typed at a prompt until they make whole modules and commands.

use super::keyword::{self, ENDS, OPENERS};
use super::{FolderChange, Item, ItemReader, KeywordsInNames};
use crate::base::FileId;

/// A command that needs no period and interrupts no phrase. The reader sees it only if what comes before is whole.
const PROBE: &str = "popd";
/// Past this many bytes, only a line that could end the entry has it read again, or a long one would take quadratic time.
const SHORT: usize = 2000;

#[derive(Default)]
pub(crate) struct Entry {
    text: String,
}

impl Entry {
    pub(crate) fn text(&self) -> &str {
        &self.text
    }

    /// Adds a line, and says whether the text is now whole: it ends in no open module, command or comment. A text with
    /// mistakes may be whole.
    pub(crate) fn add(&mut self, line: &str, mut vocabulary: KeywordsInNames) -> bool {
        self.text.extend([line, "\n"]);
        let first = words(&self.text).next().unwrap_or_default();
        if words(line).next() == Some("eof") && !first.starts_with("***") && !first.starts_with("---") {
            return true;
        }
        // Maude would wait for the `)` of `red f(1 .`, with no hint of why. It can come only if a term may hold a period.
        if keyword::command(first).is_some()
            && line.trim_end().ends_with(" .")
            && !vocabulary.contains(".")
            && !self.text.contains("***")
            && !self.text.contains("---")
        {
            return true;
        }
        // The `)` after a module may stand on a line of its own, where the reader would take the probe to show it missing.
        let ends_module = line.split_whitespace().next_back().is_some_and(|word| ENDS.contains(&word));
        if ends_module
            && self.text.trim_start().starts_with('(')
            && self.text.matches('(').count() > self.text.matches(')').count()
        {
            return false;
        }
        if self.text.len() > SHORT && !could_end(first, line) {
            return false;
        }
        let probed = format!("{}{PROBE}", self.text);
        let mut reader = ItemReader::new(FileId::default(), &probed);
        let last = std::iter::from_fn(|| reader.next(&mut vocabulary, &mut Vec::new())).last();
        matches!(last, Some(Item::Folder(FolderChange::Pop(span))) if span.start as usize == self.text.len())
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| letter.is_whitespace() || matches!(letter, '(' | ')'))
        .filter(|word| !word.is_empty())
}

/// Whether a line could end an entry that starts with this word.
fn could_end(first: &str, line: &str) -> bool {
    let is_block = first == "view" || keyword::module_kind(first).is_some();
    words(line).any(|word| ENDS.contains(&word.trim_end_matches('.')) || OPENERS.contains(&word))
        || line.trim_start().starts_with(')')
        || (!is_block
            && line.contains(if keyword::command(first).is_some() { &['.'][..] } else { &['.', ')'] }))
}

#[cfg(test)]
mod tests {
    use super::{Entry, KeywordsInNames};

    /// The number of the line that makes the text whole.
    fn lines_taken(text: &str) -> Option<usize> {
        let mut entry = Entry::default();
        text.lines().position(|line| entry.add(line, KeywordsInNames::default())).map(|at| at + 1)
    }

    #[test]
    fn an_entry_ends_with_its_last_module_command_or_comment() {
        for text in [
            "red 1 .",
            "red 1 +\n2\n.",
            "red 1 . red\n2 .",
            "load spec",
            "set include\nBOOL off .",
            "*** a remark",
            "***( red 1 .\nendfm\n)",
            "red \"a\\\nb\" .",
            "fmod M is\n  sort S .\n\n  *** endfm\nendfm",
            "view V from TRIV to NAT is\n  sort Elt to Nat .\nendv",
            "(omod M is\n  class C .\nendom\n)",
            "(red 1 +\n2 .)",
        ] {
            assert_eq!(lines_taken(text), Some(text.lines().count()), "{text}");
        }
    }

    #[test]
    fn a_mistake_does_not_swallow_the_lines_after_it() {
        for text in [
            "redd 1 .",
            "red f(1 .",
            "red 1\nred 2 .",
            "fmod M is\nsort S .\nred 1 .",
            "red 1\nquit",
            "red 1\neof",
        ] {
            assert_eq!(lines_taken(text), Some(text.lines().count()), "{text}");
        }
    }

    #[test]
    fn a_long_module_ends_at_its_closing_keyword() {
        let text = format!("fmod M is\n{}endfm", "  sort S .\n".repeat(5000));
        assert_eq!(lines_taken(&text), Some(5002));
    }
}
