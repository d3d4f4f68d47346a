//! The turns in which something is matched: a rule, a test, or the definitions of a call.

use super::memory::{FrameId, Frames, Pending};
use super::places::{Place, Portion, Positions, Reach};
use super::plan::Evaluation;
use super::tasks::{Attempt, Purpose, Thread};
use super::trail::TrailId;
use super::{StrategySearch, Turn, Work};
use crate::engine::{Activation, Engine, Reached, Stop};
use crate::theory::Expr;

const POSITIONS_PER_CHECK: usize = 4096;

/// How far the matches of a site in one term have been found.
pub(super) struct Matching {
    pub(super) site: u32,
    /// The values of a rule's substitution.
    values: FrameId,
    positions: Positions,
    /// How many of the routines that might match at the position have been started, and the latest of them.
    started: usize,
    routine: u32,
    /// What that was started on, if it is to be started on other portions too.
    portion: Option<Portion>,
    /// Where that stands, if it may have another match.
    frame: FrameId,
}

impl Matching {
    #[inline]
    pub(super) fn place(&self) -> Place {
        Place { path: self.positions.path(), portion: self.portion.clone().unwrap_or_default() }
    }
}

/// How far the definitions of a call have been tried.
pub(super) struct Calling {
    call: u32,
    arguments: FrameId,
    started: u32,
    frame: FrameId,
}

impl Calling {
    pub(super) fn release(self, frames: &mut Frames) {
        frames.release(self.arguments);
        frames.release(self.frame);
    }
}

/// The matches of the pattern of one of a rule's conditions.
pub(super) struct Solving {
    attempt: Attempt,
    pub(super) frame: FrameId,
    /// Whether the match at which the frame stands has had its turn.
    is_used: bool,
}

/// Puts a routine aside if it stands at a match that another may follow, and otherwise frees its frame. Tells whether it
/// stands at a match.
#[inline]
fn put_aside(
    reached: Reached,
    activation: &mut Activation,
    engine: &Engine,
    frames: &mut Frames,
    frame: &mut FrameId,
) -> bool {
    let has_matched = matches!(reached, Reached::Match);
    if has_matched && activation.has_alternative(engine) {
        if *frame == FrameId::EMPTY {
            *frame = frames.allocate();
        }
        activation.suspend(engine, frames.write(*frame));
    } else {
        frames.release(std::mem::replace(frame, FrameId::EMPTY));
    }
    has_matched
}

#[inline]
fn evaluate(
    Evaluation(routine): &mut Evaluation,
    activation: &mut Activation,
    engine: &mut Engine,
    frames: &mut Frames,
    context: FrameId,
) -> Result<FrameId, Stop> {
    if routine.told.is_empty() {
        return Ok(FrameId::EMPTY);
    }
    activation.start(engine, routine, true, &frames.values(context)[..routine.given.len()])?;
    Ok(frames.hold(activation.told(engine)))
}

impl StrategySearch {
    #[inline]
    pub(super) fn start_matching(
        &mut self,
        engine: &mut Engine,
        thread: Thread,
        number: u32,
    ) -> Result<Box<Matching>, Stop> {
        let subject = self.settled_term(engine, thread.state);
        let site = &mut self.plan.sites[number as usize];
        if site.reach.is_none() {
            site.reach = Some(Reach::new(site, engine.store.signature()));
        }
        let (context, empty) = (self.tasks.context(thread.task), FrameId::EMPTY);
        let values = match &mut site.substitution {
            Some(terms) => evaluate(terms, &mut self.activation, engine, &mut self.frames, context)?,
            None => empty,
        };
        let mut matching = self.spare_matchings.pop().unwrap_or_else(|| {
            let positions = Positions::default();
            Box::new(Matching {
                site: 0,
                values,
                positions,
                started: 0,
                routine: 0,
                portion: None,
                frame: empty,
            })
        });
        (matching.site, matching.values, matching.started, matching.portion) = (number, values, 0, None);
        matching.positions.restart(subject, &engine.store);
        Ok(matching)
    }

    #[inline]
    pub(super) fn retire(&mut self, mut matching: Box<Matching>) {
        self.frames.release(matching.values);
        self.frames.release(std::mem::replace(&mut matching.frame, FrameId::EMPTY));
        self.spare_matchings.push(matching);
    }

