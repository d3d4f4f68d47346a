//! Which statements a stopped run was in the conditions of. A recursion through conditions fires nothing, so only
//! the stack tells where it is.

use super::code::{EngineRequest, Instruction, Program};
use super::stack::Stack;
use crate::engine::Engine;
use crate::theory::StatementId;

/// How many frames are looked at, from the top. An endless recursion repeats itself within a few.
const FRAMES_READ: usize = 64;

impl Engine {
    /// The statements whose conditions were being tried at the last stop, the innermost first.
    pub(crate) fn backtrace(&self) -> &[StatementId] {
        &self.counters.backtrace
    }

    /// Adds those of a stack that has just been stopped.
    #[cold]
    pub(super) fn note_backtrace(&mut self, stack: &Stack) {
        let program = &self.programs[stack.program];
        // The two slots under a frame hold where its caller goes on, and how far below that one's base is.
        let bases = std::iter::successors(Some(stack.base), |&base| {
            base.checked_sub(stack.slots[base.checked_sub(1)?].index())
        });
        let callers =
            bases.take(FRAMES_READ).filter_map(|base| Some(stack.slots[base.checked_sub(2)?].index()));
        let top = Some(stack.next.0 as usize).filter(|&next| !program.instructions[next].fires());
        for statement in top.into_iter().chain(callers).filter_map(|label| statement_ahead(program, label)) {
            let is_conditional = !self.module.statement(statement).conditions.is_empty();
            if is_conditional && !self.counters.backtrace.contains(&statement) {
                self.counters.backtrace.push(statement);
            }
        }
    }
}

/// The statement that the code from `label` on applies if all its tests hold. There is none in a right-hand side.
fn statement_ahead(program: &Program, label: usize) -> Option<StatementId> {
    use Instruction as I;
    for instruction in program.instructions.get(label..)? {
        match *instruction {
            I::Fire { statement }
            | I::FireTail1 { statement, .. }
            | I::FireTail2 { statement, .. }
            | I::FireTail3 { statement, .. }
            | I::FireReturn { statement, .. } => return Some(statement),
            I::Request(EngineRequest::Offer { site, .. }) => {
                return Some(program.sites[site as usize].statement);
            }
            I::Return { .. }
            | I::Tail1 { .. }
            | I::Tail2 { .. }
            | I::Tail3 { .. }
            | I::Tail4 { .. }
            | I::Tail { .. }
            | I::TailFinish { .. }
            | I::Request(EngineRequest::Halt { .. }) => return None,
            _ => {}
        }
    }
    None
}
