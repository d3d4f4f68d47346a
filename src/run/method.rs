//! How the steps of a run were chosen, which is all that it takes to make the run again.

use serde::{Deserialize, Serialize};

use crate::engine::{Engine, Stop};
use crate::term::Term;
use crate::trace::Recorder;

/// The command that chose the steps. Trace files hold it, so its names never change.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Method {
    Reduce,
    Rewrite {
        bound: Option<u64>,
    },
    #[serde(rename = "frewrite")]
    FairRewrite {
        bound: Option<u64>,
        gas: u64,
        /// Whether it is an `erewrite`.
        #[serde(default, skip_serializing_if = "std::ops::Not::not")]
        external: bool,
    },
    /// By a search, a model check, a listing or the user.
    Path,
}

impl Method {
    /// Takes the steps that the engine chooses itself, and gives the last state. Of a path, that is the first.
    pub(crate) fn run(
        self,
        engine: &mut Engine,
        first: Term,
        recorder: &mut impl Recorder,
    ) -> Result<Term, Stop> {
        match self {
            Self::Reduce | Self::Path => engine.reduce(first, recorder),
            Self::Rewrite { bound } => Ok(engine.rewrite(first, bound, recorder)?.term),
            Self::FairRewrite { bound, gas, external } => {
                Ok(engine.fair_or_external_rewrite(first, bound, (gas, external), recorder)?.term)
            }
        }
    }
}
