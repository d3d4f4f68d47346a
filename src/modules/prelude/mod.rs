//! The library of modules that every specification can import, as text inside the binary.
//!
//! Each module, theory and view starts and ends in the first column, and names everything that it imports:
//! BOOL is not included by itself. The attribute `builtin NAME` is allowed only here.

mod definitions;

pub(super) use definitions::file_that_defines;

/// What is there without any `load`.
pub(crate) const PRELUDE: &str = concat!(
    include_str!("truth.maude"),
    include_str!("numbers.maude"),
    include_str!("text.maude"),
    include_str!("theories.maude"),
    include_str!("containers.maude"),
    include_str!("sorting.maude"),
    include_str!("nested.maude"),
    include_str!("objects.maude"),
    include_str!("machine-int.maude"),
    include_str!("meta-syntax.maude"),
    include_str!("meta-level.maude"),
);

/// Modules that are there only after a `load`, as in Maude.
pub(crate) struct BuiltInFile {
    pub(crate) name: &'static str,
    pub(super) text: &'static str,
    /// The module that is current once it is loaded.
    pub(crate) selects: &'static str,
}

pub(super) const FILES: [BuiltInFile; 3] = [
    BuiltInFile {
        name: "model-checker",
        text: include_str!("model-checker.maude"),
        selects: "MODEL-CHECKER",
    },
    BuiltInFile { name: "linear", text: include_str!("linear.maude"), selects: "INT-MATRIX" },
    BuiltInFile { name: "term-order", text: include_str!("term-order.maude"), selects: "TERM-ORDER" },
];

pub(crate) fn file(name: &str) -> Option<&'static BuiltInFile> {
    FILES.iter().find(|file| file.name == name)
}

pub(crate) fn file_names() -> impl Iterator<Item = &'static str> {
    FILES.iter().map(|file| file.name)
}