    /// Leaves the activation at the next match, if there is one.
    #[inline]
    pub(super) fn next_match(
        &mut self,
        engine: &mut Engine,
        thread: Thread,
        matching: &mut Matching,
    ) -> Result<bool, Stop> {
        let Self { activation, frames, registers, .. } = self;
        if matching.frame != FrameId::EMPTY {
            let reached = activation.next_match(engine, frames.write(matching.frame))?;
            if put_aside(reached, activation, engine, frames, &mut matching.frame) {
                return Ok(true);
            }
        }
        let site = &mut self.plan.sites[matching.site as usize];
        let reach = site.reach.as_ref().expect("it was made when the matching started");
        let values =
            if site.substitution.is_some() { matching.values } else { self.tasks.context(thread.task) };
        loop {
            let position = matching.positions.current();
            let symbol = engine.store.symbol(position.term);
            if let Some(portion) = &matching.portion {
                engine.check_limits()?;
                matching.portion = portion.next(&mut engine.store, position.term);
            }
            let is_new = matching.portion.is_none();
            if is_new {
                let Some(&routine) = reach.at(symbol).get(matching.started) else {
                    if !site.is_anywhere
                        || !matching.positions.advance(&engine.store, reach, site.respects_frozen)
                    {
                        return Ok(false);
                    }
                    // A term with shared parts can have more positions than there is time or room for.
                    if matching.positions.visited().is_multiple_of(POSITIONS_PER_CHECK) {
                        engine.check_limits()?;
                    }
                    matching.started = 0;
                    continue;
                };
                (matching.routine, matching.started) = (routine, matching.started + 1);
            }
            let (routine, sources) = &mut site.routines[matching.routine as usize];
            registers.clear();
            registers.push(position.term);
            registers.extend(sources.iter().map(|&at| frames.values(values)[at]));
            if let (true, Expr::Variable(variable)) = (is_new && routine.has_extension, &routine.patterns[0])
            {
                let (store, axioms) = (&engine.store, engine.store.axioms(symbol));
                let may_take_part = match routine.given.iter().position(|given| given == variable) {
                    Some(at) => store.symbol(registers[1 + at]) == symbol,
                    None => store.signature().may_have_sort(symbol, variable.sort, !store.is_inert(symbol)),
                };
                matching.portion = (may_take_part && (axioms.assoc || axioms.iter))
                    .then(|| Portion::first(store, position.term));
            }
            if let Some(portion) = &matching.portion {
                registers[0] = portion.of(&mut engine.store, position.term);
            }
            let is_eager = position.is_eager && engine.store.is_normal(registers[0]);
            let reached = activation.start(engine, routine, is_eager, registers)?;
            if put_aside(reached, activation, engine, frames, &mut matching.frame) {
                return Ok(true);
            }
        }
    }

    pub(super) fn test(&mut self, engine: &mut Engine, thread: &mut Thread, site: u32) -> Result<Turn, Stop> {
        let mut matching = self.start_matching(engine, *thread, site)?;
        let holds = self.next_match(engine, *thread, &mut matching)?;
        if holds {
            thread.trail =
                self.note(*thread, |search| search.matched(engine, site, 0, &matching.place(), Vec::new()));
        }
        self.retire(matching);
        Ok(if holds { Turn::GoesOn } else { Turn::Ends })
    }

    /// Takes the next match of a rule's left-hand side as far as its conditions let it go in one turn.
    #[inline]
    pub(super) fn apply(
        &mut self,
        engine: &mut Engine,
        thread: Thread,
        matching: &mut Matching,
    ) -> Result<Turn, Stop> {
        if !self.next_match(engine, thread, matching)? {
            return Ok(Turn::Ends);
        }
        let reached = self.activation.proceed(engine)?;
        if !matches!(reached, Reached::End) {
            let (site, routine, place) = (matching.site, matching.routine, matching.place());
            self.go_on(
                engine,
                thread,
                Attempt { site, routine, place, solved: Default::default() },
                reached,
            )?;
        }
        Ok(Turn::GoesOn)
    }

    /// Lets the rule that the activation stands in go on.
    pub(super) fn pursue(
        &mut self,
        engine: &mut Engine,
        thread: Thread,
        attempt: Attempt,
    ) -> Result<(), Stop> {
        let reached = self.activation.proceed(engine)?;
        self.go_on(engine, thread, attempt, reached)
    }

