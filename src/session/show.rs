//! The `show` commands that list what is defined.

use super::state::Session;
use super::task::Task;
use crate::base::Diagnostic;
use crate::mixfix::Printer;
use crate::modules::{FlatModule, Namespace};
use crate::syntax::Token;
use crate::syntax::ast::ModuleExpr;
use crate::theory::{Declaration, Role, SortId, Sorts, StatementKind, Symbol};

impl Session {
    /// The answer to a `show` that is about the module database rather than one flattened module.
    pub(super) fn listing(&self, words: &[Token]) -> Option<String> {
        let text = |namespace, name: &str| {
            let span = self.database.definition(namespace, name)?;
            Some(format!("{}\n", self.sources.text(span)))
        };
        let list = |namespace| {
            let line = |name| {
                let keyword = self
                    .sources
                    .text(self.database.definition(namespace, name)?)
                    .trim_start_matches('(')
                    .split_whitespace()
                    .next()?;
                Some(format!("{keyword} {name}\n"))
            };
            self.database.names(namespace).map(line).collect()
        };
        match (&*words.first()?.text, &self.current) {
            ("modules", _) => list(Namespace::Module),
            ("views", _) => list(Namespace::View),
            ("view", _) => match words.get(1) {
                Some(name) => text(Namespace::View, &name.text),
                None => text(Namespace::View, self.database.names(Namespace::View).last()?),
            },
            ("module" | "mod", ModuleExpr::Named(name)) => text(Namespace::Module, &name.text),
            _ => None,
        }
    }
}

/// The text that a `show` prints, or an error if there is no such listing.
pub(super) fn answer(task: &Task, flat_module: &FlatModule) -> Result<String, Diagnostic> {
    if let Some(listing) = &task.listing {
        return Ok(listing.clone());
    }
    let statements = |wanted: fn(&StatementKind) -> bool| -> Vec<String> {
        let chosen = flat_module.module.statements.iter().filter(|statement| wanted(&statement.kind));
        chosen.map(|statement| task.printer(flat_module).statement(statement)).collect()
    };
    let (printer, names) = (task.printer(flat_module), &flat_module.module.strategies);
    let strategies =
        || names.declarations.iter().map(|declaration| printer.strategy_declaration(declaration));
    let definitions =
        || names.definitions.iter().map(|definition| printer.strategy_definition(definition, names));
    let order = &flat_module.module.signature.sorts;
    let lines = match task.shown() {
        "sorts" | "sort" => sorts(order),
        "kinds" | "components" => kinds(order),
        "ops" | "op" => operators(flat_module),
        "vars" | "var" => variables(flat_module),
        "mbs" | "mb" => statements(|kind| matches!(kind, StatementKind::Membership(_))),
        "eqs" | "eq" | "eqns" => statements(|kind| matches!(kind, StatementKind::Equation(_))),
        "rls" | "rl" | "rules" => statements(|kind| matches!(kind, StatementKind::Rule(_))),
        "all" | "desugared" => {
            let declarations =
                [sorts(order), operators(flat_module), strategies().collect(), variables(flat_module)];
            [declarations.concat(), statements(|_| true), definitions().collect()].concat()
        }
        "strats" | "strat" => strategies().collect(),
        "sds" | "sd" => definitions().collect(),
        "summary" => vec![
            format!("kinds: {}", order.kinds().len()),
            format!("sorts: {}", order.len() - order.kinds().len()),
            format!("operator declarations: {}", operators(flat_module).len()),
            format!("statements: {}", flat_module.module.statements.len()),
        ],
        _ => {
            let error = Diagnostic::error("there is nothing to show for this", task.command.span);
            return Err(error.with_note(
                "`show` knows module, view, modules, views, all, sorts, kinds, ops, vars, mbs, eqs, rls, strats, sds, \
                 summary, profile, path and search graph",
            ));
        }
    };
    Ok(lines.into_iter().map(|line| line + "\n").collect())
}

fn names(order: &Sorts, sorts: impl Iterator<Item = SortId>) -> String {
    sorts.map(|sort| format!("{} ", order.name(sort))).collect()
}

fn sorts(order: &Sorts) -> Vec<String> {
    let line = |sort| {
        let others = order.of_kind(order.kind(sort)).skip(1);
        let above = names(order, others.filter(|&other| other != sort && order.leq(sort, other)));
        let name = order.name(sort);
        if above.is_empty() {
            format!("sort {name} .")
        } else {
            format!("sort {name} .\tsubsort {name} < {above}.")
        }
    };
    order.all().filter(|&sort| !order.is_error(sort)).map(line).collect()
}

fn kinds(order: &Sorts) -> Vec<String> {
    let line = |kind| {
        let sorts = names(order, order.of_kind(kind).skip(1));
        format!("{}: {}", order.name(order.error_sort(kind)), sorts.trim_end())
    };
    order.kinds().map(line).collect()
}

/// Each declaration in the text.
fn operators(flat_module: &FlatModule) -> Vec<String> {
    let mut lines = Vec::new();
    let symbols = flat_module.module.signature.symbols();
    for (_, symbol) in symbols.filter(|(_, symbol)| !matches!(symbol.role, Role::Variables(_))) {
        let written = symbol.declarations.iter().filter(|declaration| declaration.span.is_some());
        lines.extend(
            written.map(|declaration| operator_declaration(flat_module.printer(), symbol, declaration)),
        );
    }
    lines
}

/// One declaration of an operator, with the attributes that matching depends on.
pub(crate) fn operator_declaration(printer: Printer, symbol: &Symbol, declaration: &Declaration) -> String {
    let (axioms, sorts) = (symbol.axioms, &printer.signature.sorts);
    let side = match (axioms.left_identity, axioms.right_identity) {
        (true, false) => "left ",
        (false, true) => "right ",
        _ => "",
    };
    let identity = symbol.identity.as_ref().map(|term| format!("{side}id: {}", printer.expr(term)));
    let flags = [declaration.ctor, axioms.assoc, axioms.comm, axioms.idem, axioms.iter];
    let named = flags.into_iter().zip(["ctor", "assoc", "comm", "idem", "iter"]);
    let words: Vec<&str> =
        named.filter_map(|(set, name)| set.then_some(name)).chain(identity.as_deref()).collect();
    let attributes = if words.is_empty() { String::new() } else { format!("[{}] ", words.join(" ")) };
    let domain = names(sorts, declaration.domain.iter().copied());
    format!("op {} : {domain}-> {} {attributes}.", symbol.name, sorts.name(declaration.range))
}

fn variables(flat_module: &FlatModule) -> Vec<String> {
    let line = |(name, &sort)| format!("var {name} : {} .", flat_module.printer().sort(sort));
    let mut lines: Vec<String> = flat_module.variables.iter().map(line).collect();
    lines.sort();
    lines
}
