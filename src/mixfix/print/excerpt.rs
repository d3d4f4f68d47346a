//! The start of a term, for a message.

use crate::base::clipped;
use crate::mixfix::{PrintableTree, Printer};

/// The start of a term. It stops printing early, since shared subterms can make a term of any length.
pub(crate) fn excerpt<T: PrintableTree>(printer: Printer, tree: &T, root: T::Node, width: usize) -> String {
    // A character takes up to four bytes, and one more than fits shows that the term goes on.
    let mut bytes = vec![0; 4 * (width + 1)];
    let mut room = &mut bytes[..];
    // The only error is that there is no more room.
    drop(printer.write(tree, root, &mut room));
    let unused = room.len();
    clipped(&String::from_utf8_lossy(&bytes[..bytes.len() - unused]), width)
}
