//! Ropes, the order and the collector, against plain vectors and expressions.

use std::sync::Arc;

use fastrand::Rng;

use super::{Collector, Multiplicity, Store, Term};
use crate::modules::FlatModule;
use crate::modules::testing::flat_module;
use crate::theory::{Expr, SymbolId};

/// Sorts that tell lengths apart, so that a wrong cached sort shows.
const MODULE: &str = "fmod M is pr INT . pr STRING . pr FLOAT .
    sorts Odd Even Row Full Bag . subsorts Int < Odd . subsorts Odd Even < Row . subsorts String < Full < Bag .
    op nil : -> Even . op l : Row Row -> Row [assoc id: nil] .
    op l : Odd Odd -> Even [ditto] . op l : Even Even -> Even [ditto] .
    op l : Odd Even -> Odd [ditto] . op l : Even Odd -> Odd [ditto] .
    op none : -> Bag . op m : Bag Bag -> Bag [assoc comm id: none] . op m : Full Bag -> Full [ditto] .
    op vague : Int -> Bag . op row : Row -> Full . op bag : Bag -> Full . op real : Float -> Full .
    op up : Bag -> Bag [iter] . endfm";

fn symbol(flat_module: &FlatModule, name: &str) -> SymbolId {
    flat_module.module.signature.symbols().find(|(_, symbol)| &*symbol.name == name).unwrap().0
}

fn element(flat_module: &FlatModule, rng: &mut Rng, in_list: bool) -> Expr {
    let number = rng.i64(-3..40) * [1, 1, 1 << 31, 1 << 56][rng.usize(..4)];
    flat_module.expr(&match rng.usize(..8) {
        _ if in_list => number.to_string(),
        0 => format!("vague({number})"),
        1 => format!("row(l({number}, {}))", rng.usize(..3)),
        2 => format!("bag(m(vague({}), vague({}), \"a\"))", rng.usize(..2), rng.usize(..2)),
        3 => format!("real({number}.5)"),
        4 => format!("up^{}(none)", rng.usize(1..4)),
        5 => format!("vague({} I:Nat)", ["s", "-", "s s"][rng.usize(..3)]),
        _ => format!("\"{}\"", &"abcdefghi"[rng.usize(..2)..rng.usize(2..9)]),
    })
}

/// Applies random operations to a collection and to a vector of its elements, collecting as it goes.
fn follow_a_vector(flat_module: &Arc<FlatModule>, name: &str, seed: u64) {
    let (signature, symbol) = (&*flat_module.module.signature, symbol(flat_module, name));
    let is_list = !signature.symbol(symbol).axioms.comm;
    let (mut store, mut rng) = (Store::new(&flat_module.module), Rng::with_seed(seed));
    let (mut term, mut model): (Term, Vec<Expr>) = (store.identity(symbol).unwrap(), Vec::new());
    store.stress_collector();
    let mut collector = Collector::new(&store);
    for step in 0..60 {
        match rng.usize(..6) {
            0 => {
                let indices: Vec<usize> = (0..model.len()).filter(|_| rng.usize(..10) == 0).collect();
                term = store.without(symbol, term, &indices);
                indices.iter().rev().for_each(|&index| _ = model.remove(index));
            }
            1 => {
                let start = rng.usize(..=model.len() / 4);
                let range = start..model.len() - rng.usize(..=model.len() / 4);
                (term, model) = (store.slice(symbol, term, range.clone()), model[range].to_vec());
            }
            2 if model.len() < 150 => {
                (term, model) = (store.make(symbol, &[term, term]), [&model[..], &model].concat())
            }
            _ => {
                let count = [1, 1, 3, 20][rng.usize(..4)];
                let at = if rng.bool() { 0 } else { count };
                let added: Vec<Expr> = (0..count).map(|_| element(flat_module, &mut rng, is_list)).collect();
                let mut parts: Vec<Term> = added.iter().map(|part| store.build(part)).collect();
                parts.insert(at, term);
                (term, model) = (store.make(symbol, &parts), [&added[..at], &model, &added[at..]].concat());
            }
        }
        if !is_list {
            model.sort_by(|left, right| left.compare(right, signature));
            let expected: Vec<usize> =
                model.chunk_by(|left, right| left == right).map(<[Expr]>::len).collect();
            let distinct: Vec<Multiplicity> = store.distinct(symbol, term).collect();
            assert_eq!(
                distinct.iter().map(|copies| copies.count).collect::<Vec<_>>(),
                expected,
                "seed {seed}"
            );
            let place = |copies: &Multiplicity| (copies.start, copies.count);
            let repeated = distinct.iter().filter(|copies| copies.count > 1).map(place);
            assert!(store.repeated(symbol, term).iter().map(place).eq(repeated), "seed {seed}, step {step}");
        }
        collector.collect(&mut store, |roots| roots.keep(&mut term));
        let elements: Vec<Expr> =
            store.elements(symbol, term).map(|element| store.to_expr(element)).collect();
        assert_eq!(elements, model, "seed {seed}, step {step}");
        let expected = store.to_expr(term);
        assert_eq!(store.sort(term), expected.sort(signature), "seed {seed}, step {step}");
        let rebuilt = store.build(&expected);
        assert!(
            store.equal(term, rebuilt) && store.compare(term, rebuilt).is_eq(),
            "seed {seed}, step {step}"
        );
        assert_eq!(store.hash(term), store.hash(rebuilt), "seed {seed}, step {step}");
    }
}

