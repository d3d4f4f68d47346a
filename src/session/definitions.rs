//! What the files defined, in order, so that it can be written out again as one text with fewer statements.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{FileId, Sources, Span};
use crate::modules::{ModuleDatabase, prelude};
use crate::syntax::ast::{self, DeclarationKind};
use crate::syntax::{Item, ItemReader, KeywordsInNames, Setting};

#[derive(Clone, Debug)]
pub(crate) enum Definition {
    /// A module or a view, with the places of its statements.
    Block { name: Arc<str>, span: Span, statements: Arc<[Span]> },
    /// A command that changes what later text means.
    Directive(String),
}

impl Definition {
    pub(super) fn module(module: &ast::WrittenModule) -> Self {
        let statements =
            module.declarations.iter().filter(|part| matches!(part.kind, DeclarationKind::Statement(..)));
        let statements = statements.map(|statement| statement.span).collect();
        Self::Block { name: module.name.text.clone(), span: module.span, statements }
    }

    pub(super) fn view(view: &ast::WrittenView) -> Self {
        Self::Block { name: view.name.text.clone(), span: view.span, statements: Arc::default() }
    }

    pub(super) fn include(module: &str, objects: bool, on: bool) -> Self {
        let (scope, switch) = (if objects { "oo " } else { "" }, if on { "on" } else { "off" });
        Self::Directive(format!("set {scope}include {module} {switch} ."))
    }
}

/// The database that the definitions made. `sources` holds their text, and gains that of the prelude.
pub(crate) fn database(definitions: &[Definition], sources: &mut Sources) -> ModuleDatabase {
    let (mut database, mut vocabulary) =
        (ModuleDatabase::new(sources, prelude::PRELUDE), KeywordsInNames::default());
    // Their problems were reported when they were first read.
    let mut items = |file, text: &str| {
        let mut reader = ItemReader::new(file, text);
        std::iter::from_fn(|| reader.next(&mut vocabulary, &mut Vec::new())).collect::<Vec<Item>>()
    };
    let mut files = FxHashMap::default();
    for definition in definitions {
        match definition {
            Definition::Directive(line) => match items(FileId::default(), line).pop() {
                Some(Item::Setting(Setting::Include { module, objects, on })) => {
                    database.set_include(&module.text, objects, on)
                }
                Some(Item::Load { path, .. }) => prelude::file(&path.text)
                    .into_iter()
                    .for_each(|file| database.load_built_in(sources, file)),
                _ => {}
            },
            Definition::Block { span, .. } => {
                for item in files
                    .entry(span.file)
                    .or_insert_with(|| items(span.file, &sources.get(span.file).text))
                    .iter()
                {
                    match item {
                        Item::Module(module) if module.span == *span => {
                            database.define_module(module.clone())
                        }
                        Item::View(view) if view.span == *span => database.define_view(view.clone()),
                        _ => {}
                    }
                }
            }
        }
    }
    database
}

/// The places of all the statements of the definitions.
pub(crate) fn statements(definitions: &[Definition]) -> impl Iterator<Item = Span> {
    definitions.iter().flat_map(|definition| match definition {
        Definition::Block { statements, .. } => statements.iter().copied(),
        Definition::Directive(_) => [].iter().copied(),
    })
}

/// The definitions that `command` may need, with only the `wanted` statements, and then the command.
pub(crate) fn write(
    definitions: &[Definition],
    sources: &Sources,
    wanted: &FxHashSet<Span>,
    command: &str,
) -> String {
    let needed = names_needed(definitions, sources, command);
    let mut text = String::new();
    for definition in definitions {
        match definition {
            Definition::Directive(line) => text += line,
            Definition::Block { name, .. } if !is_named(name, &needed) => continue,
            Definition::Block { span, statements, .. } => {
                let dropped = statements.iter().filter(|statement| !wanted.contains(statement));
                text += &without(*span, dropped.copied(), sources);
            }
        }
        text += "\n\n";
    }
    text + command + "\n"
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(|letter: char| letter.is_whitespace() || "(){}[],".contains(letter)).flat_map(|word| {
        // At the meta-level, a module is named by a quoted identifier.
        std::iter::once(word).chain(word.strip_prefix('\''))
    })
}

/// A name such as ``Set`{Qid`}`` is several words.
fn is_named(name: &str, needed: &FxHashSet<&str>) -> bool {
    words(name).all(|word| word.is_empty() || needed.contains(word))
}

/// Every word of the command, of the directives, and of each block that one of those words names, and so on.
fn names_needed<'a>(
    definitions: &'a [Definition],
    sources: &'a Sources,
    command: &'a str,
) -> FxHashSet<&'a str> {
    let mut needed: FxHashSet<&str> = words(command).collect();
    let mut pending: Vec<&Definition> = definitions.iter().rev().collect();
    loop {
        let before = pending.len();
        pending.retain(|definition| {
            match definition {
                Definition::Directive(line) => needed.extend(words(line)),
                Definition::Block { name, span, .. } if is_named(name, &needed) => {
                    // The period that ends an import may touch the name.
                    needed.extend(
                        words(sources.text(*span)).flat_map(|word| [word, word.trim_end_matches('.')]),
                    );
                }
                Definition::Block { .. } => return true,
            }
            false
        });
        if pending.len() == before {
            return needed;
        }
    }
}

/// The text of a block without some of its statements. One that has its lines to itself takes them with it,
/// and the comments on them and straight above.
fn without(block: Span, dropped: impl Iterator<Item = Span>, sources: &Sources) -> String {
    let source = &sources.get(block.file).text[..block.end as usize];
    let (mut text, mut copied) = (String::new(), block.start as usize);
    for statement in dropped {
        text += &source[copied..statement.start as usize];
        text.truncate(text.trim_end_matches([' ', '\t']).len());
        copied = statement.end as usize;
        if let Some((rest_of_line, after)) = source[copied..].split_once('\n')
            && text.ends_with('\n')
            && (rest_of_line.trim().is_empty() || is_line_comment(rest_of_line))
        {
            copied += rest_of_line.len() + 1;
            drop_last_comments(&mut text);
            let is_before_blank_line = after.split_once('\n').is_some_and(|(line, _)| line.trim().is_empty());
            while is_before_blank_line && text.ends_with("\n\n") {
                text.pop();
            }
        }
    }
    text + &source[copied..]
}

/// Whether the text is a comment that ends with its line, unlike `***( ... )`.
fn is_line_comment(line: &str) -> bool {
    let words = line.trim_start().strip_prefix("***").or_else(|| line.trim_start().strip_prefix("---"));
    words.is_some_and(|words| !words.trim_start().starts_with('('))
}

/// Removes the comment lines at the end of a text of whole lines.
fn drop_last_comments(text: &mut String) {
    // A line that ends a bracketed comment must stay, whatever it looks like.
    while let Some((above, line)) = text[..text.len() - 1].rsplit_once('\n')
        && is_line_comment(line)
        && line.matches(')').count() == line.matches('(').count()
    {
        text.truncate(above.len() + 1);
    }
}
