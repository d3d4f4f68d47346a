//! What scouts have worked out for the model checker, kept until the check asks for it. Only then do its rewrites count.

use fixedbitset::FixedBitSet;

#[derive(Default)]
pub(super) struct Ahead {
    /// The propositions that scouts evaluate, by their numbers: those that the check has needed in most states.
    asked: Vec<usize>,
    /// The states that a scout has expanded, and the check has not.
    unclaimed: FixedBitSet,
    /// By state, the number of its record, if it has one.
    numbers: Vec<Option<u32>>,
    /// Each record has the rewrites of a state's steps. Then for each proposition, twice its rewrites plus its value.
    records: Vec<u64>,
}

impl Ahead {
    pub(super) fn new(asked: Vec<usize>) -> Self {
        Self { asked, ..Self::default() }
    }

    pub(super) fn asked(&self) -> &[usize] {
        &self.asked
    }

    /// Notes that a scout took the steps from a state in this many rewrites, and found these values there.
    pub(super) fn note(&mut self, state: u32, rewrites: u64, values: &[(bool, u64)]) {
        let state = state as usize;
        if state >= self.numbers.len() {
            self.numbers.resize(state + state / 4 + 1, None);
            self.unclaimed.grow(self.numbers.len());
        }
        self.unclaimed.insert(state);
        self.numbers[state] = Some((self.records.len() / (1 + self.asked.len())) as u32);
        self.records.push(rewrites);
        self.records.extend(values.iter().map(|&(value, rewrites)| rewrites << 1 | u64::from(value)));
    }

    #[inline]
    fn record(&self, state: u32) -> Option<&[u64]> {
        let (number, length) = ((*self.numbers.get(state as usize)?)?, 1 + self.asked.len());
        Some(&self.records[number as usize * length..][..length])
    }

    #[inline]
    pub(super) fn has_steps(&self, state: u32) -> bool {
        self.unclaimed.contains(state as usize)
    }

    /// The rewrites of a state's steps, if a scout took those and this is the first time of asking.
    #[inline]
    pub(super) fn take_steps(&mut self, state: u32) -> Option<u64> {
        self.has_steps(state).then(|| self.unclaimed.remove(state as usize))?;
        Some(self.record(state)?[0])
    }

    /// The value of a proposition in a state, and the rewrites that it took.
    #[inline]
    pub(super) fn value(&self, state: u32, proposition: usize) -> Option<(bool, u64)> {
        let word = self.record(state)?[1 + self.asked.iter().position(|&which| which == proposition)?];
        Some((word & 1 == 1, word >> 1))
    }
}
