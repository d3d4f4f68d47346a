//! Text to declarations. Terms stay runs of tokens: only a signature can parse them.
//!
//! A file goes through `decode`, the `lexer` and the `reader`, which hands modules and views to `block`. A *phrase* is
//! one header, declaration, mapping or command. `ends` finds where the next one stops, so that a mistake costs only that
//! phrase. Its tokens become `terminals`, on which `phrase` runs the grammar in `grammar/` to make the `ast`.

pub(crate) mod ast;
mod block;
mod braces;
mod command;
mod cursor;
mod decode;
mod ends;
mod entry;
mod keyword;
mod lexer;
mod phrase;
mod plain;
mod reader;
mod rejection;
mod terminals;
#[cfg(test)]
mod tests;
mod token;
mod values;
mod vocabulary;
mod words;

pub(crate) use ast::Gather;
pub(crate) use braces::{with_backquotes, without_backquotes};
pub(crate) use command::{Command, CommandKind, FolderChange, Item, MaudeTool, PathDetail, Setting};
pub(crate) use decode::{FILE_SIZE_LIMIT, decode, with_unix_line_ends};
pub(crate) use entry::Entry;
pub(crate) use keyword::is_keyword;
pub(crate) use lexer::{tokenize, tokenize_range};
pub(crate) use reader::{ItemReader, parse_range};
pub(crate) use token::{CURLY_QUOTES, Token, is_punctuation, words_of_name};
pub(crate) use vocabulary::KeywordsInNames;
pub(crate) use words::{
    closing_keyword, is_closing_keyword, is_command_keyword, is_import_keyword, module_keywords,
    operator_attributes, tokens_within, top_level_keywords, view_keywords,
};
