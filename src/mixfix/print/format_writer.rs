//! Writes the words of an operator with the spaces, line breaks and colours of its `format` attribute.

use std::sync::Arc;

use crate::mixfix::PrintOptions;
use crate::mixfix::shape::PLACE;
use crate::syntax::is_punctuation;

/// Text being written, with the state that `format` attributes act on.
#[derive(Default)]
pub(super) struct FormatWriter {
    pub(super) text: String,
    wants_colour: bool,
    wants_words: bool,
    is_coloured: bool,
    indent: usize,
}

impl FormatWriter {
    pub(super) fn new(options: &PrintOptions) -> Self {
        Self { wants_colour: options.colour, wants_words: options.format_words, ..Self::default() }
    }

    /// The text, which leaves the terminal in its usual colour.
    pub(super) fn finish(mut self) -> String {
        if self.is_coloured {
            self.paint('o');
        }
        self.text
    }

    /// Writes the words before argument `gap`, or after the last, with their spaces.
    pub(super) fn gap(
        &mut self,
        pieces: &[Box<str>],
        gap: usize,
        format: Option<&[Arc<str>]>,
        mut label: Option<&str>,
    ) {
        let mut places = (0..pieces.len()).filter(|&at| &*pieces[at] == PLACE);
        let first = gap.checked_sub(1).and_then(|before| places.nth(before)).map_or(0, |place| place + 1);
        let last = places.next().unwrap_or(pieces.len());
        for at in first..=last {
            let has_space = format.is_some_and(|format| self.obey(&format[at]));
            let Some(piece) = pieces.get(at) else { break };
            if !has_space && at > 0 && !is_punctuation(&pieces[at - 1]) && !is_punctuation(piece) {
                self.text.push(' ');
            }
            if at < last {
                self.text.push_str(piece);
                self.text.push_str(label.take().unwrap_or_default());
            } else if let Some(label) = label {
                self.text.extend([label, " "]);
            }
        }
    }

    /// Carries out one word of a `format` attribute, and says whether that left white space.
    pub(super) fn obey(&mut self, word: &str) -> bool {
        let mut has_space = false;
        for command in word.chars() {
            let before = self.text.len();
            match command {
                '+' => self.indent += 1,
                '-' => self.indent = self.indent.saturating_sub(1),
                'd' => {}
                'i' if self.wants_words => self.text.push_str(&" \\s ".repeat(self.indent)),
                _ if self.wants_words => self.text.extend([' ', '\\', command, ' ']),
                's' => self.text.push(' '),
                't' => self.text.push('\t'),
                'n' => self.text.push('\n'),
                'i' => self.text.extend(std::iter::repeat_n(' ', self.indent)),
                _ => {
                    self.paint(command);
                    continue;
                }
            }
            has_space |= self.text.len() > before;
        }
        has_space
    }

    /// Sends the terminal escape for a colour or style letter, if colours are wanted.
    fn paint(&mut self, letter: char) {
        // Each letter's code is its place in a run plus the run's first code.
        const CODES: [(&str, usize); 4] = [("o!?", 0), ("uf xh", 4), ("prgybmcw", 30), ("PRGYBMCW", 40)];
        let code = CODES.iter().find_map(|(letters, base)| Some(base + letters.find(letter)?));
        if let Some(code) = code.filter(|_| self.wants_colour) {
            self.text.push_str(&format!("\x1b[{code}m"));
            self.is_coloured = code != 0;
        }
    }
}
