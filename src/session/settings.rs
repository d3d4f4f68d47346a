//! The `set` switches that change what commands do and print.

use crate::mixfix::PrintOptions;
use crate::syntax::ast::WrittenName;

#[derive(Clone, Debug)]
pub(super) struct Settings {
    pub(super) print: PrintOptions,
    /// Whether statements with a `print` attribute print.
    pub(super) print_attribute: bool,
    pub(super) print_attribute_newline: bool,
    pub(super) show_command: bool,
    pub(super) show_stats: bool,
    /// Whether each command starts afresh with the first rule of each operator, and with `counter`.
    pub(super) clear_rules: bool,
    /// Whether commands count the uses of each statement, for `show profile`.
    pub(super) profile: bool,
    /// Whether each command starts those counts afresh.
    pub(super) clear_profile: bool,
    conceal: bool,
    concealed: Vec<String>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            print: PrintOptions::MAUDE,
            print_attribute: false,
            print_attribute_newline: true,
            show_command: true,
            show_stats: true,
            clear_rules: true,
            profile: false,
            clear_profile: true,
            conceal: false,
            concealed: Vec::new(),
        }
    }
}

impl Settings {
    /// Other switches serve Maude's tracer, clock and display, and are accepted with no effect.
    pub(super) fn switch(&mut self, name: &str, on: bool) {
        *match name {
            "print mixfix" => &mut self.print.mixfix,
            "print flat" | "print flattened" => &mut self.print.flat,
            "print with parentheses" | "print with parens" | "print with paren" => {
                &mut self.print.parentheses
            }
            "print with aliases" | "print with alias" => &mut self.print.aliases,
            "print number" => &mut self.print.number,
            "print rat" | "print rational" => &mut self.print.rat,
            "print format" => &mut self.print.format,
            "print conceal" => &mut self.conceal,
            "print attribute" | "print attr" => &mut self.print_attribute,
            "print attribute newline" | "print attr newline" => &mut self.print_attribute_newline,
            "show command" | "show cmd" => &mut self.show_command,
            "show stats" | "show statistics" => &mut self.show_stats,
            "clear rules" | "clear rls" => &mut self.clear_rules,
            "profile" => &mut self.profile,
            "clear profile" => &mut self.clear_profile,
            _ => return,
        } = on;
        self.update_concealed();
    }

    pub(super) fn conceal(&mut self, operators: &[WrittenName], on: bool) {
        self.concealed.retain(|name| operators.iter().all(|operator| *operator.text != **name));
        if on {
            self.concealed.extend(operators.iter().map(|operator| operator.text.to_string()));
        }
        self.update_concealed();
    }

    fn update_concealed(&mut self) {
        self.print.concealed = if self.conceal { self.concealed.clone() } else { Vec::new() };
    }
}
