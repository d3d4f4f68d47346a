//! A term that a command gave.

use std::hash::{Hash, Hasher};
use std::sync::Arc;
use std::{fmt, io};

use super::snapshot::{Node, NodeId, Payload, Snapshot};
use crate::engine::{Engine, Stop};
use crate::mixfix;
use crate::modules::FlatModule;
use crate::run::line_printer;
use crate::theory::Literal;

/// How much of a term `Debug` shows.
const DEBUG_WIDTH: usize = 200;

/// A term in canonical form modulo axioms. It is cheap to clone, can be shared between threads, and outlives the run
/// that made it.
///
/// It displays on one line, in the notation of its module. Two terms are equal if they are built in the same way from
/// symbols with the same names and kinds, even if one comes from a trace file.
///
/// ```
/// let text = "fmod TILL is pr INT . sort Till . op till : Bool Int -> Till . endfm";
/// let mut specification = rwl::Specification::from_text("till.maude", text)?;
/// let till = specification.evaluate("reduce till(true, 3 - 5)")?;
/// assert_eq!((till.symbol().as_str(), till.sort()), ("till", "Till"));
/// let total = till.arguments().nth(1).unwrap();
/// assert_eq!(total.value(), Some(rwl::Value::Integer("-2".to_owned())));
/// assert_eq!(till.to_string(), "till(true, -2)");
/// # Ok::<(), rwl::Error>(())
/// ```
#[derive(Clone)]
pub struct Term {
    snapshot: Arc<Snapshot>,
    id: NodeId,
}

/// What a term of a built-in type stands for. Integers have any size, so they are given in decimal.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `true` or `false`.
    Bool(bool),
    /// As in `-2`.
    Integer(String),
    /// The numerator and the denominator.
    Fraction(String, String),
    /// It is never NaN.
    Float(f64),
    /// The bytes of a string, which need not be UTF-8.
    String(Vec<u8>),
    /// The name of a quoted identifier, without its quote.
    Qid(Vec<u8>),
}

impl Term {
    /// Copies terms out of an engine. They share what they shared there.
    pub(super) fn copies(
        flat_module: &Arc<FlatModule>,
        engine: &Engine,
        terms: impl IntoIterator<Item = crate::term::Term>,
    ) -> Result<Vec<Self>, Stop> {
        let (snapshot, roots) = Snapshot::of(flat_module, engine, terms)?;
        let snapshot = Arc::new(snapshot);
        Ok(roots.into_iter().map(|id| Self { snapshot: snapshot.clone(), id }).collect())
    }

    pub(super) fn copy(
        flat_module: &Arc<FlatModule>,
        engine: &Engine,
        term: crate::term::Term,
    ) -> Result<Self, Stop> {
        Ok(Self::copies(flat_module, engine, [term])?.swap_remove(0))
    }

    fn node(&self) -> &Node {
        self.snapshot.node(self.id)
    }

    fn payload(&self) -> Option<&Payload> {
        self.node().payload.as_deref()
    }

    /// The name of its top operator as declared, such as `till`, `_+_` and `<_,_>`. For a number, a string or a quoted
    /// identifier it is the text of that, and for a variable its name.
    pub fn symbol(&self) -> String {
        match self.payload() {
            None | Some(Payload::Iterations(_)) => {
                declared_name(&self.snapshot.signature().symbol(self.node().symbol).name)
            }
            Some(Payload::Variable(variable)) => variable.name.to_string(),
            Some(Payload::Literal(_) | Payload::Fraction) => {
                // Where another kind has the same literal, it prints as `(1).Nat`.
                let text = self.to_string();
                let bare = text.strip_prefix('(').and_then(|rest| Some(rest.rsplit_once(").")?.0));
                bare.unwrap_or(&text).to_owned()
            }
        }
    }

    /// Its least sort, or else its kind, as in `[Nat]`. Memberships count once the term is reduced.
    pub fn sort(&self) -> &str {
        self.snapshot.signature().sorts.name(self.node().sort)
    }

