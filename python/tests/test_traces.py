import json
import pickle
import re
from html import unescape
from pathlib import Path

import pytest

import rwl


def labels(cut):
    return [step.label for step in cut.kept_steps]


def test_the_first_example(monkeypatch):
    monkeypatch.chdir("examples")
    cut = rwl.Specification.load("spec.rwl").trace().slice("1.1.2")
    assert [step.label for step in cut.kept_steps] == ["scan", "redeem"]
    assert cut.kept_steps[1] == rwl.Step(3, "redeem", "spec.rwl", 31)


def test_slices_of_one_trace_are_read_in_any_order(shop):
    trace = shop.trace()
    ann, bob = trace.slice("1.1.2"), trace.observe("till(bob, ?)")
    assert (labels(bob), labels(ann)) == (["scan"] * 3, ["scan", "redeem"])
    assert trace.state(-1).at("1.1.2").value == -2
    assert (ann.state(-1), bob.state(-1)) == (
        "shop(lane(till(•, -2), •), •, •)",
        "shop(•, lane(till(bob, 12), •), •)",
    )
    assert [(edge.earlier, edge.later, edge.is_value) for edge in ann.edges] == [(1, 3, True)]
    assert (ann.size(), trace.size(), ann.verify(3)) == (112, 1231, 3)
    [change] = ann.changes(3)
    assert (change.before, change.after) == ("lane(till(•, 3), coupon •)", "lane(till(•, -2), •)")


def test_a_criterion_has_a_state_a_direction_and_a_mode(shop):
    trace = shop.trace()
    assert labels(trace.slice("1.1.2", at=1)) == ["scan"]
    assert labels(trace.slice("1.1.2,2.1.2")) == labels(trace.slice("1.1.2", "2.1.2"))
    assert labels(trace.slice("1.1.2", forward=True)) == ["scan", "redeem"]
    assert json.loads(trace.slice("1.1.2", mode="paper").report("json"))["mode"] == "paper"


def test_a_notebook_shows_the_report_with_no_markup_of_the_model():
    text = "mod M is sort S . ops <script> & : -> S . rl [<b>] : <script> => & . endm"
    cut = rwl.Specification.from_text(text).trace("rew <script>").slice("root")
    shown = cut._repr_html_()
    assert set(re.findall(r"</?(\w+)", shown)) == {"pre", "span"}
    assert unescape(re.sub("<[^>]*>", "", shown)) == str(cut)


@pytest.mark.parametrize(
    ("format", "part"),
    [("states", "↓ scan"), ("changes", "→"), ("dot", "1 -> 3"), ("html", "<!doctype html>")],
)
def test_each_format_is_written(shop, format, part):
    assert part in shop.trace().slice("1.1.2").report(format)


def test_a_trace_comes_back_from_a_file_from_bytes_and_from_a_pickle(shop):
    trace = shop.trace()
    trace.save(Path("run.rwlt"))
    copies = [
        rwl.Trace.open("run.rwlt"),
        rwl.Trace.from_bytes(trace.to_bytes()),
        pickle.loads(pickle.dumps(trace)),
    ]
    for again in copies:
        assert (again.steps, again.state(-1)) == (trace.steps, shop.evaluate())
        assert labels(again.slice("1.1.2")) == ["scan", "redeem"]


@pytest.mark.filterwarnings("ignore:the recorded run did not end")
def test_traces_of_earlier_releases_open(root):
    samples = sorted((root / "tests/fixtures/traces").rglob("*.rwlt"))
    assert samples
    for sample in samples:
        trace = rwl.Trace.open(sample)
        assert len(trace.steps) == trace.step_count
        assert trace.state(-1).symbol


def test_a_path_that_maude_printed_is_traced(counter):
    Path("path.txt").write_text("state 0, Counter: c(0)\n===[ rl . ]===>\nstate 1, Counter: c(1)\n")
    assert [step.label for step in counter.trace_listing("path.txt").steps] == ["up"]


def test_an_assertion_stops_a_run_that_has_no_end(counter):
    outcome = counter.watch("c(7)", "c(5)", command="rewrite c(0)")
    assert not outcome
    finding = outcome.trace.explain().explanation[0]
    assert (finding.kind, finding.step, str(outcome.trace.state(-1))) == ("violation", 5, "c(5)")
    assert outcome.trace.watch("c(9)") == rwl.Held(states=6, calls=0)


def test_a_stuck_call_is_explained_at_the_nearest_equation():
    text = """fmod HALF is pr NAT . op half : Nat -> Nat . var N : Nat .
        ceq [even] : half(N) = N quo 2 if 2 divides N . endfm"""
    [stuck, *_] = (
        rwl.Specification.from_text(text, name="half.maude").trace("red half(3)").explain().explanation
    )
    assert (stuck.kind, stuck.term) == ("stuck-call", "half(3)")
    assert (stuck.details[0].label, stuck.details[0].file, stuck.details[0].line) == ("even", "half.maude", 2)


def test_a_trace_that_is_cut_short_says_so(counter):
    counter.limits = rwl.Limits(max_rewrites=10)
    with pytest.warns(rwl.RunWarning, match="10 rewrites"):
        trace = counter.trace("rewrite c(0)")
    assert (trace.step_count, trace.stopped.file) == (5, "<command>")
