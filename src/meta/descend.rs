//! Leads one call of a descent function from its arguments to its result.

use rustc_hash::FxHashMap;

use super::cache::{ModuleCache, ObjectModule};
use super::dictionary::{Dictionary, ObjectNames, text};
use super::down::Down;
use super::job::Job;
use super::object_term::ObjectTerm;
use super::run::CallKey;
use super::up::{PinnedNames, Up, regrouped};
use super::vocabulary::Vocabulary;
use super::{Decoded, IllFormed, NoAnswer, ill_formed, questions, text as in_text};
use crate::engine::{Engine, Stop};
use crate::modules::DatabaseSnapshot;
use crate::term::{Pin, Store, Term};
use crate::theory::{Builtin, Descent, Module, SymbolId};
use crate::trace::Unrecorded;

/// What an engine keeps between the descents that it makes.
struct Reflection {
    vocabulary: Vocabulary,
    pinned: PinnedNames,
    /// For the engine's own signature, which `upTerm` and `downTerm` work in.
    own: Dictionary,
    modules: ModuleCache,
    /// The results of `upModule` and its like. Giving the same node each time lets `modules` know it at once.
    taken_up: FxHashMap<(Descent, bool, Box<[u8]>), Pin>,
}

/// The engine's hook. A call with ill-formed arguments stays as it is.
pub(super) fn descend(
    engine: &mut Engine,
    symbol: SymbolId,
    arguments: &[Term],
) -> Result<Option<Term>, Stop> {
    match answer(engine, symbol, arguments) {
        Ok(result) => Ok(Some(result)),
        Err(NoAnswer::IllFormed(_)) => Ok(None),
        Err(NoAnswer::Stopped(stop)) => Err(stop),
    }
}

/// What is wrong with the arguments of a call of a descent function that has stayed unreduced.
pub(crate) fn why_unreduced(engine: &mut Engine, call: Term) -> Option<String> {
    let (symbol, arguments): (_, Vec<Term>) =
        (engine.store.symbol(call), engine.store.arguments(call).collect());
    match answer(engine, symbol, &arguments) {
        Err(NoAnswer::IllFormed(IllFormed(reason))) if !reason.is_empty() => Some(reason),
        _ => None,
    }
}

fn answer(engine: &mut Engine, symbol: SymbolId, arguments: &[Term]) -> Result<Term, NoAnswer> {
    let signature = &engine.module().signature;
    let Some(Builtin::Descent(descent)) = signature.symbol(symbol).builtin else { return ill_formed!("") };
    let mut reflection =
        match engine.descent_caches.take().and_then(|kept| kept.downcast::<Reflection>().ok()) {
            Some(kept) => kept,
            None => {
                let signature = &engine.module().signature;
                let Some(vocabulary) = Vocabulary::of(signature) else {
                    return Err(engine
                        .refuse(symbol, "all of META-LEVEL's constructors, each in a kind of its own")
                        .into());
                };
                let (own, pinned, modules, taken_up) =
                    (Dictionary::new(signature), Default::default(), Default::default(), Default::default());
                Box::new(Reflection { vocabulary, pinned, own, modules, taken_up })
            }
        };
    let result = reflection.answer(engine, descent, symbol, arguments);
    engine.descent_caches = Some(reflection);
    result
}

/// The modules and views that the command saw.
fn database(module: &Module) -> Decoded<&DatabaseSnapshot> {
    module.database.get().map_or_else(|| ill_formed!("the modules of the session are not at hand"), Ok)
}

/// What the functions that take a module have to work with.
pub(super) struct Call<'a> {
    pub(super) descent: Descent,
    /// Those after the module.
    pub(super) arguments: &'a [Term],
    pub(super) names: ObjectNames<'a>,
    pub(super) up: Up<'a>,
}

impl Call<'_> {
    pub(super) fn down(&self) -> Down<'_> {
        Down { store: self.up.store, vocabulary: self.up.vocabulary }
    }
}

impl Reflection {
    fn answer(
        &mut self,
        engine: &mut Engine,
        descent: Descent,
        symbol: SymbolId,
        arguments: &[Term],
    ) -> Result<Term, NoAnswer> {
        use Descent as D;
        match descent {
            D::UpTerm | D::DownTerm => Ok(self.within_own_module(&mut engine.store, arguments)),
            D::UpModule
            | D::UpImports
            | D::UpSorts
            | D::UpSubsortDecls
            | D::UpOpDecls
            | D::UpMbs
            | D::UpEqs
            | D::UpRls
            | D::UpStratDecls
            | D::UpSds
            | D::UpView => self.take_up(engine, descent, arguments),
            _ => self.in_object_module(engine, descent, symbol, arguments),
        }
    }

    /// `upTerm(T)`, or `downTerm(T, Default)`.
    fn within_own_module(&mut self, store: &mut Store, arguments: &[Term]) -> Term {
        let (signature, vocabulary) = (store.signature().clone(), &self.vocabulary);
        let names = ObjectNames { signature: &signature, dictionary: &self.own };
        let Some(&default) = arguments.get(1) else {
            let term = ObjectTerm::of_term(store, arguments[0]);
            return Up { store, vocabulary, pinned: &mut self.pinned }.term(&term, names);
        };
        match (Down { store, vocabulary }).term(arguments[0], names) {
            Ok(term) if term.kind(&signature) == signature.sorts.kind(store.sort(default)) => {
                term.to_term(store)
            }
            _ => default,
        }
    }

