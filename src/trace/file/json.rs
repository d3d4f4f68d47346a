//! The JSON that describes a module. These types are the format: add optional fields, and change nothing.

use serde::{Deserialize, Serialize};

/// A source's number, and a range of its bytes.
pub(crate) type Place = [u32; 3];
/// The parts of a term, each after its arguments. It is flat, so that no depth is too much for JSON.
pub(crate) type Expression = Vec<Part>;

#[derive(Serialize, Deserialize)]
pub(crate) struct JsonTheory {
    pub(super) name: String,
    pub(super) sources: Vec<JsonSource>,
    /// Each kind, followed by its sorts.
    pub(super) sorts: Vec<JsonSort>,
    pub(super) operators: Vec<JsonOperator>,
    /// Those that may be written without their sort.
    pub(super) variables: Vec<JsonVariable>,
    pub(super) statements: Vec<JsonStatement>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct JsonSource {
    pub(super) name: String,
    pub(super) text: String,
}

#[derive(Serialize, Deserialize)]
pub(super) struct JsonSort {
    pub(super) name: String,
    /// Its direct supersorts, or else its kind. A kind has none.
    pub(super) below: Vec<u16>,
}

/// A name and a sort.
pub(super) type JsonVariable = (String, u16);

#[derive(Serialize, Deserialize)]
pub(super) struct JsonOperator {
    pub(super) name: String,
    pub(super) declarations: Vec<JsonDeclaration>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) attributes: Vec<Attribute>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct JsonDeclaration {
    pub(super) domain: Vec<u16>,
    pub(super) range: u16,
    pub(super) ctor: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Attribute {
    Assoc,
    Comm,
    Idem,
    Iter,
    Id(Expression),
    LeftId(Expression),
    RightId(Expression),
    Prec(u8),
    /// One of `e`, `E` and `&` for each argument.
    Gather(String),
    Format(Vec<String>),
    Strat(Vec<usize>),
    Frozen(Vec<bool>),
    Memo,
    Config,
    Object,
    Msg,
    Strings,
    Qids,
    Floats,
    Builtin(String),
    SortTest(u16),
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Part {
    Variable(JsonVariable),
    /// An operator and its number of arguments.
    Apply(u16, usize),
    /// An operator, and how often it applies, in hexadecimal.
    #[serde(rename = "tower")]
    Iter(u16, String),
    /// In hexadecimal.
    Int(String),
    /// Its bits, in hexadecimal.
    Float(String),
    String(Vec<u8>),
    Qid(u16, Vec<u8>),
}

#[derive(Serialize, Deserialize)]
pub(crate) struct JsonStatement {
    pub(super) lhs: Expression,
    pub(super) effect: JsonEffect,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub(super) conditions: Vec<JsonCondition>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) label: Option<String>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) owise: bool,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub(super) nonexec: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) print: Option<Vec<Printed>>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) strategy: Option<String>,
    pub(super) place: Place,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum JsonEffect {
    Equation(Expression),
    Rule(Expression),
    Membership(u16),
    Goal { extension: bool },
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum JsonCondition {
    Equal(Expression, Expression),
    Match { pattern: Expression, subject: Expression },
    Sort(Expression, u16),
    Rewrite { start: Expression, pattern: Expression },
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(super) enum Printed {
    Text(Vec<u8>),
    Variable(JsonVariable),
}
