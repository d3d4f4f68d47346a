//! What a descent function asks of an engine of the object level, in that level's own terms.

use std::sync::Arc;

use super::dictionary::{ObjectNames, text};
use super::down::Down;
use super::object_term::ObjectTerm;
use super::{Decoded, IllFormed, ill_formed};
use crate::mixfix::Arrow;
use crate::term::Term;
use crate::theory::{Condition, Descent, Expr, MetaConstructor, Strategies, Strategy, Variable};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Job {
    /// The canonical form modulo axioms, with the sort that declarations give it.
    Normalize(ObjectTerm),
    /// Likewise, with the sort that memberships give it too.
    LeastSort(ObjectTerm),
    Reduce(ObjectTerm),
    /// With `gas` for `frewrite`.
    Rewrite {
        term: ObjectTerm,
        bound: Option<u64>,
        gas: Option<u64>,
    },
    /// The solution with this number, counted from 0.
    Solve(Problem, u64),
}

/// A question that may have many solutions.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Problem {
    /// One step on the reduced term, by a rule with this label and these values for some of its variables.
    Apply {
        term: ObjectTerm,
        label: Arc<str>,
        substitution: Vec<(Variable, ObjectTerm)>,
        depths: Option<Depths>,
    },
    /// The subject is not reduced.
    Match {
        goal: Goal,
        subject: ObjectTerm,
        depths: Option<Depths>,
    },
    Search {
        start: ObjectTerm,
        goal: Goal,
        arrow: Arrow,
        depth: Option<u64>,
        wants_path: bool,
    },
    Strategy {
        start: ObjectTerm,
        strategy: Arc<Strategy>,
        depth_first: bool,
    },
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Goal {
    pub(crate) pattern: Expr,
    pub(crate) conditions: Vec<Condition>,
}

/// How deep in a term a match may be, with extension. Without these it is at the top, and takes the whole term.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Depths {
    pub(crate) least: u64,
    pub(crate) most: u64,
}

impl Job {
    /// The job of a call with these arguments after its module, if this function runs anything.
    pub(super) fn decode(
        descent: Descent,
        arguments: &[Term],
        down: Down,
        names: ObjectNames,
        strategies: &Strategies,
    ) -> Decoded<Option<Self>> {
        let term = || down.term(arguments[0], names);
        let positive = |number: Option<u64>, what| match number {
            Some(0) => ill_formed!("{what} must not be 0"),
            _ => Ok(number),
        };
        let depths = || {
            let Some(&[least, most]) = arguments.get(3..5).and_then(|both| both.first_chunk()) else {
                return Ok(None);
            };
            Decoded::Ok(Some(Depths {
                least: down.natural(least)?,
                most: down.bound(most)?.unwrap_or(u64::MAX),
            }))
        };
        let goal = |pattern: ObjectTerm| {
            let conditions = down.conditions(arguments[2], names)?;
            Decoded::Ok(Goal { pattern: pattern.to_expr(names.signature), conditions })
        };
        let problem = match descent {
            Descent::Normalize => return Ok(Some(Self::Normalize(term()?))),
            Descent::LeastSort => return Ok(Some(Self::LeastSort(term()?))),
            Descent::Reduce => return Ok(Some(Self::Reduce(term()?))),
            Descent::Rewrite | Descent::Frewrite => {
                let gas = arguments.get(2).map(|&gas| down.natural(gas)).transpose()?;
                let bound = positive(down.bound(arguments[1])?, "the bound on rewrites")?;
                let gas = positive(gas, "the number of rewrites at each position")?;
                return Ok(Some(Self::Rewrite { term: term()?, bound, gas }));
            }
            Descent::Apply | Descent::Xapply => Problem::Apply {
                term: term()?,
                label: text(down.qid(arguments[1])?).into(),
                substitution: down.substitution(arguments[2], names)?,
                depths: depths()?,
            },
            Descent::Match => {
                let [pattern, subject] = down.pair(arguments[0], arguments[1], names)?;
                Problem::Match { goal: goal(pattern)?, subject, depths: None }
            }
            Descent::Xmatch => Problem::Match {
                goal: goal(term()?)?,
                subject: down.term(arguments[1], names)?,
                depths: depths()?,
            },
            Descent::Search | Descent::SearchPath => {
                let [start, pattern] = down.pair(arguments[0], arguments[1], names)?;
                let arrow = match down.qid(arguments[3])? {
                    b"*" => Arrow::Any,
                    b"+" => Arrow::OneOrMore,
                    b"!" => Arrow::Final,
                    b"#" => Arrow::Branching,
                    other => {
                        return ill_formed!("a search is `'*`, `'+`, `'!` or `'#`, not `'{}`", text(other));
                    }
                };
                let (depth, wants_path) = (down.bound(arguments[4])?, descent == Descent::SearchPath);
                Problem::Search { start, goal: goal(pattern)?, arrow, depth, wants_path }
            }
            Descent::Srewrite => {
                let strategy = down.declared_strategy(arguments[1], names, strategies)?;
                strategy.check(&mut Vec::new()).map_err(|error| IllFormed(error.message))?;
                let depth_first = match down.constructor(arguments[2]) {
                    Some(MetaConstructor::BreadthFirst) => false,
                    Some(MetaConstructor::DepthFirst) => true,
                    _ => return down.is_not("`breadthFirst` or `depthFirst`", arguments[2]),
                };
                Problem::Strategy { start: term()?, strategy: Arc::new(strategy), depth_first }
            }
            _ => return Ok(None),
        };
        Ok(Some(Self::Solve(problem, down.natural(arguments[arguments.len() - 1])?)))
    }
}
