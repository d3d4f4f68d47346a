//! Finds paths through the states that rules reach: by search, by model checking, or from Maude's output.
//!
//! `breadth_first` and `ltl` explore the engine's `StateGraph`, and `maude_path` follows a path that Maude printed.
//! All three run unrecorded and give a [`Path`], whose steps can then be taken again under a recorder.
//! `scouts` lets other threads work ahead of the first two.

mod breadth_first;
mod ltl;
mod maude_path;
mod path;
mod scouts;
mod strategy;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub(crate) use breadth_first::{Progress, Search};
pub(crate) use ltl::counterexample;
#[cfg(test)]
pub(crate) use ltl::counterexample_after;
pub(crate) use maude_path::follow::follow;
pub(crate) use maude_path::read::MaudePath;
pub(crate) use path::{Path, Unfinished};
pub(crate) use strategy::{StrategyOptions, StrategyPlan, StrategySearch};

use crate::engine::{Engine, Stop};
use crate::term::Term;
use crate::theory::Module;
use path::PathStep;

/// An engine that can also compute `modelCheck`, for which it needs this layer.
pub(crate) fn engine(module: Arc<Module>) -> Engine {
    let mut engine = Engine::new(module);
    engine.model_checker = Some(temporal_call);
    engine
}

fn temporal_call(engine: &mut Engine, arguments: &[Term]) -> Result<Option<Term>, Stop> {
    match *arguments {
        [state, formula] => ltl::model_check(engine, state, formula),
        [formula] => ltl::sat_solve(engine, formula),
        _ => Ok(None),
    }
}
