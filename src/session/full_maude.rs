//! The commands that start Full Maude. We read its modules and commands natively, so they have nothing to do.

use super::state::Session;
use crate::base::{Diagnostic, Span};
use crate::modules::Namespace;
use crate::syntax::ast::ModuleExpr;

/// Whether a file of this name, which is not there, is Full Maude: `full-maude`, `full-maude27`, `FullMaude`.
pub(super) fn is_its_name(stem: &str) -> bool {
    stem.replace(['-', '_'], "").to_lowercase().starts_with("fullmaude")
}

/// Whether this is the text of Full Maude itself, of which people keep a copy beside their files under any name.
pub(super) fn is_its_text(text: &str) -> bool {
    let Some((before, after)) = text.rsplit_once("mod FULL-MAUDE is") else { return false };
    // A file that goes on to define more is somebody's own, and none of it may be lost.
    let defines = |line: &str| {
        ["fmod ", "mod ", "omod ", "view "].iter().any(|word| line.trim_start_matches('(').starts_with(word))
    };
    before.contains("mod FULL-MAUDE-SIGN is") && !after.lines().any(defines)
}

impl Session {
    /// Does a `select` if it is that of Full Maude's own module, and says whether it was.
    pub(super) fn selects_full_maude(&mut self, module: &ModuleExpr) -> bool {
        let is_its = matches!(module, ModuleExpr::Named(name) if &*name.text == "FULL-MAUDE")
            && self.database.definition(Namespace::Module, "FULL-MAUDE").is_none();
        self.loads.has_full_maude |= is_its;
        is_its
    }

    /// `loop init .` starts Full Maude again after other modules. Any other loop is the user's own.
    pub(super) fn start_loop(&mut self, is_init: bool, keyword: Span) {
        if !(is_init && self.loads.has_full_maude) {
            let error = Diagnostic::error("`loop` needs LOOP-MODE, which is not supported", keyword);
            self.report(error.with_note(
                "`rewrite` runs the same rules on a state `[INPUT, STATE, nil]` that you write out",
            ));
        }
    }
}
