//! The compiled form: instructions for a register machine with explicit control flow.
//!
//! Every test names where to go on failure, and each choice that matching makes keeps its place in a register,
//! so backtracking is an ordinary jump. Some instructions, such as `Test1Test1` and `FireTail1`, are two in one: they
//! exist only to spare the interpreter a dispatch.
//!
//! A call names a register of the caller, `frame`. The callee's registers start two above it, and its result
//! arrives in it; so all that the caller still needs must lie below.

use dashu_int::UBig;

use crate::engine::matching::{ListIndex, MatchStep};
use crate::term::{Pin, SymbolMask, Term};
use crate::theory::{Builtin, SortId, StatementId, SymbolId};

pub(crate) type Register = u16;

/// The index of an instruction in its [`Program`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct CodeLabel(pub(crate) u32);

/// The functions that each symbol has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Function {
    /// Reduces an application at its top. It takes the arguments, or the whole term if the symbol has axioms
    /// or stands for literals.
    Top = 0,
    /// Reduces a whole term, its arguments first.
    Evaluate = 1,
    /// What `Top` does for a `memo` operator when the table has no answer, and for a watched one before it tells.
    Unmemoized = 2,
    /// Lowers a term's sort by memberships.
    Constrain = 3,
}

/// One function of one symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct EntryPoint(u32);

impl EntryPoint {
    const FUNCTIONS: [Function; 4] =
        [Function::Top, Function::Evaluate, Function::Unmemoized, Function::Constrain];

    #[inline]
    pub(crate) fn new(symbol: SymbolId, function: Function) -> Self {
        Self(u32::from(symbol.0) << 2 | function as u32)
    }

    #[inline]
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn symbol(self) -> SymbolId {
        SymbolId((self.0 >> 2) as u16)
    }

    pub(crate) fn function(self) -> Function {
        Self::FUNCTIONS[self.index() & 3]
    }
}

#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
#[repr(align(16))]
pub(crate) enum Instruction {
    Jump { to: CodeLabel },
    /// Tests the top symbol and loads the arguments into registers from `into` on.
    Test0 { term: Register, symbol: SymbolId, fail: CodeLabel },
    Test1 { term: Register, symbol: SymbolId, into: Register, fail: CodeLabel },
    /// A `Test1` that also tries the `Test1` after it, which loads the next register, and skips it if that holds.
    Test1Test1 { terms: [Register; 2], symbols: [SymbolId; 2], into: Register, fail: CodeLabel },
    Test2 { term: Register, symbol: SymbolId, into: Register, fail: CodeLabel },
    Test { term: Register, symbol: SymbolId, into: Register, arity: u16, fail: CodeLabel },
    /// Jumps by the top symbol, through `count` labels in [`Program::targets`], of which the first is for `low`.
    Switch { term: Register, low: SymbolId, count: u16, targets: u32, fail: CodeLabel },
    IsSmall { term: Register, number: Term, fail: CodeLabel },
    Equal { left: Register, right: Register, fail: CodeLabel },
    HasSort { term: Register, sort: SortId, fail: CodeLabel },
    /// Matches `by` successors. Only where integers are unboxed.
    Decrement { term: Register, by: u16, into: Register, fail: CodeLabel },
    /// Loads how many elements a list or multiset has, which must lie in a range. `u16::MAX` is no bound.
    Length { term: Register, symbol: SymbolId, least: u16, most: u16, into: Register, fail: CodeLabel },
    /// Loads an element of a list.
    Element { term: Register, symbol: SymbolId, at: ListIndex, into: Register },
    /// Fails if a list or multiset is sure to lack an element with one of these symbols.
    HasTops { term: Register, symbol: SymbolId, wanted: SymbolMask, fail: CodeLabel },
    /// One step of matching modulo axioms, from [`Program::matches`].
    Match { index: u32, fail: CodeLabel },

