//! What flattened modules hold, and what faulty ones are told.

mod algebra;
mod declarations;
mod messages;
mod objects;

use super::Namespace;
use super::flat_module::FlatModule;
use super::testing::{Loaded, flat_module};
use crate::base::Span;
use crate::syntax::Token;

/// The statements that the text wrote, as they stand in its last module and in their order there.
fn statements(text: &str) -> Vec<String> {
    let mut loaded = Loaded::new(text);
    let flat_module = loaded.last();
    let written =
        flat_module.module.statements.iter().filter(|s| loaded.sources.location(s.span).0 == "test");
    written.map(|statement| flat_module.printer().statement(statement)).collect()
}

/// `Sort: term`, in canonical form.
fn sorted(flat_module: &FlatModule, text: &str) -> String {
    let (term, signature) = (flat_module.expr(text), &flat_module.module.signature);
    format!("{}: {}", signature.sorts.name(term.sort(signature)), flat_module.printer().expr(&term))
}

#[test]
fn every_built_in_module_and_view_loads_without_a_message() {
    let mut loaded = Loaded::new("");
    let names = |namespace| loaded.database.names(namespace).map(str::to_owned).collect::<Vec<_>>();
    let (modules, views) = (names(Namespace::Module), names(Namespace::View));
    assert!(modules.iter().any(|name| name == "MODEL-CHECKER") && views.iter().any(|name| name == "Nat<"));
    for name in views {
        assert!(loaded.database.named_view(&Token { text: name.into(), span: Span::default() }).is_ok());
    }
    for name in modules {
        loaded.named(&name);
    }
    assert_eq!(loaded.diagnostics, []);
}

#[test]
fn only_the_prelude_modules_that_are_imported_are_built() {
    let loaded = Loaded::new("fmod M is pr NAT . endfm");
    let built = loaded.database.definitions.iter().filter(|(_, definition)| definition.built.is_some());
    let names: Vec<&str> = built.map(|((_, name), _)| &**name).collect();
    assert_eq!(names, ["TRUTH-VALUE", "BOOL-OPS", "TRUTH", "BOOL", "NAT", "M"]);
}

#[test]
fn importers_follow_a_redefinition_and_a_snapshot_does_not() {
    let first = "fmod A is sort S . op a : -> S . endfm fmod B is pr A . op b : -> S . eq b = a . endfm";
    let mut loaded = Loaded::new(first);
    let mut snapshot = loaded.database.clone();
    loaded.add("fmod A is sorts R S . subsort R < S . op a : -> R . endfm");
    assert_eq!(sorted(&loaded.named("B"), "a"), "R: a");
    assert_eq!(sorted(&snapshot.module("B", Span::default()).unwrap(), "a"), "S: a");
}

#[test]
fn the_prelude_follows_a_redefinition() {
    let flat_module = flat_module(
        "fth TRIV is sort Elt . endfth view N from TRIV to NAT is sort Elt to Nat . endv
        fmod M is pr LIST{N} . endfm",
    );
    assert_eq!(sorted(&flat_module, "1 2"), "NeList{N}: 1 2");
}

#[test]
fn set_include_decides_what_later_modules_import() {
    let mut loaded =
        Loaded::new("set include BOOL off . fmod A is endfm set include NAT on . fmod B is endfm");
    assert_eq!(loaded.named("A").module.signature.sorts.len(), 0);
    assert_eq!(sorted(&loaded.named("B"), "s 0"), "NzNat: 1");
}

#[test]
fn a_long_chain_of_imports_is_built_again_and_dropped_on_a_small_stack() {
    let links: String = (1..600).map(|n| format!("fth M{n} is inc M{} . endfth\n", n - 1)).collect();
    let text = format!("fth M0 is endfth {links} fth M0 is sort S . op a : -> S . endfth");
    let work = move || assert_eq!(sorted(&Loaded::new(&text).named("M599"), "a"), "S: a");
    std::thread::Builder::new().stack_size(256 * 1024).spawn(work).unwrap().join().unwrap();
}

#[test]
fn the_prelude_may_be_embedded_with_any_line_ends() {
    use crate::base::{Sources, Span};
    use crate::modules::{ModuleDatabase, Namespace, prelude::PRELUDE};

    let modules = |line_end: &str| {
        let text = PRELUDE.lines().flat_map(|line| [line, line_end]).collect::<String>();
        let mut database = ModuleDatabase::new(&mut Sources::default(), &text);
        let statements = database.module("QID-SET", Span::default()).unwrap().module.statements.len();
        assert_eq!(database.take_diagnostics(), []);
        (statements, [Namespace::Module, Namespace::View].map(|namespace| database.names(namespace).count()))
    };
    assert_eq!([modules("\r\n"), modules("\r")], [modules("\n"); 2]);
}
