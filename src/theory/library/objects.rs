//! Object modules: classes and messages as plain declarations.

use std::borrow::Cow;

use crate::syntax::Token;
use crate::syntax::ast::{
    Attribute, AttributeKind, Declaration, DeclarationKind, Gather, Operators, Profile, Type,
};

/// The operator that holds the attribute with this name.
pub(super) fn attribute_operator(name: &Token) -> Token {
    Token { text: format!("{}`:_", name.text).into(), span: name.span }
}

/// The constant that names a class in an object, spelled as operators are.
pub(super) fn class_constant(name: &Token) -> Token {
    Token { text: super::instance::escaped(&name.text), span: name.span }
}

/// The declarations, with each class, subclass and message replaced by the sorts and operators it stands for.
pub(super) fn expand(declarations: &[Declaration]) -> Vec<Cow<'_, Declaration>> {
    let (mut expanded, mut of_classes) = (Vec::new(), Vec::new());
    for declaration in declarations {
        let span = declaration.span;
        let word = |text: &str| Token { text: text.into(), span };
        let attribute = |kind| Attribute { kind, span };
        let constructor = |name, domain, range, more: Option<AttributeKind>| {
            let attributes = [AttributeKind::Ctor].into_iter().chain(more).map(attribute).collect();
            let profile = Profile { domain, range: Type::Sort(range) };
            DeclarationKind::Operators(Operators { names: vec![name], profile, attributes })
        };
        let kinds = match &declaration.kind {
            DeclarationKind::Class(name, attributes) => {
                let mut kinds = vec![
                    DeclarationKind::Sorts(vec![name.clone()]),
                    DeclarationKind::Subsorts(vec![vec![name.clone()], vec![word("Cid")]]),
                    constructor(
                        class_constant(name),
                        Vec::new(),
                        name.clone(),
                        Some(AttributeKind::ParameterConstant),
                    ),
                ];
                kinds.extend(attributes.iter().map(|(name, sort)| {
                    let gather = AttributeKind::Gather(vec![Gather::Any]);
                    constructor(attribute_operator(name), vec![sort.clone()], word("Attribute"), Some(gather))
                }));
                kinds
            }
            DeclarationKind::Subclasses(groups) => vec![DeclarationKind::Subsorts(groups.clone())],
            DeclarationKind::Messages(messages) => {
                let mut messages = messages.clone();
                for kind in [AttributeKind::Ctor, AttributeKind::Message] {
                    if !messages.attributes.iter().any(|written| written.kind == kind) {
                        messages.attributes.push(attribute(kind));
                    }
                }
                vec![DeclarationKind::Operators(messages)]
            }
            _ => {
                expanded.push(Cow::Borrowed(declaration));
                continue;
            }
        };
        let is_message = matches!(declaration.kind, DeclarationKind::Messages(_));
        let list = if is_message { &mut expanded } else { &mut of_classes };
        list.extend(kinds.into_iter().map(|kind| Cow::Owned(Declaration { kind, span })));
    }
    // Maude declares these last, which decides how they print among others.
    expanded.append(&mut of_classes);
    expanded
}
