//! Checks each function as it is linked, in release builds too, so that the machine need not check as it runs.
//!
//! The machine fetches instructions and uses registers without bounds checks. That is sound if, in all the code
//! that control can reach:
//!
//! - every jump, and every step to the next instruction, stays within the function;
//! - every register lies below `Program::frame_size`;
//! - only a function that was called returns. A rule's code runs in the bottom frame, which has no caller.
//!
//! The tables that instructions index, and the registers that the steps of matching name, are checked on use.

use std::fmt;

use super::code::{CodeLabel, EngineRequest, Instruction, Program, Register};

/// A mistake of the compiler's. No input should lead to one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum CodeDefect {
    UnplacedLabel,
    WildJump,
    RunsOffItsEnd,
    RegisterOutsideFrame,
    ReturnWithoutCaller,
}

impl fmt::Display for CodeDefect {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(match self {
            Self::UnplacedLabel => "names a label that has no place",
            Self::WildJump => "jumps out of its function",
            Self::RunsOffItsEnd => "runs off its end",
            Self::RegisterOutsideFrame => "names a register outside its frame",
            Self::ReturnWithoutCaller => "returns without having been called",
        })
    }
}

/// Where control goes after an instruction, if not to its label.
#[derive(PartialEq)]
enum Sequel {
    Next,
    /// To the next instruction or the one after.
    NextOrSkip,
    /// To the caller, or to a function that takes over the frame.
    Caller,
    Nowhere,
}

/// Checks the function that starts at `start` and ends the program.
pub(crate) fn verify(program: &Program, start: CodeLabel, is_called: bool) -> Result<(), CodeDefect> {
    let first = start.0 as usize;
    let code = &program.instructions[first..];
    let mut reached = vec![false; code.len()];
    let mut pending = vec![first];
    while let Some(index) = pending.pop() {
        let seen = index.checked_sub(first).and_then(|at| reached.get_mut(at)).ok_or(CodeDefect::WildJump)?;
        if std::mem::replace(seen, true) {
            continue;
        }
        let mut instruction = code[index - first];
        let (registers, sequel) = footprint(program, instruction)?;
        if registers > program.frame_size {
            return Err(CodeDefect::RegisterOutsideFrame);
        }
        match sequel {
            Sequel::Next => pending.push(index + 1),
            Sequel::NextOrSkip => pending.extend([index + 1, index + 2]),
            Sequel::Caller if !is_called => return Err(CodeDefect::ReturnWithoutCaller),
            Sequel::Caller | Sequel::Nowhere => {}
        }
        pending.extend(instruction.label_mut().map(|label| label.0 as usize));
        if let Instruction::Switch { count, targets, .. } = instruction {
            let cases = program.targets.get(targets as usize..targets as usize + usize::from(count));
            pending.extend(cases.ok_or(CodeDefect::WildJump)?.iter().map(|label| label.0 as usize));
        }
    }
    Ok(())
}

