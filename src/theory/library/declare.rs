//! Checks a module as written, once its imports are known: first sorts, then operators, then statements.

use std::sync::{Arc, OnceLock};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};

use super::completion::Completion;
use super::unit::{Attributes, Declarations, Header, Name, Operator, Type, Unit};
use super::{Fault, attributes, check, flatten, objects, suggest};
use crate::syntax::ast::{self, AttributeKind, DeclarationKind};
use crate::syntax::{Diagnostic, Severity, Span, Token, nearest};
use crate::theory::mixfix::{DeclaredVariables, Parser};
use crate::theory::{Expr, KindId, Signature, Sorts, Statement, SymbolId};

/// Builds the module, unless its problems leave it without a signature. Only the prelude is `trusted`.
pub(super) fn module(
    text: &ast::Module,
    header: Header,
    trusted: bool,
    problems: &mut Vec<Diagnostic>,
) -> Option<Unit> {
    let imported = header.imported();
    let inherited = header.imports.iter().flat_map(|import| import.doubtful.iter().cloned());
    let declarations = objects::expand(&text.declarations);
    let mut reader = Reader {
        text,
        declarations: &declarations,
        known: imported.iter().flat_map(|unit| unit.declarations.sorts.iter().cloned()).collect(),
        own: Declarations::default(),
        doubtful: text.dropped.iter().flat_map(|token| words(&token.text)).chain(inherited).collect(),
        fault: header.inherited_fault(),
        problems: Vec::new(),
    };
    let body = reader.read(&imported, trusted);
    let Reader { own, mut doubtful, fault, problems: mut found, .. } = reader;
    // Only a redefinition breaks the prelude's text. As in Maude, the rest serves, unless it has built-ins.
    if trusted && body.is_ok() && fault.is_none() && !has_builtins(text) {
        found = found.into_iter().map(Diagnostic::lowered).collect();
        doubtful.clear();
    }
    let body = body.map_err(|error| found.push(error)).ok();
    let is_faulty = text.faulty || found.iter().any(|problem| problem.severity == Severity::Error);
    found.sort_by_key(|problem| problem.span);
    problems.append(&mut found);
    let Body { signature, identities, variables, statements } = body?;
    let fault = fault.or_else(|| is_faulty.then(|| Fault::Errors(header.name.clone())));
    let signature = Arc::new(signature);
    let flattened = OnceLock::new();
    Some(Unit {
        header,
        declarations: own,
        signature,
        identities,
        statements,
        variables,
        doubtful,
        fault,
        flattened,
    })
}

fn has_builtins(text: &ast::Module) -> bool {
    text.declarations.iter().any(|declaration| match &declaration.kind {
        DeclarationKind::Operators(operators) => {
            operators.attributes.iter().any(|attribute| matches!(attribute.kind, AttributeKind::Builtin(_)))
        }
        _ => false,
    })
}

/// The tokens that stand for a name in a term.
fn words(name: &Name) -> impl Iterator<Item = Name> {
    let parts = name.split(['_', '`', '(', ')', '[', ']', '{', '}', ',']).filter(|word| !word.is_empty());
    parts.map(Name::from).chain([name.clone()])
}

struct Body {
    signature: Signature,
    identities: Vec<(SymbolId, Expr)>,
    variables: DeclaredVariables,
    statements: Vec<Arc<Statement>>,
}

/// The identity of the module's operator with this index, still unparsed.
type WrittenIdentity<'a> = (usize, &'a [Token], Span);

struct Reader<'a> {
    text: &'a ast::Module,
    /// The text's declarations, with those of classes and messages spelled out.
    declarations: &'a [std::borrow::Cow<'a, ast::Declaration>],
    known: IndexSet<Name, FxBuildHasher>,
    own: Declarations,
    doubtful: FxHashSet<Name>,
    fault: Option<Fault>,
    problems: Vec<Diagnostic>,
}

impl<'a> Reader<'a> {
    fn kinds(&self) -> impl Iterator<Item = &'a DeclarationKind> + use<'a> {
        self.declarations.iter().map(|declaration| &declaration.kind)
    }

    fn read(&mut self, imported: &[&Unit], trusted: bool) -> Result<Body, Diagnostic> {
        let span = self.text.name.span;
        self.sorts();
        let sorts = flatten::sorts(imported, &self.own, span)?;
        let written = self.operators(&sorts, trusted);
        let variables = self.variables(&sorts);
        let mut signature = flatten::signature(sorts, imported, &self.own, span, &mut self.problems)?;
        let identities = self.identities(&written, &mut signature, &variables);
        let statements = self.statements(&signature, &variables);
        // Importers see the subsorts in this order, which may number the sorts of a kind differently.
        self.own.subsorts.sort_by_key(|(_, sup, _)| self.known.get_index_of(sup));
        Ok(Body { signature, identities, variables, statements })
    }

