//! Gathers one function's instructions in blocks, and links them into a program.

use crate::engine::vm::code::{CodeLabel, EngineRequest, Instruction, Program};
use crate::engine::vm::verifier::{CodeDefect, verify};

pub(super) struct Assembler {
    /// The main line first, then what was put aside.
    blocks: Vec<Vec<Instruction>>,
    current: usize,
    /// The block and offset of each label. Until linking, a [`CodeLabel`] indexes this.
    places: Vec<Option<(usize, usize)>>,
    /// Whether something may jump to the next instruction, which then cannot merge with the one before.
    at_label: bool,
    /// Where this function's entries in the program's jump tables start.
    first_target: usize,
}

impl Assembler {
    /// The function's first instruction.
    pub(super) const START: CodeLabel = CodeLabel(0);

    pub(super) fn new(program: &Program) -> Self {
        let first_target = program.targets.len();
        Self {
            blocks: vec![Vec::new()],
            current: 0,
            places: vec![Some((0, 0))],
            at_label: true,
            first_target,
        }
    }

    pub(super) fn label(&mut self) -> CodeLabel {
        self.places.push(None);
        CodeLabel(self.places.len() as u32 - 1)
    }

    pub(super) fn place(&mut self, label: CodeLabel) {
        self.places[label.0 as usize] = Some((self.current, self.blocks[self.current].len()));
        self.at_label = true;
    }

    /// Starts a block out of line. Gives its label and the block to return to.
    pub(super) fn open_block(&mut self) -> (CodeLabel, usize) {
        self.blocks.push(Vec::new());
        let previous = std::mem::replace(&mut self.current, self.blocks.len() - 1);
        let label = self.label();
        self.place(label);
        (label, previous)
    }

    pub(super) fn return_to(&mut self, block: usize) {
        (self.current, self.at_label) = (block, true);
    }

    pub(super) fn emit(&mut self, instruction: Instruction) {
        use Instruction as I;
        let block = &mut self.blocks[self.current];
        let mergeable = !std::mem::take(&mut self.at_label);
        // The commonest equations only pass their variables on; they get by with one instruction.
        let merged = match (block.last().filter(|_| mergeable), instruction) {
            (Some(&I::Fire { statement }), I::Tail1 { entry, argument }) => {
                I::FireTail1 { statement, entry, argument }
            }
            (Some(&I::Fire { statement }), I::Tail2 { entry, arguments }) => {
                I::FireTail2 { statement, entry, arguments }
            }
            (Some(&I::Fire { statement }), I::Tail3 { entry, arguments }) => {
                I::FireTail3 { statement, entry, arguments }
            }
            (Some(&I::Fire { statement }), I::Return { term }) => I::FireReturn { statement, term },
            (
                Some(&I::Test1 { term, symbol, into, fail }),
                I::Test1 { term: other, symbol: second, into: next, .. },
            ) if next == into + 1 => {
                block.pop();
                block.push(I::Test1Test1 { terms: [term, other], symbols: [symbol, second], into, fail });
                // It must stay as it is, for the merged one to fall back on.
                self.at_label = true;
                return block.push(instruction);
            }
            _ => return block.push(instruction),
        };
        block.pop();
        block.push(merged);
    }

    /// Appends the function to the program, verifies it, and gives where it starts.
    pub(super) fn link(self, program: &mut Program, is_called: bool) -> Result<CodeLabel, CodeDefect> {
        let first = program.instructions.len();
        let mut starts = Vec::new();
        for block in self.blocks {
            starts.push(program.instructions.len());
            program.instructions.extend(block);
            program.instructions.push(Instruction::Request(EngineRequest::EndOfBlock));
        }
        let jumps = program.instructions[first..].iter_mut().filter_map(Instruction::label_mut);
        for label in jumps.chain(&mut program.targets[self.first_target..]) {
            let (block, offset) = self.places[label.0 as usize].ok_or(CodeDefect::UnplacedLabel)?;
            *label = CodeLabel((starts[block] + offset) as u32);
        }
        let start = CodeLabel(first as u32);
        verify(program, start, is_called).map(|()| start)
    }
}

#[cfg(test)]
mod tests {
    use super::{Assembler, CodeDefect, Instruction, Program};

    #[test]
    fn a_label_without_a_place_is_refused() {
        let mut program = Program::new(0);
        let mut assembler = Assembler::new(&program);
        let to = assembler.label();
        assembler.emit(Instruction::Jump { to });
        assert_eq!(assembler.link(&mut program, true), Err(CodeDefect::UnplacedLabel));
    }
}