    /// A module or a view of the database, or a part of one.
    fn take_up(
        &mut self,
        engine: &mut Engine,
        descent: Descent,
        arguments: &[Term],
    ) -> Result<Term, NoAnswer> {
        let down = Down { store: &engine.store, vocabulary: &self.vocabulary };
        let is_flat = arguments.get(1).map_or(Ok(false), |&flag| down.boolean(flag))?;
        let key = (descent, is_flat, Box::from(down.qid(arguments[0])?));
        if let Some(&pin) = self.taken_up.get(&key) {
            return Ok(engine.store.pinned(pin));
        }
        let (module, name) = (engine.module().clone(), text(&key.2));
        let mut up = Up { store: &mut engine.store, vocabulary: &self.vocabulary, pinned: &mut self.pinned };
        let spelled = match descent {
            Descent::UpView => database(&module)?.view(&name).map(|view| up.view(&view)),
            _ => database(&module)?.module(&name, is_flat).map(|mut outline| {
                let database = module.database.get::<DatabaseSnapshot>();
                for statement in &mut outline.statements {
                    let trees = || {
                        database.map_or_else(Vec::new, |it| {
                            it.statement_trees(statement.span, &outline.signature)
                        })
                    };
                    *statement = regrouped(statement, &outline.signature, trees).into();
                }
                up.module(descent, &outline)
            }),
        };
        let spelled = spelled.map_err(|error| IllFormed(error.message))?;
        // Known to be a normal form, it is not gone through again at each use. If a statement of the user's does apply
        // in it, that must happen where a recorder sees it.
        let (normal, is_unchanged) = engine.unwatched(|engine| {
            let before = engine.rewrites();
            engine.reduce(spelled, &mut Unrecorded).map(|normal| (normal, engine.rewrites() == before))
        })?;
        let result = if is_unchanged { normal } else { spelled };
        self.taken_up.insert(key, engine.store.pin(result));
        Ok(result)
    }

    fn in_object_module(
        &mut self,
        engine: &mut Engine,
        descent: Descent,
        symbol: SymbolId,
        arguments: &[Term],
    ) -> Result<Term, NoAnswer> {
        let (vocabulary, meta_module) = (&self.vocabulary, engine.module().clone());
        let object = self.modules.get(arguments[0], &mut engine.store, |store| {
            let (module, dictionary) =
                Down { store, vocabulary }.module(arguments[0], database(&meta_module)?)?;
            Ok(ObjectModule::new(Module { database: meta_module.database.clone(), ..module }, dictionary))
        });
        if descent == Descent::WellFormedModule {
            return Ok(engine.store.bool(object.is_ok()));
        }
        let (object, metamodule, arguments) = (object?, arguments[0], &arguments[1..]);
        let down = Down { store: &engine.store, vocabulary };
        if descent == Descent::WellFormedSubstitution {
            let is_well_formed = match down.substitution(arguments[0], object.names()) {
                Ok(substitution) => object.runner.first_misfit(&substitution, engine)?.is_none(),
                Err(_) => false,
            };
            return Ok(engine.store.bool(is_well_formed));
        }
        let (last, others) =
            arguments.split_last().map_or((None, &[][..]), |(&last, others)| (Some(last), others));
        let call = CallKey(symbol, others.into(), engine.store.epoch());
        let number = last.and_then(Term::small).and_then(|number| u64::try_from(number).ok());
        let outcome = match number.and_then(|number| object.runner.resume(call.clone(), number, engine)) {
            Some(outcome) => Some(outcome?),
            None => {
                let down = Down { store: &engine.store, vocabulary };
                let job = Job::decode(descent, arguments, down, object.names(), &object.module.strategies)?;
                job.map(|job| object.runner.run(job, call, engine)).transpose()?
            }
        };
        for &(_, rule) in outcome.iter().flatten().flat_map(|found| &found.path) {
            object.recall_rule(rule, metamodule, Down { store: &engine.store, vocabulary });
        }
        let mut up = Up { store: &mut engine.store, vocabulary, pinned: &mut self.pinned };
        let names = object.names();
        Ok(match (outcome, descent) {
            (Some(Some(found)), _) => up.answer(descent, &found, &object.written_rules, names),
            (Some(None), _) => match vocabulary.no_solution(meta_module.signature.symbol(symbol).range) {
                Some(constant) => up.store.constant(constant),
                None => return ill_formed!("there is no such solution"),
            },
            (None, Descent::Parse) => in_text::parse(Call { descent, arguments, names, up })?,
            (None, Descent::ParseStrategy) => {
                in_text::parse_strategy(Call { descent, arguments, names, up }, &object.module.strategies)?
            }
            (None, Descent::PrettyPrintStrategy) => {
                in_text::print_strategy(Call { descent, arguments, names, up }, &object.module.strategies)?
            }
            (None, Descent::PrettyPrint | Descent::PrintToString) => {
                in_text::print(Call { descent, arguments, names, up })?
            }
            (None, _) => questions::answer(Call { descent, arguments, names, up })?,
        })
    }
}