    fn sorts(&mut self) {
        for kind in self.kinds() {
            let DeclarationKind::Sorts(names) = kind else { continue };
            for name in names {
                if self.known.insert(name.text.clone()) {
                    self.own.sorts.push(name.text.clone());
                }
            }
        }
        for kind in self.kinds() {
            let DeclarationKind::Subsorts(groups) = kind else { continue };
            for [lower, upper] in groups.array_windows() {
                for (sup, sub) in upper.iter().flat_map(|sup| lower.iter().map(move |sub| (sup, sub))) {
                    match (self.sort(sub), self.sort(sup)) {
                        (Some(low), Some(high)) => self.own.subsorts.push((low, high, sub.span.to(sup.span))),
                        // Without the subsort, any term of either kind might fail to parse.
                        _ => drop(self.doubtful.insert(EVERYTHING.into())),
                    }
                }
            }
        }
    }

    /// A sort that must be declared. Each that is not gets one message.
    fn sort(&mut self, name: &Token) -> Option<Name> {
        if self.known.contains(&name.text) {
            return Some(name.text.clone());
        }
        if self.doubtful.insert(name.text.clone()) {
            let error = Diagnostic::error(format!("sort `{}` is not declared", name.text), name.span);
            let mut known = self.known.iter().map(|known| &**known);
            // People leave out the `X$` of `X$Elt`, and the arguments of `List{Nat}`.
            let is_fuller = |known: &&str| known.split(['$', '{']).take(2).any(|part| part == &*name.text);
            let near = nearest(&name.text, known.clone()).or_else(|| known.find(is_fuller));
            self.problems.push(error.with_note(match (suggest::home_of_sort(&name.text), near) {
                (Some(home), _) => format!("to use the prelude's, add `protecting {home} .`"),
                (None, Some(near)) => format!("did you mean `{near}`?"),
                (None, None) => format!("declare it with `sort {} .`, or import its module", name.text),
            }));
        }
        None
    }

    fn place(&mut self, written: &ast::Type, sorts: &Sorts) -> Option<Type> {
        let names: Vec<Option<Name>> = written.sorts().iter().map(|name| self.sort(name)).collect();
        let names: Vec<Name> = names.into_iter().collect::<Option<_>>()?;
        let first = names.first()?.clone();
        let kind = |name: &Name| sorts.find(name).map(|sort| sorts.kind(sort));
        if let Some(stranger) = written.sorts().iter().find(|name| kind(&name.text) != kind(&first)) {
            let message = format!("`{}` is ignored: it is not in the kind of `{first}`", stranger.text);
            self.problems.push(Diagnostic::warning(message, stranger.span));
        }
        Some(if matches!(written, ast::Type::Kind(_)) { Type::Kind(first) } else { Type::Sort(first) })
    }

