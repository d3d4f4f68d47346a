import pickle
from pathlib import Path

import pytest

import rwl


def test_all_mistakes_come_with_file_and_line():
    Path("bad.maude").write_text("fmod X is\nsort A B\nop a : -> C .\nendfm")
    with pytest.raises(rwl.InputError) as raised:
        rwl.Specification.from_text("load bad.maude")
    for error in [raised.value, pickle.loads(pickle.dumps(raised.value))]:
        assert (error.file, error.line, error.notes) == ("bad.maude", 2, ("write ` .` after `B`",))
        assert [problem.line for problem in error.problems] == [2, 3]
        assert str(error).startswith(f"bad.maude:2: {error.message}\n  write")


@pytest.mark.parametrize(
    ("mistake", "error", "words"),
    [
        (lambda shop: rwl.Specification.load("absent.maude"), rwl.InputError, "no such file"),
        (lambda shop: rwl.Specification("examples/spec.rwl", shop.limits), TypeError, "load"),
        (lambda shop: rwl.Trace.open("examples/spec.rwl"), rwl.InputError, "trace"),
        (lambda shop: rwl.Trace.from_bytes(shop.trace().to_bytes()[:-9]), rwl.InputError, "cut"),
        (lambda shop: rwl.Term("tea"), TypeError, "parse"),
        (lambda shop: shop.reduce("prize(tea)"), rwl.InputError, "price"),
        (lambda shop: shop.reduce("1 . reduce 2"), rwl.InputError, "second command"),
        (lambda shop: shop.select("SHOPS"), rwl.InputError, "SHOP"),
        (lambda shop: shop.rewrite("tea", -1), ValueError, "steps"),
        (lambda shop: shop.solutions(), rwl.InputError, "no command"),
        (lambda shop: shop.watch(), rwl.InputError, "no assertion"),
        (lambda shop: shop.trace().save("examples/spec.rwl"), rwl.InputError, "trace"),
        (lambda shop: shop.trace().slice(), rwl.InputError, "no position"),
        (lambda shop: shop.trace().slice("9"), rwl.InputError, "no position 9"),
        (lambda shop: shop.trace().slice(["1"]), TypeError, "string"),
        (lambda shop: shop.trace().slice("1", mode="loose"), ValueError, "tight"),
        (lambda shop: shop.trace().slice("1").report("pdf"), ValueError, "json"),
        (lambda shop: shop.trace().slice("1").changes(0), IndexError, "from 1 to 11"),
        (lambda shop: shop.trace().state(12), IndexError, "from 0 to 11"),
        (lambda shop: shop.trace().observe("till(ann, 7)"), rwl.InputError, "matches nothing"),
        (lambda shop: rwl.Limits(threads=0), ValueError, "threads"),
        (lambda shop: rwl.Limits(max_rewrites=1e6), TypeError, "max_rewrites"),
        (lambda shop: rwl.Limits(timeout=float("nan")), ValueError, "timeout"),
    ],
)
def test_a_mistake_is_named_and_loses_nothing(shop, mistake, error, words):
    with pytest.raises(error, match=words):
        mistake(shop)
    assert shop.reduce("price(tea)").value == 3


@pytest.mark.parametrize(
    ("limits", "advice"),
    [(rwl.Limits(max_rewrites=100), "`max_rewrites`"), (rwl.Limits(timeout=0.01), "`timeout`")],
)
def test_a_limit_says_how_to_raise_it(counter, limits, advice):
    counter.limits = limits
    with pytest.raises(rwl.Stopped, match=advice):
        counter.reduce("loop")


def test_a_doubtful_text_warns_once_at_the_callers_line():
    specification = rwl.Specification.from_text("fmod M is sort S . op a : -> S . op _#_ : S S -> S . endfm")
    with pytest.warns(rwl.RunWarning) as caught:
        terms = [specification.reduce("a # a # a"), specification.reduce("a")]
    assert [term.symbol for term in terms] == ["_#_", "a"]
    assert [(warning.filename, warning.message.problem) for warning in caught] == [
        (__file__, *specification.warnings)
    ]
