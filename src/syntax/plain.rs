//! The commands that are made of plain words and need no grammar: `set`, `show` and `print`.

use super::ast::ModuleExpr;
use super::cursor::{Cursor, Cut};
use super::{Command, CommandKind, Item, MaudeTool, PathDetail, Setting, values};
use crate::base::Diagnostic;

impl Cursor {
    /// Takes such a command, which ends at its first period.
    pub(super) fn plain_command(&mut self) -> Option<Cut> {
        let cut = self.take_words();
        self.diagnostics.extend(cut.missing_period.clone());
        Some(cut).filter(|cut| !cut.spoiled)
    }

    pub(super) fn setting(&mut self) -> Option<Item> {
        let cut = self.plain_command()?;
        let words = cut.words();
        let (last, on) = (words.len() - 1, words.last() == Some(&"on"));
        let include = |objects| Setting::Include { module: cut.tokens[last - 1].clone(), objects, on };
        Some(Item::Setting(match words[1..] {
            ["trace", "on"] => return Some(Item::Tool(MaudeTool::Tracer, cut.span)),
            ["break", "on"] => return Some(Item::Tool(MaudeTool::Debugger, cut.span)),
            ["include" | "protect" | "extend" | "generate-by", _, "on" | "off"] => include(false),
            ["oo" | "omod", "include", _, "on" | "off"] => include(true),
            [
                "show" | "print" | "trace" | "break" | "verbose" | "profile" | "clear" | "gc" | "stats",
                ..,
                "on" | "off",
            ] => Setting::Switch { name: words[1..last].join(" "), on },
            _ => return self.ignore(&cut, "set print attribute on .").map(Item::Setting),
        }))
    }

    pub(super) fn show(&mut self) -> Option<Command> {
        let cut = self.plain_command()?;
        let words = cut.words();
        let detail = match words[1..] {
            ["path", _] => Some(PathDetail::Rules),
            ["path", "labels" | "label", _] => Some(PathDetail::Labels),
            ["path", "states" | "state", _] => Some(PathDetail::States),
            ["frontier", "states"] | ["most", "general", "states"] => {
                let message = format!("`{}` needs narrowing, which is not supported", words.join(" "));
                self.diagnostics.push(Diagnostic::error(message, cut.span));
                return None;
            }
            _ => None,
        };
        let kind = match detail {
            Some(detail) => match values::number(&cut.tokens[words.len() - 1]) {
                Ok(state) => CommandKind::ShowPath { state, detail },
                Err(error) => {
                    self.diagnostics.push(error.with_note("the form is `show path STATE .`"));
                    return None;
                }
            },
            None if words[1..] == ["search", "graph"] => CommandKind::ShowSearchGraph,
            None => CommandKind::Show,
        };
        let skipped = if matches!(words[1..], ["processed", "view", ..]) { 2 } else { 1 };
        let (body, module) = match &cut.tokens[skipped..] {
            [what, name] if kind == CommandKind::Show && &*what.text != "view" => {
                (vec![what.clone()], Some(ModuleExpr::Named(name.clone())))
            }
            body => (body.to_vec(), None),
        };
        Some(Command { kind, module, body, in_parentheses: false, span: cut.span })
    }

    /// `print conceal f g .` and `print reveal f g .`
    pub(super) fn concealment(&mut self) -> Option<Setting> {
        let cut = self.plain_command()?;
        let on = match cut.words()[1..] {
            ["conceal", _, ..] => true,
            ["reveal", _, ..] => false,
            _ => return self.ignore(&cut, "print conceal OPERATOR ."),
        };
        Some(Setting::Conceal { operators: values::operator_names(&cut.tokens[2..]), on })
    }

    fn ignore(&mut self, cut: &Cut, form: &str) -> Option<Setting> {
        let warning = Diagnostic::warning("this setting is unknown and is ignored", cut.span);
        self.diagnostics.push(warning.with_note(format!("the form is `{form}`")));
        None
    }
}

impl Cut {
    fn words(&self) -> Vec<&str> {
        self.tokens.iter().map(|token| &*token.text).collect()
    }
}