    Move { from: Register, into: Register },
    /// Loads a term that never moves.
    Constant { term: Term, into: Register },
    Pinned { pin: Pin, into: Register },
    /// Builds a normal form whose sort is known beforehand.
    Construct1 { symbol: SymbolId, sort: SortId, argument: Register, into: Register },
    Construct2 { symbol: SymbolId, sort: SortId, arguments: [Register; 2], into: Register },
    /// Builds a node of a free symbol.
    Make1 { symbol: SymbolId, argument: Register, into: Register },
    Make2 { symbol: SymbolId, arguments: [Register; 2], into: Register },
    Make3 { symbol: SymbolId, arguments: [Register; 3], into: Register },
    /// Builds a canonical term, leaving out any operand that is [`Term::NOTHING`].
    Make { symbol: SymbolId, start: u32, count: u16, into: Register },
    /// Builds one of [`Program::templates`] without evaluating it.
    Instantiate { template: u32, recorded: bool, into: Register },
    SetNormal { term: Register },
    SetSort { term: Register, sort: SortId },

    /// Adds `by` successors to a small natural number, or fails.
    Increment { term: Register, by: u16, into: Register, fail: CodeLabel },
    /// Computes on two numbers, or fails. A chain of them is one step, which the `last` one completes.
    Arithmetic { operation: Builtin, last: bool, arguments: [Register; 2], into: Register, fail: CodeLabel },
    Equality { expect: bool, arguments: [Register; 2], into: Register },
    /// Tries the symbol's built-in on the first registers: the arguments, or the whole term.
    Builtin { symbol: SymbolId, whole: bool, into: Register, fail: CodeLabel },

    Call1 { entry: EntryPoint, frame: Register, argument: Register },
    Call2 { entry: EntryPoint, frame: Register, arguments: [Register; 2] },
    Call3 { entry: EntryPoint, frame: Register, arguments: [Register; 3] },
    Call4 { entry: EntryPoint, frame: Register, arguments: [Register; 4] },
    Call { entry: EntryPoint, frame: Register, start: u32, count: u16 },
    Tail1 { entry: EntryPoint, argument: Register },
    Tail2 { entry: EntryPoint, arguments: [Register; 2] },
    Tail3 { entry: EntryPoint, arguments: [Register; 3] },
    Tail4 { entry: EntryPoint, arguments: [Register; 4] },
    Tail { entry: EntryPoint, start: u32, count: u16 },
    /// Reduces a term unless it is in normal form. If `top` is its symbol, its arguments already are.
    Finish { term: Register, top: Option<SymbolId>, frame: Register },
    TailFinish { term: Register, top: Option<SymbolId> },
    /// Calls [`Function::Constrain`] of the term's symbol.
    Constrain { term: Register, frame: Register },
    Return { term: Register },

    /// Counts an application. The limits are checked and garbage is collected here.
    Fire { statement: StatementId },
    FireTail1 { statement: StatementId, entry: EntryPoint, argument: Register },
    FireTail2 { statement: StatementId, entry: EntryPoint, arguments: [Register; 2] },
    FireTail3 { statement: StatementId, entry: EntryPoint, arguments: [Register; 3] },
    FireReturn { statement: StatementId, term: Register },

    // Events for the recorder, only in programs that record.
    Enter { argument: u32 },
    /// Enters the argument whose index is in a register.
    EnterAt { index: Register },
    /// Enters the right-hand side within its extension.
    EnterAfter { before: Register },
    Leave { term: Register },
    Flat,
    Branch { argument: u16 },
    BeginSubtrace,
    EndSubtrace { term: Register },
    Retract { count: u32 },
    Apply { site: u32 },
    Refute { site: u32, failed: u32 },
    BeginShared,
    EndShared { term: Register, name: Register },
    Reuse { term: Register, name: Register },

    /// Hands control to the engine.
    Request(EngineRequest),
}

