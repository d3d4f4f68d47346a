//! The operators that the engine computes itself, or must be able to find whatever they are renamed to.

use super::{Descent, MetaConstructor, SortId};

/// Declares each built-in beside its name, so that none can lack one.
macro_rules! builtins {
    ($($(#[$doc:meta])* $variant:ident = $name:literal,)*) => {
        /// What a built-in operator does. Arithmetic and comparison go by the values of the arguments, so
        /// one entry serves every type of number.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub(crate) enum Builtin {
            /// Has no name: a module with truth values gets one for each of its sorts.
            SortTest(SortId),
            Descent(Descent),
            Meta(MetaConstructor),
            $($(#[$doc])* $variant,)*
        }

        impl Builtin {
            /// Reads the attribute `builtin NAME`. Saved traces hold these names, so none may ever change.
            pub(crate) fn from_name(name: &str) -> Option<Self> {
                match name {
                    $($name => Some(Self::$variant),)*
                    _ => (Descent::from_name(name).map(Self::Descent))
                        .or_else(|| MetaConstructor::from_name(name).map(Self::Meta)),
                }
            }

            pub(crate) fn name(self) -> Option<&'static str> {
                match self {
                    $(Self::$variant => Some($name),)*
                    Self::Descent(descent) => Some(descent.name()),
                    Self::Meta(constructor) => Some(constructor.name()),
                    Self::SortTest(_) => None,
                }
            }
        }
    };
}

builtins! {
    // Constructors that the engine reads and builds.
    True = "true",
    False = "false",
    Zero = "zero",
    Successor = "successor",
    /// `-_` on integers, which is also the constructor of negative ones.
    Minus = "minus",
    /// `_/_` on rationals, which is also the constructor of fractions.
    Fraction = "fraction",
    NotFound = "not-found",
    /// The result of `decFloat`.
    Decimal = "decimal",

    // Control.
    IfThenElse = "if-then-else",
    Equal = "equal",
    NotEqual = "not-equal",
    /// `_.=._`, which is `true` or `false` only if that holds for every value of the variables in its arguments.
    InitialEquality = "initial-equality",
    /// What `_.=._` builds when it takes two terms apart. Equations turn these into `and` and `or`.
    Both = "both",
    Either = "either",
    /// The constant that yields the next number each time that rules reach it.
    Counter = "counter",
    ModelCheck = "model-check",
    LtlSolve = "ltl-solve",

    // Arithmetic.
    /// Also joins strings.
    Add = "add",
    Subtract = "subtract",
    Multiply = "multiply",
    Quotient = "quotient",
    Remainder = "remainder",
    Less = "less",
    LessOrEqual = "less-or-equal",
    Greater = "greater",
    GreaterOrEqual = "greater-or-equal",
    Distance = "distance",
    Power = "power",
    ModularPower = "modular-power",
    Gcd = "gcd",
    Lcm = "lcm",
    Min = "min",
    Max = "max",
    Abs = "abs",
    Divides = "divides",
    Truncate = "truncate",
    FractionalPart = "fractional-part",
    Floor = "floor",
    Ceiling = "ceiling",
    Random = "random",
    BitAnd = "bit-and",
    BitOr = "bit-or",
    BitXor = "bit-xor",
    BitNot = "bit-not",
    ShiftLeft = "shift-left",
    ShiftRight = "shift-right",

    // Floats only.
    Negate = "negate",
    Divide = "divide",
    Sqrt = "sqrt",
    Exp = "exp",
    Log = "log",
    Sin = "sin",
    Cos = "cos",
    Tan = "tan",
    Asin = "asin",
    Acos = "acos",
    Atan = "atan",

    // Text and conversions.
    Ascii = "ascii",
    Char = "char",
    Length = "length",
    Substring = "substring",
    Find = "find",
    FindBackward = "find-backward",
    UpperCase = "upper-case",
    LowerCase = "lower-case",
    IsControl = "is-control",
    IsPrintable = "is-printable",
    IsWhiteSpace = "is-white-space",
    IsBlank = "is-blank",
    IsGraphic = "is-graphic",
    IsPunctuation = "is-punctuation",
    IsAlphanumeric = "is-alphanumeric",
    IsAlphabetic = "is-alphabetic",
    IsUppercase = "is-uppercase",
    IsLowercase = "is-lowercase",
    IsDigit = "is-digit",
    IsHexadecimalDigit = "is-hexadecimal-digit",
    StartsWith = "starts-with",
    EndsWith = "ends-with",
    TrimStart = "trim-start",
    TrimEnd = "trim-end",
    Trim = "trim",
    ToFloat = "to-float",
    ToRational = "to-rational",
    ToString = "to-string",
    ToDecimal = "to-decimal",
    ToQid = "to-qid",
    Tokenize = "tokenize",
    PrintTokens = "print-tokens",
    /// The two halves of a quoted identifier that stands for a constant or a variable.
    GetName = "get-name",
    GetType = "get-type",

    // What the model checker reads and builds.
    LtlTrue = "ltl-true",
    LtlFalse = "ltl-false",
    LtlNot = "ltl-not",
    LtlAnd = "ltl-and",
    LtlOr = "ltl-or",
    LtlNext = "ltl-next",
    LtlUntil = "ltl-until",
    LtlRelease = "ltl-release",
    LtlSteps = "ltl-steps",
    LtlModel = "ltl-model",
    Satisfies = "satisfies",
    Unlabeled = "unlabeled",
    Deadlock = "deadlock",
    Transition = "transition",
    Transitions = "transitions",
    Counterexample = "counterexample",

    // Operators that are declared so that a module loads. To reach a call of one stops the run.
    NeedsUnification = "needs-unification",
    NeedsVariants = "needs-variants",
    NeedsNarrowing = "needs-narrowing",
    NeedsSmt = "needs-smt",
    NeedsMetaInterpreter = "needs-meta-interpreter",
    /// A name such as `stdout`. It is plain data, but `erewrite` refuses a message for it.
    ExternalObject = "external-object",
    /// An operator with the `special` attribute, which ties it to code inside Maude.
    NeedsMaude = "needs-maude",
}

impl Builtin {
    /// Whether it only names a symbol, which otherwise behaves as if it were not built in.
    fn is_marker(self) -> bool {
        use Builtin as B;
        matches!(
            self,
            B::True
                | B::False
                | B::Zero
                | B::NotFound
                | B::Decimal
                | B::Both
                | B::Either
                | B::LtlTrue
                | B::LtlFalse
                | B::LtlNot
                | B::LtlAnd
                | B::LtlOr
                | B::LtlNext
                | B::LtlUntil
                | B::LtlRelease
                | B::LtlSteps
                | B::LtlModel
                | B::Satisfies
                | B::Unlabeled
                | B::Deadlock
                | B::Transition
                | B::Transitions
                | B::Counterexample
                | B::ExternalObject
                | B::Meta(_)
        )
    }

    /// The characters for which it is true, if it tests for a class of them. No byte beyond ASCII is in any.
    pub(crate) fn character_class(self) -> Option<fn(&u8) -> bool> {
        Some(match self {
            Self::IsControl => u8::is_ascii_control,
            Self::IsPrintable => |byte| matches!(byte, b' '..=b'~'),
            Self::IsWhiteSpace => |byte| matches!(byte, b' ' | b'\t'..=b'\r'),
            Self::IsBlank => |byte| matches!(byte, b' ' | b'\t'),
            Self::IsGraphic => u8::is_ascii_graphic,
            Self::IsPunctuation => u8::is_ascii_punctuation,
            Self::IsAlphanumeric => u8::is_ascii_alphanumeric,
            Self::IsAlphabetic => u8::is_ascii_alphabetic,
            Self::IsUppercase => u8::is_ascii_uppercase,
            Self::IsLowercase => u8::is_ascii_lowercase,
            Self::IsDigit => u8::is_ascii_digit,
            Self::IsHexadecimalDigit => u8::is_ascii_hexdigit,
            _ => return None,
        })
    }

    /// The feature that we would need to compute it, if its calls are refused.
    pub(crate) fn missing_feature(self) -> Option<&'static str> {
        Some(match self {
            Self::NeedsUnification => "unification",
            Self::NeedsVariants => "variants",
            Self::NeedsNarrowing => "narrowing",
            Self::NeedsSmt => "SMT solving",
            Self::NeedsMetaInterpreter => "the meta-interpreter",
            Self::NeedsMaude => "the code inside Maude that its `special` attribute names",
            _ => return None,
        })
    }

    /// Whether its calls are left to a folder above the engine, or refused.
    pub(crate) fn is_computed_outside(self) -> bool {
        matches!(self, Self::ModelCheck | Self::LtlSolve | Self::Descent(_))
            || self.missing_feature().is_some()
    }

    /// Whether it is one of the constructors that numbers are made of.
    pub(crate) fn makes_numbers(self) -> bool {
        matches!(self, Self::Zero | Self::Successor | Self::Minus | Self::Fraction)
    }

    /// Whether reduction has something to compute at the operator.
    pub(crate) fn computes(self) -> bool {
        !self.is_marker() && !matches!(self, Builtin::Successor | Builtin::Counter)
    }
}