#[test]
fn lists_and_multisets_behave_as_vectors() {
    let flat_module = flat_module(MODULE);
    for seed in 0..6 {
        follow_a_vector(&flat_module, "l", seed);
        follow_a_vector(&flat_module, "m", seed);
    }
}

#[test]
fn a_long_list_behaves_as_a_deque_and_stays_shallow() {
    let flat_module = flat_module(MODULE);
    let (mut store, list, mut rng) =
        (Store::new(&flat_module.module), symbol(&flat_module, "l"), Rng::with_seed(3));
    let mut model: Vec<Term> = (0..600).map(|number| store.int(number)).collect();
    let mut term = store.make(list, &model);
    for step in 0..4000 {
        let (new, size) = (store.int(600 + step), model.len());
        // Each phase favours one operation, so that leaves fill and empty at both ends.
        let operation = if rng.bool() { step as usize / 150 % 4 } else { rng.usize(..5) };
        let mut cut =
            |range: std::ops::Range<usize>| (store.slice(list, term, range.clone()), model[range].to_vec());
        let parts = match operation {
            0 => [(new, vec![new]), cut(0..size)],
            1 => [cut(0..size), (new, vec![new])],
            2 => [cut(1..size), cut(0..0)],
            3 => [cut(0..size - 1), cut(0..0)],
            _ => {
                let at = rng.usize(..=size);
                [cut(at..size), cut(0..at)]
            }
        };
        (term, model) =
            (store.make(list, &[parts[0].0, parts[1].0]), [&parts[0].1[..], &parts[1].1].concat());
        let at = rng.usize(..model.len());
        assert!(store.elements(list, term).eq(model.iter().copied()), "step {step}");
        assert_eq!(store.element(list, term, at), model[at], "step {step}");
        assert!(store.height(term) <= 12, "step {step}");
    }
}

#[test]
fn a_multiset_of_many_copies_is_gone_through_by_runs() {
    let flat_module = flat_module(MODULE);
    let (mut store, multiset) = (Store::new(&flat_module.module), symbol(&flat_module, "m"));
    let counts = [1, 700, 2, 1, 33, 64, 1];
    let copies = |(number, count)| vec![store.build(&flat_module.expr(&format!("vague({number})"))); count];
    let elements: Vec<Term> = counts.into_iter().enumerate().flat_map(copies).collect();
    let term = store.make(multiset, &elements);
    assert!(store.distinct(multiset, term).map(|copies| copies.count).eq(counts));
    let repeated = store.repeated(multiset, term);
    let places = repeated.iter().map(|copies| (copies.start, copies.count));
    assert!(places.eq([(1, 700), (701, 2), (704, 33), (737, 64)]), "{repeated:?}");
}

#[test]
fn a_change_to_a_large_multiset_allocates_little() {
    let flat_module = flat_module(MODULE);
    let (mut store, multiset, vague) =
        (Store::new(&flat_module.module), symbol(&flat_module, "m"), symbol(&flat_module, "vague"));
    let numbers: Vec<Term> = (0..50_000).map(|number| store.int(number)).collect();
    let elements: Vec<Term> = numbers.iter().map(|&number| store.make(vague, &[number])).collect();
    let large = store.make(multiset, &elements);
    let before = store.bytes();
    let changed = store.with_argument(large, 12_345, elements[40_000]);
    assert_eq!(store.occurrences(multiset, changed, elements[40_000]), 39_999..40_001);
    assert!(store.bytes() - before < 2_000, "{} bytes", store.bytes() - before);
}

#[test]
fn releasing_frees_all_but_what_is_pinned() {
    let flat_module = flat_module(MODULE);
    let (mut store, kept) = (Store::new(&flat_module.module), flat_module.expr("bag(m(\"kept\", vague(1)))"));
    let (mark, before) = (store.mark(), store.bytes());
    (0..1000).for_each(|_| _ = store.build(&kept));
    let term = store.build(&kept);
    let pin = store.pin(term);
    store.release(mark);
    assert_eq!(store.to_expr(store.pinned(pin)), kept);
    assert!(store.bytes() - before < 100);
}
