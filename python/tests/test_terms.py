import copy
from fractions import Fraction

import pytest

import rwl

TERMS = """fmod TERMS is
  protecting CONVERSION + QID .
  sort T .
  op z : -> T .
  op f : T -> T .
  op up : T -> T [iter] .
  op p : T T -> T .
  op _;_ : T T -> T [assoc comm] .
  ops deep wide : Nat T -> T .
  var N : Nat . var T : T .
  eq deep(0, T) = T .  eq deep(s N, T) = deep(N, f(T)) .
  eq wide(0, T) = T .  eq wide(s N, T) = wide(N, p(T, T)) .
endfm"""


@pytest.fixture
def terms():
    return rwl.Specification.from_text(TERMS)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("1 < 2", True),
        ("2 < 1", False),
        ("1 - 1", 0),
        ("3 - 5", -2),
        pytest.param("10 ^ 5000", 10**5000, id="huge"),
        ("-4 / 6", Fraction(-2, 3)),
        ("1.0 / 4.0", 0.25),
        ('"12" + "é"', "12é"),
        (r'"\377"', "\udcff"),
        ("'name", "name"),
        ("z", None),
    ],
)
def test_a_literal_has_its_python_value(terms, text, value):
    term = terms.reduce(text)
    assert (type(term.value), term.value, term.arguments) == (type(value), value, ())
    assert bool(term) == (value is not False)


def test_a_term_comes_apart(terms):
    term = terms.parse("p(up(up(X:T)), f(z) ; z ; z)")
    match term:
        case rwl.Term("p", [tower, rwl.Term("_;_", elements)]):
            assert (tower.symbol, tower.iterations, tower.is_variable) == ("up", 2, False)
            assert [str(element) for element in elements] == ["z", "z", "f(z)"]
        case _:
            pytest.fail(repr(term))
    variable = term.at("1.1")
    assert (variable.symbol, variable.sort, variable.is_variable) == ("X", "T", True)
    assert all(term.at(position) == subterm for position, subterm in term.subterms())
    assert [position for position, _ in term.subterms()] == [
        "root",
        "1",
        "1.1",
        "2",
        "2.1",
        "2.2",
        "2.3",
        "2.3.1",
    ]


def test_a_wrong_position_says_what_is_there(terms):
    term = terms.parse("f(z)")
    for position in ["0", "2", "1.1"]:
        with pytest.raises(IndexError, match="has no argument"):
            term.at(position)
    with pytest.raises(ValueError, match="not a position"):
        term.at("1.")


def test_terms_are_values(terms):
    term = terms.parse("z ; f(z)")
    assert {term, terms.reduce("deep(1, z) ; z"), terms.parse(term), copy.deepcopy(term)} == {term}
    assert term not in (terms.parse("z ; z"), "z ; f(z)")
    assert (f"{term:>9}", repr(term)) == (" z ; f(z)", "<Term T: z ; f(z)>")


def test_huge_terms_are_safe_to_hold(terms):
    assert len(str(terms.reduce("deep(100000, z)"))) == 300_001
    wide = terms.reduce("wide(100, z)")
    assert wide.at("1.2") == terms.reduce("wide(98, z)")
    assert len(repr(wide)) < 220


def test_each_way_to_run_gives_a_term(counter):
    assert str(counter.parse("c(1 + 1)")) == "c(1 + 1)"
    assert str(counter.rewrite(counter.reduce("c(1 + 1)"), 3)) == "c(5)"
    assert str(counter.frewrite("c(0)", steps=0)) == "c(0)"
    counter.run("fmod OTHER is pr STRING . endfm")
    assert counter.reduce('length("abc")').value == 3
    counter.select("COUNTER")
    assert counter.run("red c(2 * 2)").endswith("result Counter: c(4)\n")