    /// Its arguments as positions count them: one for each element of a list or multiset, and none for a number.
    pub fn arguments(&self) -> impl DoubleEndedIterator<Item = Term> + ExactSizeIterator {
        let is_fraction = matches!(self.payload(), Some(Payload::Fraction));
        let arguments = if is_fraction { &[][..] } else { self.snapshot.arguments_of(self.id) };
        arguments.iter().map(|&id| Self { snapshot: self.snapshot.clone(), id })
    }

    /// If its top operator has the `iter` attribute, how often that applies to the one argument, in decimal.
    pub fn iterations(&self) -> Option<String> {
        if let Some(Payload::Iterations(count)) = self.payload() { Some(count.to_string()) } else { None }
    }

    /// Whether it is a variable.
    pub fn is_variable(&self) -> bool {
        matches!(self.payload(), Some(Payload::Variable(_)))
    }

    /// What it stands for, if it is a Boolean, a number, a string or a quoted identifier.
    pub fn value(&self) -> Option<Value> {
        let (known, symbol) = (&self.snapshot.signature().known, Some(self.node().symbol));
        Some(match self.payload() {
            None if symbol == known.true_ || symbol == known.false_ => Value::Bool(symbol == known.true_),
            Some(Payload::Literal(Literal::Int(number))) => Value::Integer(number.to_string()),
            Some(Payload::Literal(Literal::Float(bits))) => Value::Float(f64::from_bits(*bits)),
            Some(Payload::Literal(Literal::String(_, text))) => Value::String(text.to_vec()),
            Some(Payload::Literal(Literal::Qid(_, name))) => Value::Qid(name.to_vec()),
            Some(Payload::Fraction) => {
                let part = |at: usize| Self { id: self.snapshot.arguments_of(self.id)[at], ..self.clone() };
                Value::Fraction(part(0).symbol(), part(1).symbol())
            }
            None | Some(Payload::Iterations(_) | Payload::Variable(_)) => return None,
        })
    }

    /// Its text in at most `width` characters, with `…` for what is left out. That takes little time however large the
    /// term is. Which parts stay may change.
    pub fn abridged(&self, width: usize) -> String {
        mixfix::abridged(line_printer(&self.snapshot.flat_module), &*self.snapshot, self.id, width)
    }
}

/// A name without the backquotes that make it one token: `` <_`,_> `` is `<_,_>`, and `` two`words `` is `two words`.
fn declared_name(token: &str) -> String {
    let (mut name, mut letters) = (String::new(), token.chars().peekable());
    while let Some(letter) = letters.next() {
        match letter {
            '`' if letters.peek().is_some_and(|next| "()[]{},".contains(*next)) => {}
            '`' => name.push(' '),
            _ => name.push(letter),
        }
    }
    name
}

impl PartialEq for Term {
    fn eq(&self, other: &Self) -> bool {
        (Arc::ptr_eq(&self.snapshot, &other.snapshot) && self.id == other.id)
            || self.snapshot.equal(self.id, &other.snapshot, other.id)
    }
}

impl Eq for Term {}

impl Hash for Term {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.node().hash);
    }
}

impl fmt::Debug for Term {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "Term({}: {})", self.sort(), self.abridged(DEBUG_WIDTH))
    }
}

impl fmt::Display for Term {
    /// It writes piece by piece, so a writer that fails can end the text of a huge term.
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let printer = line_printer(&self.snapshot.flat_module);
        if out.width().is_some() || out.precision().is_some() {
            return out.pad(&printer.text(&*self.snapshot, self.id));
        }
        printer.write(&*self.snapshot, self.id, &mut Pieces(out)).map_err(|_| fmt::Error)
    }
}

/// Takes the printer's pieces, each of which is whole characters.
struct Pieces<'a, 'f>(&'a mut fmt::Formatter<'f>);

impl io::Write for Pieces<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_str(&String::from_utf8_lossy(bytes)).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
