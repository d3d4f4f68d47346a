from itertools import islice

import pytest

import rwl


def test_an_infinite_search_goes_only_as_far_as_it_is_asked(counter):
    solutions = counter.solutions()
    assert solutions.state_count == 1
    assert [solution["N"].value for solution in islice(solutions, 3)] == [3, 6, 9]
    assert solutions.state_count == 10
    fourth = next(solutions)
    assert (fourth.number, fourth.state_number, str(fourth.term)) == (4, 12, "c(12)")
    assert (list(fourth), "N" in fourth, repr(fourth)) == (["N"], True, "<Solution 4: N = 12>")


def test_searches_and_their_specification_do_not_disturb_each_other(counter):
    low, high = (counter.search(f"c({start})", "=>*", "c(N)") for start in (0, 100))
    first = next(low)
    counter.run("fmod COUNTER is sort Other . endfm")
    pairs = [(one["N"].value, other["N"].value) for one, other in islice(zip(low, high, strict=True), 2)]
    assert (pairs, str(first.term)) == ([(1, 100), (2, 101)], "c(0)")
    assert [step.label for step in next(low).trace().steps] == ["up"] * 3


def test_a_finite_search_ends(counter):
    solutions = counter.search("c(0)", "=>+", "c(N)", such_that="N > 1", depth=3)
    assert [str(solution.term) for solution in solutions] == ["c(2)", "c(3)"]
    assert list(solutions) == []


def test_a_stopped_search_never_passes_for_a_complete_one(counter):
    counter.limits = rwl.Limits(max_states=5)
    solutions = counter.solutions()
    assert next(solutions)["N"].value == 3
    with pytest.raises(rwl.Stopped, match="5 states") as raised:
        next(solutions)
    assert (raised.value.file, raised.value.line) == ("counter.maude", 10)
    with pytest.raises(rwl.Stopped, match="cannot go on"):
        list(solutions)


def test_matching_is_modulo_axioms(shop):
    assert {str(found["P"]) for found in shop.match("P B", "tea bag jam")} == {"tea", "jam"}
    parts = shop.match("P bag", "tea bag jam", such_that="price(P) > 3", extension=True)
    assert [(str(found.term), found.state_number) for found in parts] == [("jam bag", None)]


@pytest.mark.parametrize("depth_first", [False, True])
def test_a_strategy_with_no_end_gives_one_result_at_a_time(counter, depth_first):
    results = counter.srewrite("c(0)", "(up ; up) +", depth_first=depth_first)
    first, second = islice(results, 2)
    assert (str(first.term), str(second.term), second.bindings) == ("c(2)", "c(4)", {})
    assert second.trace().state(-1) == second.term


def test_a_term_in_brackets_is_no_bound():
    boxes = rwl.Specification.from_text("""mod BOXES is pr NAT . sort S . op [_] : Nat -> S .
        op __ : S S -> S [assoc] . rl [empty] : [1] => [0] . endm""")
    results = [
        boxes.rewrite("[1] [2]"),
        boxes.frewrite("[1] [2]"),
        next(boxes.search("[1] [2]", "=>!", "S:S")).term,
        next(boxes.srewrite("[1] [2]", "empty")).term,
        next(boxes.match("[0] S:S", "[0] [2]")).term,
    ]
    assert [str(result).replace(" ", "") for result in results] == ["[0][2]"] * 5
