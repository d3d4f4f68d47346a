//! What messages call the texts that are no files. Such a name is in angle brackets.

/// How the name of a text that was typed at the prompt starts, as in `<input 7>`.
pub(crate) const TYPED_ENTRY: &str = "<input ";

/// Whether the text of this name is one of ours, as `<prelude>` is, and not one that the user wrote.
pub(crate) fn is_predefined(name: &str) -> bool {
    name.starts_with('<') && !matches!(name, "<stdin>" | "<command>") && !name.starts_with(TYPED_ENTRY)
}
