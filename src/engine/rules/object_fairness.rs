//! Object-message fairness: the turn that `frewrite` gives to a configuration.
//!
//! Each object, in order of name, is offered each message that was waiting for it when the turn began. Then one
//! of the other rules may apply. As in Maude, all of that counts as one step.

use rustc_hash::FxHashMap;

use super::rewrite::FairRun;
use crate::engine::{Engine, Stop};
use crate::term::{Store, Term};
use crate::theory::{Builtin, Expr, Role, Signature, StatementId, SymbolId};
use crate::trace::{Bindings, Extension, Recorder, SharedId};

/// A configuration's rules, by the message that they deliver. The other rules are under `None`.
#[derive(Default)]
pub(crate) struct Routes(FxHashMap<SymbolId, FxHashMap<Option<SymbolId>, Route>>);

/// Rules that take turns at being tried first.
#[derive(Default)]
struct Route {
    rules: Vec<StatementId>,
    next_rule: usize,
}

struct Mailbox {
    name: Term,
    object: Option<Term>,
    messages: Vec<Term>,
}

/// The message's symbol, if a left-hand side is just an object and a message with its name as first argument.
fn delivered(lhs: &Expr, configuration: SymbolId, signature: &Signature) -> Option<SymbolId> {
    let parts =
        Some(lhs.arguments()).filter(|parts| parts.len() == 2 && lhs.symbol(signature) == configuration)?;
    let with_role = |role| parts.iter().find(|part| signature.symbol(part.symbol(signature)).role == role);
    let (object, message) = (with_role(Role::Object)?, with_role(Role::Message)?);
    (object.arguments().first() == message.arguments().first()).then(|| message.symbol(signature))
}

/// The name of an object, or the addressee of a message.
fn name_as(role: Role, term: Term, store: &Store) -> Option<Term> {
    (store.signature().symbol(store.symbol(term)).role == role).then(|| store.argument(term, 0))
}

/// The mailboxes in order of name, unless two objects have the same.
fn mailboxes(configuration: Term, store: &Store) -> Option<Vec<Mailbox>> {
    let mailbox = |object| {
        Some(Mailbox {
            name: name_as(Role::Object, object, store)?,
            object: Some(object),
            messages: Vec::new(),
        })
    };
    let mut all: Vec<Mailbox> = store.arguments(configuration).filter_map(mailbox).collect();
    all.sort_by(|left, right| store.compare(left.name, right.name));
    if all.array_windows().any(|[left, right]| store.equal(left.name, right.name)) {
        return None;
    }
    for message in store.arguments(configuration) {
        if let Some(name) = name_as(Role::Message, message, store)
            && let Ok(at) = all.binary_search_by(|mailbox| store.compare(mailbox.name, name))
        {
            all[at].messages.push(message);
        }
    }
    Some(all)
}

impl Engine {
    /// Takes a term's turn in a fair pass. Gives `None` if no rule applied.
    pub(super) fn fair_step<R: Recorder>(
        &mut self,
        term: Term,
        eager: bool,
        run: &mut FairRun<'_, R>,
    ) -> Result<Option<Term>, Stop> {
        let symbol = self.store.symbol(term);
        let Some(mailboxes) = self.delivers(symbol).then(|| mailboxes(term, &self.store)).flatten() else {
            return self.rewrite_top(term, eager, &mut run.stack, run.recorder);
        };
        let mut changed = None;
        for Mailbox { name, mut object, messages } in mailboxes {
            for message in messages {
                let Some(receiver) = object else { break };
                let whole = changed.unwrap_or(term);
                let Some((result, whole)) = self.deliver(symbol, whole, [receiver, message], eager, run)?
                else {
                    continue;
                };
                let store = &self.store;
                let mut parts = (0..store.size(symbol, result)).map(|at| store.element(symbol, result, at));
                let is_named =
                    |&part: &Term| name_as(Role::Object, part, store).is_some_and(|n| store.equal(n, name));
                (object, changed) = (parts.find(is_named), Some(whole));
            }
        }
        if let Some(whole) = changed.filter(|_| eager) {
            changed = Some(self.normalize(whole, Some(symbol), run.recorder)?);
        }
        let whole = changed.unwrap_or(term);
        if self.store.symbol(whole) != symbol {
            return Ok(changed);
        }
        let other = self.take_turns(symbol, None, |engine, rule| {
            engine.apply_rule(rule, whole, eager, &mut run.stack, run.recorder)
        })?;
        Ok(other.or(changed))
    }

    /// Whether a symbol builds configurations and has a rule that delivers a message.
    #[inline]
    fn delivers(&mut self, symbol: SymbolId) -> bool {
        let signature = &self.module.signature;
        let operator = signature.symbol(symbol);
        if operator.role != Role::Configuration || !(operator.axioms.assoc && operator.axioms.comm) {
            return false;
        }
        let routes = self.routes.0.entry(symbol).or_insert_with(|| {
            let mut routes = FxHashMap::<_, Route>::default();
            for &rule in &self.analysis.at(symbol).rules {
                let message = delivered(&self.module.statement(rule).lhs, symbol, signature);
                routes.entry(message).or_default().rules.push(rule);
            }
            routes
        });
        routes.keys().any(Option::is_some)
    }