    fn operators(&mut self, sorts: &Sorts, trusted: bool) -> Vec<WrittenIdentity<'a>> {
        let mut identities = Vec::new();
        for kind in self.kinds() {
            let DeclarationKind::Operators(ast::Operators { names, profile, attributes }) = kind else {
                continue;
            };
            let mut polymorphic: &[usize] = &[];
            for attribute in attributes {
                match &attribute.kind {
                    AttributeKind::Poly(places) => polymorphic = places,
                    AttributeKind::Special => self.refuse_special(attribute.span),
                    _ => {}
                }
            }
            let places = [&profile.range].into_iter().chain(&profile.domain).enumerate();
            let places: Vec<Option<Type>> = places
                .map(
                    |(at, place)| {
                        if polymorphic.contains(&at) { Some(Type::Any) } else { self.place(place, sorts) }
                    },
                )
                .collect();
            let Some(places) = places.into_iter().collect::<Option<Vec<Type>>>() else {
                self.doubtful.extend(names.iter().flat_map(|name| words(&name.text)));
                if names.iter().any(|name| !name.text.contains(|c| !"_`()[]{},".contains(c))) {
                    self.doubtful.insert(EVERYTHING.into());
                }
                continue;
            };
            for name in names {
                let mut operator = Operator {
                    name: name.text.clone(),
                    domain: places[1..].to_vec(),
                    range: places[0].clone(),
                    ctor: false,
                    ditto: false,
                    is_parameter_constant: false,
                    attributes: Attributes::default(),
                    span: name.span,
                };
                let identity =
                    attributes::apply(&mut operator, attributes, sorts, trusted, &mut self.problems);
                identities.extend(identity.map(|(tokens, span)| (self.own.operators.len(), tokens, span)));
                self.own.operators.push(operator);
            }
        }
        identities
    }

    fn refuse_special(&mut self, span: Span) {
        if self.fault.is_none() {
            let feature = "the `special` attribute";
            self.problems.push(Diagnostic::error(format!("{feature} is not supported"), span).with_note(
                "it ties an operator to code inside Maude; import the prelude's own module instead",
            ));
            self.fault = Some(Fault::Unsupported(feature.into()));
        }
        self.doubtful.insert(EVERYTHING.into());
    }

    fn variables(&mut self, sorts: &Sorts) -> DeclaredVariables {
        let mut variables = DeclaredVariables::default();
        for kind in self.kinds() {
            let DeclarationKind::Variables(names, written) = kind else { continue };
            let Some(sort) = self.place(written, sorts).and_then(|place| place.resolve(sorts, KindId(0)))
            else {
                self.doubtful.extend(names.iter().map(|name| name.text.clone()));
                continue;
            };
            for name in names {
                let first = *variables.entry(name.text.clone()).or_insert(sort);
                if first != sort {
                    let message =
                        format!("variable `{}` keeps its first sort, `{}`", name.text, sorts.name(first));
                    self.problems.push(Diagnostic::warning(message, name.span));
                }
            }
        }
        variables
    }

    /// Reports why tokens did not parse, unless a faulty declaration has been reported that may be the cause.
    fn report_unparsed(&mut self, error: Diagnostic, tokens: &[Token]) {
        let is_doubtful = |word: &str| self.doubtful.contains(word);
        let mentions = |token: &Token| {
            is_doubtful(&token.text)
                || token.text.rsplit_once([':', '.']).is_some_and(|(_, sort)| is_doubtful(sort))
        };
        if !is_doubtful(EVERYTHING) && !tokens.iter().any(mentions) {
            self.problems.push(error);
        }
    }

    fn identities(
        &mut self,
        written: &[WrittenIdentity],
        signature: &mut Signature,
        variables: &DeclaredVariables,
    ) -> Vec<(SymbolId, Expr)> {
        let mut identities = Vec::new();
        for &(operator, tokens, span) in written {
            let Some(id) = self.own.operators[operator].symbol(signature) else { continue };
            let symbol = signature.symbol(id);
            if !symbol.axioms.left_identity && !symbol.axioms.right_identity {
                continue;
            }
            let kind = symbol.domain[usize::from(!symbol.axioms.left_identity)];
            let identity = match Parser::new(signature, variables).term(tokens, Some(kind), span) {
                Ok(parsed) => {
                    self.problems.extend(parsed.warning);
                    parsed.value
                }
                Err(error) => {
                    self.report_unparsed(error, tokens);
                    continue;
                }
            };
            if !identity.is_ground() {
                self.problems.push(Diagnostic::error("an identity cannot hold a variable", span));
            } else if identity.subterms().any(|subterm| subterm.symbol(signature) == id) {
                self.problems.push(Diagnostic::error("an identity cannot hold its own operator", span));
            } else if symbol.identity.is_none() {
                signature.set_identity(id, identity.clone());
                identities.push((id, identity));
            } else if symbol.identity.as_ref() != Some(&identity) {
                let message = format!("this is ignored: `{}` already has another identity", symbol.name);
                self.problems.push(Diagnostic::warning(message, span));
            }
        }
        identities
    }

    fn statements(&mut self, signature: &Signature, variables: &DeclaredVariables) -> Vec<Arc<Statement>> {
        let parser = Parser::new(signature, variables);
        let completion = self.text.kind.is_object_oriented().then(|| Completion::new(signature)).flatten();
        let mut statements = Vec::new();
        for declaration in self.declarations {
            let DeclarationKind::Statement(keyword, tokens) = &declaration.kind else { continue };
            let mut statement = match parser.statement(*keyword, tokens, declaration.span) {
                Ok(parsed) => {
                    self.problems.extend(parsed.warning);
                    parsed.value
                }
                Err(error) => {
                    self.report_unparsed(error, tokens);
                    continue;
                }
            };
            if let Some(completion) = &completion {
                completion.complete(&mut statement, tokens);
            }
            match check::statement(&mut statement, tokens, self.text.kind, &mut self.problems) {
                Ok(()) => statements.push(Arc::new(statement)),
                Err(error) => self.problems.push(error),
            }
        }
        statements
    }
}

/// Stands among the doubtful words when a faulty declaration could make any term fail. No token is empty.
const EVERYTHING: &str = "";