    #[inline]
    fn go_on(
        &mut self,
        engine: &mut Engine,
        thread: Thread,
        attempt: Attempt,
        reached: Reached,
    ) -> Result<(), Stop> {
        match reached {
            Reached::End => {}
            Reached::Result(result) => {
                let Attempt { site, routine, place, solved } = &attempt;
                let trail = self
                    .note(thread, |search| search.matched(engine, *site, *routine, place, solved.to_vec()));
                let term = place.replace(engine, self.states.get(thread.state), result)?;
                let state = self.number(engine, term)?;
                self.spawn(Thread { state, trail, ..thread }, Work::Decompose);
            }
            Reached::Match => {
                let frame = self.suspend(engine);
                self.spawn(thread, Work::Solve(Box::new(Solving { attempt, frame, is_used: false })));
            }
            Reached::Search(start) => {
                let strategy = self.plan.sites[attempt.site as usize].parts[attempt.solved.len()];
                let purpose = Purpose::Condition(Box::new(attempt), self.suspend(engine));
                let task = self.tasks.add(purpose, thread, self.tasks.context(thread.task));
                let state = self.number(engine, start)?;
                self.spawn_at(
                    strategy,
                    Thread { task, state, pending: Pending::NOTHING, trail: TrailId::NONE },
                );
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn suspend(&mut self, engine: &Engine) -> FrameId {
        let frame = self.frames.allocate();
        self.activation.suspend(engine, self.frames.write(frame));
        frame
    }

    /// Goes on from the next match of a condition's pattern.
    pub(super) fn solve(
        &mut self,
        engine: &mut Engine,
        thread: Thread,
        solving: &mut Solving,
    ) -> Result<Turn, Stop> {
        if std::mem::replace(&mut solving.is_used, true) {
            let Reached::Match = self.activation.next_match(engine, self.frames.write(solving.frame))? else {
                return Ok(Turn::Ends);
            };
            self.activation.suspend(engine, self.frames.write(solving.frame));
        } else {
            self.activation.restore(engine, self.frames.read(solving.frame), []);
        }
        let is_last = !self.activation.has_alternative(engine);
        self.pursue(engine, thread, solving.attempt.clone())?;
        Ok(if is_last { Turn::Becomes(Work::Finish) } else { Turn::GoesOn })
    }

    #[inline]
    pub(super) fn call(&mut self, engine: &mut Engine, thread: &mut Thread, call: u32) -> Result<Turn, Stop> {
        match self.plan.definitions(self.plan.calls[call as usize].callee) {
            [] => return Ok(Turn::Ends),
            // Such a call is only a name for its body. A tail call needs no task, so a cycle through it can be seen.
            [only] if only.routine.patterns.is_empty() && only.routine.conditions.is_empty() => {
                let body = only.body;
                if self.plan.calls[call as usize].is_tail {
                    thread.pending = self.lists.push(body, thread.pending);
                    return Ok(Turn::GoesOn);
                }
                let task = self.tasks.add(Purpose::Call, *thread, FrameId::EMPTY);
                self.spawn_at(body, Thread { task, pending: Pending::NOTHING, ..*thread });
                return Ok(Turn::Ends);
            }
            _ => {}
        }
        let (terms, context) =
            (&mut self.plan.calls[call as usize].arguments, self.tasks.context(thread.task));
        let arguments = evaluate(terms, &mut self.activation, engine, &mut self.frames, context)?;
        Ok(Turn::Becomes(Work::Call(Calling { call, arguments, started: 0, frame: FrameId::EMPTY })))
    }

    /// Starts the body of the next definition that fits a call, for one match of it.
    pub(super) fn enter_definition(
        &mut self,
        engine: &mut Engine,
        thread: Thread,
        calling: &mut Calling,
    ) -> Result<Turn, Stop> {
        let Self { activation, frames, plan, .. } = self;
        let definitions = plan.definitions(plan.calls[calling.call as usize].callee);
        loop {
            let reached = if calling.frame != FrameId::EMPTY {
                activation.next_match(engine, frames.write(calling.frame))?
            } else {
                let Some(next) = definitions.get_mut(calling.started as usize) else { return Ok(Turn::Ends) };
                calling.started += 1;
                activation.start(engine, &mut next.routine, true, frames.values(calling.arguments))?
            };
            if put_aside(reached, activation, engine, frames, &mut calling.frame) {
                break;
            }
        }
        let number = calling.started as usize - 1;
        let (body, context) = (
            definitions[number].body,
            frames.hold(activation.told(engine).take(definitions[number].carried)),
        );
        let trail = self.note(thread, |search| search.called(engine, calling.call, number));
        let task = self.tasks.add(Purpose::Call, thread, context);
        self.spawn_at(body, Thread { task, state: thread.state, pending: Pending::NOTHING, trail });
        Ok(Turn::GoesOn)
    }
}
