//! The switches of `set print`.

/// The `set print` options. The default is Maude's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PrintOptions {
    /// `set print mixfix`
    pub(crate) mixfix: bool,
    /// `set print flat`
    pub(crate) flat: bool,
    /// `set print with parentheses`
    pub(crate) parentheses: bool,
    /// `set print with aliases`: declared variables go without their sorts.
    pub(crate) aliases: bool,
    /// `set print number`
    pub(crate) number: bool,
    /// `set print rat`
    pub(crate) rat: bool,
    /// `set print format`. With it off, every term takes one line.
    pub(crate) format: bool,
    /// Whether the colours in `format` attributes are sent, as terminal escapes.
    pub(crate) colour: bool,
    /// Whether `format` attributes are written as words such as `\n`, as `metaPrettyPrint` gives them, and not obeyed.
    pub(crate) format_words: bool,
    /// The names of operators whose arguments are hidden, under `set print conceal on`.
    pub(crate) concealed: Vec<String>,
}

impl PrintOptions {
    pub(crate) const MAUDE: Self = Self {
        mixfix: true,
        flat: true,
        parentheses: false,
        aliases: true,
        number: true,
        rat: true,
        format: true,
        colour: false,
        format_words: false,
        concealed: Vec::new(),
    };

    /// Maude's options, without the line breaks and spacing of `format` attributes.
    pub(crate) fn one_line() -> Self {
        Self { format: false, ..Self::MAUDE }
    }
}

impl Default for PrintOptions {
    fn default() -> Self {
        Self::MAUDE
    }
}
