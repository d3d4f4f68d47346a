//! Numbers and quotations in messages and reports.

use crate::theory::mixfix::{Printer, Tree};
use crate::trace::Detail;

/// As in `12,345`.
pub(crate) fn grouped(count: u64) -> String {
    match count / 1000 {
        0 => count.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), count % 1000),
    }
}

/// As in `1 step` and `2 steps`.
pub(crate) fn counted(count: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(count), if count == 1 { "" } else { "s" })
}

/// As in `2 rule steps`, or at a finer detail `2 steps`.
pub(crate) fn counted_steps(count: usize, detail: Detail) -> String {
    counted(count as u64, if detail == Detail::Rules { "rule step" } else { "step" })
}

/// The text on one line of at most `width` characters.
pub(crate) fn clipped(text: &str, width: usize) -> String {
    let words = text.split_whitespace().flat_map(|word| std::iter::once(' ').chain(word.chars()));
    let mut letters: Vec<char> = words.skip(1).take(width + 1).collect();
    if letters.len() > width {
        letters.truncate(width.saturating_sub(1));
        letters.push('…');
    }
    letters.into_iter().collect()
}

/// The start of a term. It stops printing early, since shared subterms can make a term of any length.
pub(crate) fn excerpt<T: Tree>(printer: Printer, tree: &T, root: T::Node, width: usize) -> String {
    // A character takes up to four bytes, and one more than fits shows that the term goes on.
    let mut bytes = vec![0; 4 * (width + 1)];
    let mut room = &mut bytes[..];
    // The only error is that there is no more room.
    drop(printer.write(tree, root, &mut room));
    let unused = room.len();
    clipped(&String::from_utf8_lossy(&bytes[..bytes.len() - unused]), width)
}
