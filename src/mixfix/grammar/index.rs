//! Makes the tables in which the parser looks up what can begin or go on at a token.

use rustc_hash::FxHashMap;

use super::{Corners, Grammar, Nonterminal, RuleAction, RuleStep, has_bit};

impl Grammar {
    pub(super) fn index(&mut self) {
        self.corners = vec![Corners::default(); self.nonterminals()];
        for (id, rule) in (0..).zip(&self.rules) {
            match (self.step(rule.start), self.step(rule.start + 1)) {
                (RuleStep::Scan(terminal), _) => self.openers.push((terminal, id)),
                (RuleStep::Call(first, bound), second) => {
                    self.corners[usize::from(rule.result)].calls.push((rule.precedence, first, bound));
                    let corners = &mut self.corners[usize::from(first)];
                    match second {
                        RuleStep::Scan(terminal) => corners.before_terminal.push((terminal, id)),
                        _ => corners.others.push(id),
                    }
                }
                (RuleStep::Done, _) => {}
            }
        }
        self.openers.sort_unstable();
        for (own, corners) in (0..).zip(&mut self.corners) {
            corners.before_terminal.sort_unstable();
            // A call of itself adds nothing, unless it raises the bound.
            corners.calls.retain(|&(precedence, first, bound)| first != own || bound > precedence);
            corners.calls.sort_unstable();
            corners.calls.dedup();
        }
        self.index_continuations();
        self.index_beginnings();
    }

    fn index_continuations(&mut self) {
        let mut uses = Vec::new();
        for (slot, pair) in (0..).zip(self.slots.windows(2)) {
            if let (RuleStep::Call(before, bound), RuleStep::Scan(terminal)) = (pair[0].next, pair[1].next) {
                let rule = self.rule_at(slot);
                // Further into a rule, an item waits for this very terminal.
                let own = (slot != rule.start || rule.regroups).then_some(terminal);
                uses.push((terminal, (before, bound, rule.result, rule.precedence, own)));
            }
        }
        uses.sort_unstable();
        uses.dedup();
        let mut numbers = FxHashMap::default();
        self.continuations = vec![None; self.terminals as usize];
        for group in uses.chunk_by(|left, right| left.0 == right.0) {
            let (key, next): (Vec<_>, _) =
                (group.iter().map(|entry| entry.1).collect(), numbers.len() as u32);
            self.continuations[group[0].0 as usize] = Some(*numbers.entry(key).or_insert(next));
        }
    }

    fn index_beginnings(&mut self) {
        let mut begun = vec![Vec::new(); self.nonterminals()];
        for (outer, corners) in self.corners.iter().enumerate() {
            corners.calls.iter().for_each(|&(_, first, _)| begun[usize::from(first)].push(outer));
        }
        // For each nonterminal, those that can begin with it, at any remove.
        let mut above = vec![0u64; self.row(self.nonterminals()).start];
        for inner in 0..self.nonterminals() {
            let row = &mut above[self.row(inner)];
            let mut pending = vec![inner];
            while let Some(next) = pending.pop() {
                if !has_bit(row, next as Nonterminal) {
                    row[next / 64] |= 1 << (next % 64);
                    pending.extend(&begun[next]);
                }
            }
        }
        let mut begins = vec![0; self.row(self.terminals as usize).start];
        for &(terminal, rule) in
            self.openers.iter().filter(|opener| self.rule(opener.1).action != RuleAction::Group)
        {
            let source = &above[self.row(self.rule(rule).result.into())];
            begins[self.row(terminal as usize)].iter_mut().zip(source).for_each(|(bits, more)| *bits |= more);
        }
        self.begins = begins;
    }
}