    /// Tries each rule of a route until one applies.
    fn take_turns(
        &mut self,
        configuration: SymbolId,
        message: Option<SymbolId>,
        mut attempt: impl FnMut(&mut Self, StatementId) -> Result<Option<Term>, Stop>,
    ) -> Result<Option<Term>, Stop> {
        for tried in 0.. {
            let route = self.routes.0.get_mut(&configuration).and_then(|routes| routes.get_mut(&message));
            let Some(route) = route.filter(|route| tried < route.rules.len()) else { break };
            let rule = route.rules[route.next_rule];
            route.next_rule = (route.next_rule + 1) % route.rules.len();
            if let Some(result) = attempt(self, rule)? {
                return Ok(Some(result));
            }
        }
        Ok(None)
    }

    /// Rewrites an object and a message of a configuration. Gives what they became, and the new configuration.
    fn deliver<R: Recorder>(
        &mut self,
        symbol: SymbolId,
        whole: Term,
        [object, message]: [Term; 2],
        eager: bool,
        run: &mut FairRun<'_, R>,
    ) -> Result<Option<(Term, Term)>, Stop> {
        let pair = self.store.make(symbol, &[object, message]);
        let Some(places) = self.store.locate(symbol, whole, pair, 1) else { return Ok(None) };
        let rest = (self.store.size(symbol, whole) > 2).then(|| self.store.without(symbol, whole, &places));
        let result = self.take_turns(symbol, Some(self.store.symbol(message)), |engine, rule| {
            if R::ACTIVE {
                let mut recorder = InContext { inner: &mut *run.recorder, rest, open_subtraces: 0 };
                engine.apply_rule(rule, pair, eager, &mut run.stack, &mut recorder)
            } else {
                engine.apply_rule(rule, pair, eager, &mut run.stack, run.recorder)
            }
        })?;
        let Some((result, rest)) = result.zip(rest) else { return Ok(result.map(|result| (result, result))) };
        run.recorder.leave(&mut self.store, result);
        run.recorder.flat();
        Ok(Some((result, self.store.make(symbol, &[result, rest]))))
    }
}

/// Records a rule step on a part of a multiset as a step on the whole, and leaves the focus on the new part.
struct InContext<'a, R> {
    inner: &'a mut R,
    /// The other elements, until the rule has applied.
    rest: Option<Term>,
    open_subtraces: usize,
}

impl<R: Recorder> Recorder for InContext<'_, R> {
    const ACTIVE: bool = R::ACTIVE;

    fn apply(&mut self, store: &mut Store, id: StatementId, bindings: Bindings<'_>, extension: Extension) {
        let Some(rest) = self.rest.take_if(|_| self.open_subtraces == 0) else {
            return self.inner.apply(store, id, bindings, extension);
        };
        self.inner.apply(store, id, bindings, Extension::Collection { before: None, after: Some(rest) });
        self.inner.enter(0);
    }

    fn begin_subtrace(&mut self) {
        self.open_subtraces += 1;
        self.inner.begin_subtrace();
    }

    fn end_subtrace(&mut self, store: &mut Store, result: Term) {
        self.open_subtraces -= 1;
        self.inner.end_subtrace(store, result);
    }

    fn enter(&mut self, argument: usize) {
        self.inner.enter(argument);
    }

    fn leave(&mut self, store: &mut Store, result: Term) {
        self.inner.leave(store, result);
    }

    fn flat(&mut self) {
        self.inner.flat();
    }

    fn builtin(&mut self, store: &mut Store, result: Term) {
        self.inner.builtin(store, result);
    }

    fn computed(&mut self, store: &mut Store, operation: Builtin, result: Term) {
        self.inner.computed(store, operation, result);
    }

    fn branch(&mut self, argument: usize) {
        self.inner.branch(argument);
    }

    fn retract(&mut self, count: usize) {
        self.inner.retract(count);
    }

    fn refute(&mut self, store: &mut Store, id: StatementId, bindings: Bindings<'_>, failed: usize) {
        self.inner.refute(store, id, bindings, failed);
    }

    fn begin_shared(&mut self) {
        self.inner.begin_shared();
    }

    fn end_shared(&mut self, store: &mut Store, result: Term) -> SharedId {
        self.inner.end_shared(store, result)
    }

    fn reuse(&mut self, store: &mut Store, derivation: SharedId, result: Term) {
        self.inner.reuse(store, derivation, result);
    }

    fn checkpoint(&mut self, store: &mut Store, state: Term) {
        self.inner.checkpoint(store, state);
    }

    fn bytes(&self) -> usize {
        self.inner.bytes()
    }
}
