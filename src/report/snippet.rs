//! The one-screen report as a piece of HTML with no script, for a notebook or another page.
//!
//! It is the terminal's report, with a `span` for each of its escape codes. Those are only the ones that `paint` writes,
//! since all other text loses its own.

use std::io::{self, Write};

use super::{Format, Report, ReportOptions, Screen};

/// Colours that can be read on both a light and a dark page, by the code that selects each.
const STYLES: [(&str, &str); 6] = [
    ("1", "font-weight:bold"),
    ("2", "opacity:0.6"),
    ("4", "text-decoration:underline"),
    ("33", "color:#b86e00"),
    ("35", "color:#b94fc4"),
    ("36", "color:#1090a8"),
];

impl Report<'_> {
    pub(crate) fn write_snippet(&mut self, out: &mut dyn Write) -> io::Result<()> {
        let screen = Screen { colour: true, width: None };
        let (options, mut text) = (ReportOptions { one_screen: true, screen, ..self.options }, Vec::new());
        Report::new(self.run, self.slice_result, options).write(Format::Text, &mut text)?;
        let body = marked_up(String::from_utf8_lossy(&text).trim_end());
        // The classes keep a notebook from reading the text between two `$` as mathematics.
        let class = "rwl tex2jax_ignore mathjax_ignore";
        write!(out, "<pre class=\"{class}\" style=\"white-space:pre;overflow-x:auto\">{body}</pre>")
    }
}

fn marked_up(painted: &str) -> String {
    let mut pieces = painted.split("\x1b[");
    let (mut html, mut styles) = (escaped(pieces.next().unwrap_or_default()), Vec::new());
    for (code, text) in pieces.filter_map(|piece| piece.split_once('m')) {
        match STYLES.iter().find(|&&(known, _)| known == code) {
            Some(&(_, style)) => styles.push(style),
            None => styles.clear(),
        }
        if styles.is_empty() || text.is_empty() {
            html += &escaped(text);
        } else {
            html += &format!("<span style=\"{}\">{}</span>", styles.join(";"), escaped(text));
        }
    }
    html
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

#[cfg(test)]
mod tests {
    use super::marked_up;
    use crate::report::Screen;
    use crate::report::paint::{NAME, QUIET};

    #[test]
    fn each_painted_text_is_one_span_and_none_is_markup() {
        let screen = Screen { colour: true, width: None };
        let painted = format!("{} & {}", screen.paint(NAME, "<b>m"), screen.paint(QUIET, "\x1b[1m"));
        assert_eq!(
            marked_up(&painted),
            "<span style=\"font-weight:bold;color:#1090a8\">&lt;b&gt;m</span> &amp; \
             <span style=\"opacity:0.6\">\u{FFFD}[1m</span>"
        );
    }
}
