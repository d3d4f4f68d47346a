//! `set profile on` and `show profile`: how often each statement was applied.

use std::sync::Arc;

use crate::engine::Engine;
use crate::mixfix::Printer;
use crate::modules::FlatModule;
use crate::theory::StatementKind;

/// Counts of rewrites in one module.
#[derive(Default)]
pub(super) struct RewriteCounts {
    /// With those of built-in operators.
    total: u64,
    by_statement: Vec<u64>,
}

impl RewriteCounts {
    /// What the engine has done since its last restart.
    pub(super) fn of(engine: &Engine) -> Self {
        Self { total: engine.rewrites(), by_statement: engine.fired().to_vec() }
    }

    fn of_statement(&self, index: usize) -> u64 {
        self.by_statement.get(index).copied().unwrap_or(0)
    }

    /// The line under a statement, with its share to four decimals at most.
    fn line(&self, count: u64) -> String {
        let share = format!("{:.4}", 100.0 * count as f64 / self.total as f64);
        format!("rewrites: {count} ({}%)\n\n", share.trim_end_matches('0').trim_end_matches('.'))
    }
}

/// As in Maude, each module has a profile of its own.
#[derive(Default)]
pub(super) struct Profiles(Vec<(Arc<FlatModule>, RewriteCounts)>);

impl Profiles {
    pub(super) fn clear(&mut self, flat_module: &Arc<FlatModule>) {
        self.0.retain(|(other, _)| !Arc::ptr_eq(other, flat_module));
    }

    /// Adds what an engine for this module did between two counts.
    pub(super) fn add(
        &mut self,
        flat_module: &Arc<FlatModule>,
        before: &RewriteCounts,
        after: &RewriteCounts,
    ) {
        let at = self.find(flat_module).unwrap_or_else(|| {
            self.0.push((flat_module.clone(), RewriteCounts::default()));
            self.0.len() - 1
        });
        let profile = &mut self.0[at].1;
        profile.total += after.total - before.total;
        profile.by_statement.resize(flat_module.module.statements.len(), 0);
        for (index, count) in profile.by_statement.iter_mut().enumerate() {
            *count += after.of_statement(index) - before.of_statement(index);
        }
    }

    /// The answer to `show profile`, in Maude's order: built-in operators, memberships, equations, rules.
    pub(super) fn listing(&self, flat_module: &Arc<FlatModule>, printer: Printer) -> String {
        let Some(at) = self.find(flat_module) else { return String::new() };
        let profile = &self.0[at].1;
        let counts = flat_module.module.statements.iter().zip(profile.by_statement.iter().copied());
        let mut used: Vec<_> = counts.filter(|&(_, count)| count > 0).collect();
        used.sort_by_key(|(statement, _)| match statement.kind {
            StatementKind::Membership(_) => 0,
            StatementKind::Equation(_) => 1,
            StatementKind::Rule(_) | StatementKind::Goal { .. } => 2,
        });
        let built_in = profile.total.saturating_sub(profile.by_statement.iter().sum());
        let first = (built_in > 0).then(|| format!("built-in operators\n{}", profile.line(built_in)));
        let rest = used
            .iter()
            .map(|&(statement, count)| format!("{}\n{}", printer.statement(statement), profile.line(count)));
        first.into_iter().chain(rest).collect()
    }

    fn find(&self, flat_module: &Arc<FlatModule>) -> Option<usize> {
        self.0.iter().position(|(other, _)| Arc::ptr_eq(other, flat_module))
    }
}
