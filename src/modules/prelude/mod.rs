//! The library of modules that every specification can import, as text inside the binary.
//!
//! Each module, theory and view starts and ends in the first column, and names everything that it imports:
//! BOOL is not included by itself. The attribute `builtin NAME` is allowed only here.

mod definitions;
mod tuples;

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
    /// The modules that it does a `set include` for, on or off.
    pub(crate) includes: &'static [(&'static str, bool)],
}

impl BuiltInFile {
    const fn new(name: &'static str, text: &'static str, selects: &'static str) -> Self {
        Self { name, text, selects, includes: &[] }
    }
}

pub(super) const FILES: [BuiltInFile; 10] = [
    BuiltInFile::new("model-checker", include_str!("model-checker.maude"), "MODEL-CHECKER"),
    BuiltInFile::new("linear", include_str!("linear.maude"), "INT-MATRIX"),
    BuiltInFile::new("term-order", include_str!("term-order.maude"), "TERM-ORDER"),
    BuiltInFile::new("file", include_str!("file.maude"), "DIRECTORY"),
    BuiltInFile::new("socket", include_str!("socket.maude"), "SOCKET"),
    BuiltInFile::new(
        "process",
        concat!(include_str!("socket.maude"), include_str!("process.maude")),
        "PROCESS",
    ),
    BuiltInFile::new("time", include_str!("time.maude"), "TIME"),
    BuiltInFile::new("prng", include_str!("prng.maude"), "PRNG"),
    BuiltInFile::new("metaInterpreter", include_str!("meta-interpreter.maude"), "META-INTERPRETER"),
    BuiltInFile {
        includes: &[("BOOL", false), ("BOOLEAN", true)],
        ..BuiltInFile::new("smt", include_str!("smt.maude"), "REAL-INTEGER")
    },
];

pub(crate) fn file(name: &str) -> Option<&'static BuiltInFile> {
    FILES.iter().find(|file| file.name == name)
}

pub(crate) fn file_names() -> impl Iterator<Item = &'static str> {
    FILES.iter().map(|file| file.name)
}