/// How many registers a frame must have for an instruction, and what comes after it.
fn footprint(program: &Program, instruction: Instruction) -> Result<(usize, Sequel), CodeDefect> {
    use {EngineRequest as R, Instruction as I};
    let named = |registers: &[Register]| registers.iter().map(|&one| usize::from(one) + 1).max().unwrap_or(0);
    let run = |first: Register, count: u16| usize::from(first) + usize::from(count);
    let listed = |start: u32, count: u16| {
        let operands = program.operands.get(start as usize..start as usize + usize::from(count));
        operands.ok_or(CodeDefect::RegisterOutsideFrame)
    };
    // The arguments of a call become the first registers of a frame, which is as large as this one.
    let passed = |arguments: &[Register]| named(arguments).max(arguments.len());
    let call = |frame, arguments: &[Register]| (run(frame, 2).max(passed(arguments)), Sequel::Next);
    let tail = |arguments: &[Register]| (passed(arguments), Sequel::Caller);
    let next = |registers: &[Register]| (named(registers), Sequel::Next);
    Ok(match instruction {
        I::Jump { .. } | I::Request(R::Exhausted) => (0, Sequel::Nowhere),
        I::Switch { term, .. } | I::Request(R::Halt { term }) => (named(&[term]), Sequel::Nowhere),
        I::Request(R::Compile(_) | R::EndOfBlock) => return Err(CodeDefect::RunsOffItsEnd),

        I::Test1Test1 { terms, into, .. } => (named(&terms).max(run(into, 2)), Sequel::NextOrSkip),
        I::Test2 { term, into, .. } => (named(&[term]).max(run(into, 2)), Sequel::Next),
        I::Test { term, into, arity, .. } => (named(&[term]).max(run(into, arity)), Sequel::Next),

        I::Call1 { frame, argument, .. } => call(frame, &[argument]),
        I::Call2 { frame, arguments, .. } => call(frame, &arguments),
        I::Call3 { frame, arguments, .. } => call(frame, &arguments),
        I::Call4 { frame, arguments, .. } => call(frame, &arguments),
        I::Call { frame, start, count, .. } => call(frame, listed(start, count)?),
        I::Finish { term, frame, .. } | I::Constrain { term, frame } => call(frame, &[term]),

        I::Tail1 { argument, .. } | I::FireTail1 { argument, .. } => tail(&[argument]),
        I::Tail2 { arguments, .. } | I::FireTail2 { arguments, .. } => tail(&arguments),
        I::Tail3 { arguments, .. } | I::FireTail3 { arguments, .. } => tail(&arguments),
        I::Tail4 { arguments, .. } => tail(&arguments),
        I::Tail { start, count, .. } => tail(listed(start, count)?),
        I::TailFinish { term, .. } | I::Return { term } | I::FireReturn { term, .. } => tail(&[term]),

        I::Match { .. }
        | I::Fire { .. }
        | I::Enter { .. }
        | I::Flat
        | I::Branch { .. }
        | I::BeginSubtrace
        | I::Retract { .. }
        | I::Apply { .. }
        | I::Refute { .. }
        | I::BeginShared
        | I::Request(R::Offer { .. } | R::Print { .. } | R::RecordPath { .. }) => next(&[]),
        I::Element { term, at, into, .. } => next(&[term, at.base.unwrap_or(term), into]),
        I::Test0 { term, .. }
        | I::HasTops { term, .. }
        | I::IsSmall { term, .. }
        | I::HasSort { term, .. }
        | I::SetNormal { term }
        | I::SetSort { term, .. }
        | I::EnterAt { index: term }
        | I::EnterAfter { before: term }
        | I::Leave { term }
        | I::EndSubtrace { term }
        | I::Request(R::StartSearch { start: term, .. }) => next(&[term]),
        I::Constant { into, .. }
        | I::Pinned { into, .. }
        | I::Instantiate { into, .. }
        | I::Builtin { into, .. }
        | I::Request(R::Outside { into, .. } | R::NextState { into, .. }) => next(&[into]),
        I::Test1 { term: from, into, .. }
        | I::Length { term: from, into, .. }
        | I::Decrement { term: from, into, .. }
        | I::Increment { term: from, into, .. }
        | I::Move { from, into }
        | I::Construct1 { argument: from, into, .. }
        | I::Make1 { argument: from, into, .. }
        | I::Request(R::Recall { key: from, into, .. }) => next(&[from, into]),
        I::Equal { left, right, .. }
        | I::EndShared { term: left, name: right }
        | I::Reuse { term: left, name: right }
        | I::Request(R::Returned { call: left, value: right })
        | I::Request(R::Memoize { key: left, value: right }) => next(&[left, right]),
        I::Construct2 { arguments: [left, right], into, .. }
        | I::Make2 { arguments: [left, right], into, .. }
        | I::Arithmetic { arguments: [left, right], into, .. }
        | I::Equality { arguments: [left, right], into, .. } => next(&[left, right, into]),
        I::Make3 { arguments: [first, second, third], into, .. } => next(&[first, second, third, into]),
        I::Make { start, count, into, .. } => (named(listed(start, count)?).max(run(into, 1)), Sequel::Next),
    })
}

#[cfg(test)]
mod tests {
    use super::{CodeDefect, CodeLabel, EngineRequest, Instruction as I, Program, verify};
    use crate::theory::SymbolId;

    /// `code` starts at label 1, in a frame of 8 registers.
    fn check(code: &[I], is_called: bool) -> Result<(), CodeDefect> {
        let mut program = Program::new(0);
        program.instructions.extend(code.iter().chain(&[I::Request(EngineRequest::EndOfBlock)]));
        verify(&program, CodeLabel(1), is_called)
    }

    #[test]
    fn each_kind_of_unsound_code_is_refused() {
        let (give, symbol) = (I::Return { term: 7 }, SymbolId(0));
        let test = |into, fail| I::Test2 { term: 0, symbol, into, fail: CodeLabel(fail) };
        assert_eq!(check(&[test(6, 2), give], true), Ok(()));
        assert_eq!(check(&[test(7, 2), give], true), Err(CodeDefect::RegisterOutsideFrame));
        assert_eq!(check(&[test(6, 0), give], true), Err(CodeDefect::WildJump));
        assert_eq!(check(&[test(6, 4), give], true), Err(CodeDefect::WildJump));
        assert_eq!(check(&[test(6, 3), give], true), Err(CodeDefect::RunsOffItsEnd));
        assert_eq!(check(&[test(6, 1)], true), Err(CodeDefect::RunsOffItsEnd));
        assert_eq!(check(&[test(6, 2), give], false), Err(CodeDefect::ReturnWithoutCaller));
        assert_eq!(
            check(&[I::Constrain { term: 0, frame: 7 }, give], true),
            Err(CodeDefect::RegisterOutsideFrame)
        );
        let switch = I::Switch { term: 0, low: symbol, count: 1, targets: 0, fail: CodeLabel(2) };
        assert_eq!(check(&[switch, give], true), Err(CodeDefect::WildJump));
    }
}
