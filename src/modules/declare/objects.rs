//! Object modules: classes and messages as plain declarations.

use std::borrow::Cow;

use crate::base::Span;
use crate::syntax::ast::{
    AttributeKind, DeclarationKind, Gather, Operators, Profile, WrittenAttribute, WrittenDeclaration,
    WrittenType,
};
use crate::syntax::{Token, with_backquotes};

/// The operator that holds the attribute with this name.
pub(in crate::modules) fn attribute_operator(name: &Token) -> Token {
    Token { text: format!("{}`:_", name.text).into(), span: name.span }
}

/// The constant that names a class in an object, spelled as operators are.
pub(in crate::modules) fn class_constant(name: &Token) -> Token {
    Token { text: with_backquotes(&name.text), span: name.span }
}

/// The declarations, with each class, subclass and message replaced by the sorts and operators it stands for.
pub(super) fn expand(declarations: &[WrittenDeclaration]) -> Vec<Cow<'_, WrittenDeclaration>> {
    let (mut expanded, mut of_classes) = (Vec::new(), Vec::new());
    for declaration in declarations {
        let span = declaration.span;
        let made = |kind| Cow::Owned(WrittenDeclaration { kind, span });
        match &declaration.kind {
            DeclarationKind::Class(name, attributes) => {
                of_classes.extend(class(name, attributes, span).into_iter().map(made));
            }
            DeclarationKind::Subclasses(groups) => {
                of_classes.push(made(DeclarationKind::Subsorts(groups.clone())))
            }
            DeclarationKind::Messages(written) => expanded.push(made(messages(written, span))),
            _ => expanded.push(Cow::Borrowed(declaration)),
        }
    }
    // Maude declares these last, which decides how they print among others.
    expanded.append(&mut of_classes);
    expanded
}

/// A sort below `Cid`, a constant of that sort, and an operator for each attribute.
fn class(name: &Token, attributes: &[(Token, WrittenType)], span: Span) -> Vec<DeclarationKind> {
    let word = |text: &str| Token { text: text.into(), span };
    let constructor = |name, domain, range, more| {
        let attributes = [AttributeKind::Ctor, more].map(|kind| WrittenAttribute { kind, span }).into();
        let profile = Profile { domain, range: WrittenType::Sort(range) };
        DeclarationKind::Operators(Operators { names: vec![name], profile, attributes })
    };
    let mut kinds = vec![
        DeclarationKind::Sorts(vec![name.clone()]),
        DeclarationKind::Subsorts(vec![vec![name.clone()], vec![word("Cid")]]),
        constructor(class_constant(name), Vec::new(), name.clone(), AttributeKind::ParameterConstant),
    ];
    kinds.extend(attributes.iter().map(|(name, sort)| {
        let gather = AttributeKind::Gather(vec![Gather::Any]);
        constructor(attribute_operator(name), vec![sort.clone()], word("Attribute"), gather)
    }));
    kinds
}

/// Operators with the attributes `ctor` and `msg`.
fn messages(written: &Operators, span: Span) -> DeclarationKind {
    let mut messages = written.clone();
    for kind in [AttributeKind::Ctor, AttributeKind::Message] {
        if !written.attributes.iter().any(|attribute| attribute.kind == kind) {
            messages.attributes.push(WrittenAttribute { kind, span });
        }
    }
    DeclarationKind::Operators(messages)
}
