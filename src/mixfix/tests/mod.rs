//! Tests of the parser and the printer.

mod differential;
mod errors;
mod parsing;
mod printing;
mod properties;
mod random;
mod sizes;

use crate::base::FileId;
use crate::syntax::{Token, tokenize};

fn tokens(text: &str) -> Vec<Token> {
    tokenize(FileId::default(), text).unwrap()
}
