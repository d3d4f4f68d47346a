//! The symbols that META-LEVEL's constructors have in one signature, whatever they are renamed to.

use crate::theory::{Builtin, KindId, MetaConstructor, Role, Signature, SortId, SymbolId};

/// One constructor for each of the lists and sets that may be empty.
const JOINED: [MetaConstructor; 18] = {
    use MetaConstructor::*;
    [
        Assignment,
        EqualCondition,
        Subsort,
        Assoc,
        Parameter,
        Including,
        Op,
        Mb,
        Eq,
        Rl,
        StratDeclaration,
        Sd,
        SortMapping,
        OpMapping,
        StratMapping,
        PrintMixfix,
        TraceStep,
        IdHook,
    ]
};

pub(super) struct Vocabulary {
    /// By constructor.
    constructors: Vec<SymbolId>,
    /// By constructor: the operator that makes lists or sets of its terms, where there is one.
    joiners: Vec<Option<SymbolId>>,
    /// `failure` and `noMatch`, each with its kind.
    refusals: Vec<(KindId, SymbolId)>,
    pub(super) qids: SymbolId,
    pub(super) strings: SymbolId,
    pub(super) naturals: KindId,
    /// The operators that join the lists and sets whose elements are literals or terms.
    pub(super) term_list: SymbolId,
    pub(super) qid_list: SymbolId,
    pub(super) qid_set: SymbolId,
    pub(super) nat_list: SymbolId,
    pub(super) strategy_list: SymbolId,
}

impl Vocabulary {
    /// Gives `None` if a constructor is missing, as when a user's subsorts have made two of them one.
    pub(super) fn of(signature: &Signature) -> Option<Self> {
        use MetaConstructor as C;
        let (mut found, mut refusals) = (vec![None; C::ALL.len()], Vec::new());
        for (id, symbol) in signature.symbols() {
            let Some(Builtin::Meta(constructor)) = symbol.builtin else { continue };
            found[constructor as usize].get_or_insert(id);
            if matches!(constructor, C::Failure | C::NoMatch) {
                refusals.push((symbol.range, id));
            }
        }
        let constructors: Vec<SymbolId> = found.into_iter().collect::<Option<_>>()?;
        let associative: Vec<_> = signature.symbols().filter(|(_, symbol)| symbol.axioms.assoc).collect();
        let joiner = |fits: &dyn Fn(SortId) -> bool| {
            let joining =
                associative.iter().find(|(_, symbol)| symbol.declarations.iter().any(|d| fits(d.range)));
            joining.map(|&(id, _)| id)
        };
        let declaration = |symbol: SymbolId| &signature.symbol(symbol).declarations[0];
        let place = |constructor: C, at: usize| {
            declaration(constructors[constructor as usize]).domain.get(at).copied()
        };
        let joiner_at = |constructor, at| joiner(&|range| Some(range) == place(constructor, at));
        let kind_at = |constructor, at| Some(signature.sorts.kind(place(constructor, at)?));
        let vocabulary = Self {
            joiners: (constructors.iter())
                .map(|&symbol| joiner(&|range| signature.sorts.leq(declaration(symbol).range, range)))
                .collect(),
            refusals,
            qids: signature.texts_in(Role::Qids, kind_at(C::Label, 0)?)?,
            strings: signature.texts_in(Role::Strings, kind_at(C::Metadata, 0)?)?,
            naturals: kind_at(C::Prec, 0)?,
            term_list: joiner_at(C::Application, 1)?,
            qid_list: joiner_at(C::Gather, 0)?,
            qid_set: joiner_at(C::Fmod, 2)?,
            strategy_list: joiner_at(C::RuleApplication, 2)?,
            nat_list: joiner_at(C::Strat, 0)?,
            constructors,
        };
        let lists = [vocabulary.term_list, vocabulary.qid_list, vocabulary.qid_set].map(Some);
        let mut may_be_empty =
            JOINED.iter().map(|&element| vocabulary.joiners[element as usize]).chain(lists);
        let is_complete =
            may_be_empty.all(|joiner| joiner.is_some_and(|it| signature.symbol(it).identity.is_some()));
        (is_complete && vocabulary.joiners[C::SortRenaming as usize].is_some()).then_some(vocabulary)
    }

    #[inline]
    pub(super) fn symbol(&self, constructor: MetaConstructor) -> SymbolId {
        self.constructors[constructor as usize]
    }

    /// The operator that joins terms like those of `element`: `__` on rules for `rl`, `_/\_` for a condition.
    pub(super) fn joiner(&self, element: MetaConstructor) -> SymbolId {
        self.joiners[element as usize].expect("META-LEVEL has a list or set of these")
    }

    /// The constant that says, in this kind, that there is no such solution.
    pub(super) fn no_solution(&self, kind: KindId) -> Option<SymbolId> {
        self.refusals.iter().find(|&&(range, _)| range == kind).map(|&(_, symbol)| symbol)
    }
}