/// What the machine asks of the engine around it.
#[derive(Clone, Copy, Debug)]
#[rustfmt::skip]
pub(crate) enum EngineRequest {
    /// The bottom frame has its result.
    Halt { term: Register },
    /// There are no more solutions.
    Exhausted,
    /// A rule or goal has a solution. Going on applies it; jumping to `next` looks for another.
    Offer { site: u32, next: CodeLabel },
    Compile(EntryPoint),
    /// Follows each block of a function. The verifier sees to it that control never gets here.
    EndOfBlock,
    Print { site: u32 },
    /// Loads the table's answer for `key`, or fails.
    Recall { key: Register, into: Register, fail: CodeLabel },
    Memoize { key: Register, value: Register },
/// A call of a watched symbol has its result.
Returned { call: Register, value: Register },
    /// Has a later folder compute the call in the first registers, as for the model checker, or fails.
    Outside { symbol: SymbolId, into: Register, fail: CodeLabel },
    /// The search of one rewrite condition of the rule in the bottom frame.
    StartSearch { search: u16, start: Register },
    NextState { search: u16, into: Register, fail: CodeLabel },
    RecordPath { search: u16 },
}

const _: () = assert!(size_of::<Instruction>() == 16);

impl Instruction {
    pub(super) fn fires(&self) -> bool {
        use Instruction as I;
        matches!(
            self,
            I::Fire { .. }
                | I::FireTail1 { .. }
                | I::FireTail2 { .. }
                | I::FireTail3 { .. }
                | I::FireReturn { .. }
        )
    }

    /// Every instruction is named here, so that a new one with a label cannot be left out of linking.
    pub(crate) fn label_mut(&mut self) -> Option<&mut CodeLabel> {
        use Instruction as I;
        match self {
            I::Jump { to: label }
            | I::Test0 { fail: label, .. }
            | I::Test1 { fail: label, .. }
            | I::Test1Test1 { fail: label, .. }
            | I::Test2 { fail: label, .. }
            | I::Test { fail: label, .. }
            | I::Switch { fail: label, .. }
            | I::IsSmall { fail: label, .. }
            | I::Equal { fail: label, .. }
            | I::HasSort { fail: label, .. }
            | I::Decrement { fail: label, .. }
            | I::Length { fail: label, .. }
            | I::HasTops { fail: label, .. }
            | I::Match { fail: label, .. }
            | I::Increment { fail: label, .. }
            | I::Arithmetic { fail: label, .. }
            | I::Builtin { fail: label, .. }
            | I::Request(
                EngineRequest::Offer { next: label, .. }
                | EngineRequest::Recall { fail: label, .. }
                | EngineRequest::Outside { fail: label, .. }
                | EngineRequest::NextState { fail: label, .. },
            ) => Some(label),
            I::Element { .. }
            | I::Move { .. }
            | I::Constant { .. }
            | I::Pinned { .. }
            | I::Construct1 { .. }
            | I::Construct2 { .. }
            | I::Make1 { .. }
            | I::Make2 { .. }
            | I::Make3 { .. }
            | I::Make { .. }
            | I::Instantiate { .. }
            | I::SetNormal { .. }
            | I::SetSort { .. }
            | I::Equality { .. }
            | I::Call1 { .. }
            | I::Call2 { .. }
            | I::Call3 { .. }
            | I::Call4 { .. }
            | I::Call { .. }
            | I::Tail1 { .. }
            | I::Tail2 { .. }
            | I::Tail3 { .. }
            | I::Tail4 { .. }
            | I::Tail { .. }
            | I::Finish { .. }
            | I::TailFinish { .. }
            | I::Constrain { .. }
            | I::Return { .. }
            | I::Fire { .. }
            | I::FireTail1 { .. }
            | I::FireTail2 { .. }
            | I::FireTail3 { .. }
            | I::FireReturn { .. }
            | I::Enter { .. }
            | I::EnterAt { .. }
            | I::EnterAfter { .. }
            | I::Leave { .. }
            | I::Branch { .. }
            | I::EndSubtrace { .. }
            | I::Retract { .. }
            | I::Apply { .. }
            | I::Refute { .. }
            | I::EndShared { .. }
            | I::Reuse { .. }
            | I::Flat
            | I::BeginSubtrace
            | I::BeginShared
            | I::Request(
                EngineRequest::Exhausted
                | EngineRequest::EndOfBlock
                | EngineRequest::Compile(_)
                | EngineRequest::Halt { .. }
                | EngineRequest::Print { .. }
                | EngineRequest::Memoize { .. }
                | EngineRequest::Returned { .. }
                | EngineRequest::StartSearch { .. }
                | EngineRequest::RecordPath { .. },
            ) => None,
        }
    }
}

/// A term to build as it stands.
#[derive(Debug)]
pub(crate) enum BuildStep {
    Register(Register),
    Pinned(Pin),
    /// Builds the node from as many of the latest results.
    Apply(SymbolId, usize),
    Iter(SymbolId, UBig),
    /// Only for the recorder.
    Enter(usize),
    Leave,
}

/// Where a match keeps what its pattern left over. A register holds [`Term::NOTHING`] if there was nothing.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) enum ExtensionRegisters {
    #[default]
    None,
    Collection {
        before: Option<Register>,
        after: Register,
    },
    Iter {
        count: Register,
    },
}

/// Where a statement's bindings are, at one point in its code.
#[derive(Debug)]
pub(crate) struct BindingSite {
    pub(crate) statement: StatementId,
    pub(crate) slots: Vec<Option<Register>>,
    pub(crate) extension: ExtensionRegisters,
}

/// A place where a routine stops. In a routine's code, the `site` of an offer names one of these.
#[derive(Debug)]
pub(crate) struct RoutineStop {
    pub(crate) told: Vec<Option<Register>>,
    /// The first term of a rewrite condition, if it stops to have that solved.
    pub(crate) start: Option<Register>,
    /// Where terms may be handed in. No register beyond them is in use.
    pub(crate) inputs: std::ops::Range<Register>,
    pub(crate) extension: ExtensionRegisters,
}

/// The ways in which a rule or goal is compiled.
#[derive(Clone, Copy)]
pub(crate) struct RuleVariant {
    /// Whether the subject is in normal form, and what replaces it is to be reduced.
    pub(crate) eager: bool,
    /// Whether each match is wanted, even one that is sure to give the same result as an earlier one.
    pub(crate) every_match: bool,
}

impl RuleVariant {
    pub(super) fn index(self) -> usize {
        usize::from(self.eager) + 2 * usize::from(self.every_match)
    }
}

/// A module's code, which grows as its symbols and rules are first needed.
#[derive(Default)]
pub(crate) struct Program {
    pub(crate) instructions: Vec<Instruction>,
    /// By [`EntryPoint`].
    pub(super) entries: Vec<CodeLabel>,
    /// By statement, and then by [`RuleVariant`].
    pub(super) rules: Vec<[Option<CodeLabel>; 4]>,
    /// The runs of registers that instructions name by `start` and `count`.
    pub(crate) operands: Vec<Register>,
    pub(crate) targets: Vec<CodeLabel>,
    pub(crate) matches: Vec<MatchStep>,
    /// Each in postfix order.
    pub(crate) templates: Vec<Vec<BuildStep>>,
    pub(crate) sites: Vec<BindingSite>,
    pub(crate) stops: Vec<RoutineStop>,
    /// No instruction names a register at or beyond this.
    pub(crate) frame_size: usize,
}

impl Program {
    /// Where the call that a stack starts with returns to.
    pub(super) const HALT: CodeLabel = CodeLabel(0);

    pub(crate) fn new(symbols: usize) -> Self {
        let mut instructions = vec![Instruction::Request(EngineRequest::Halt { term: 0 })];
        let entries = (0..4 * symbols as u32).map(|entry| CodeLabel(entry + 1)).collect();
        instructions.extend(
            (0..4 * symbols as u32)
                .map(|entry| Instruction::Request(EngineRequest::Compile(EntryPoint(entry)))),
        );
        Self { instructions, entries, frame_size: 8, ..Self::default() }
    }
}
