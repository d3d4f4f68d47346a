"""A slice of a trace, and what can be read of it."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

from . import _native
from ._limits import Limits

Format = Literal["text", "states", "changes", "json", "dot", "html", "snippet"]


@dataclass(frozen=True)
class Step:
    """One step of a trace."""

    number: int
    """Counted from 1. It is also the number of the state that the step leads to."""
    label: str | None
    """That of its statement, if it has one."""
    file: str | None
    """Where its statement is. A built-in step has none."""
    line: int | None


@dataclass(frozen=True)
class Edge:
    """Step `later` read symbols that step `earlier` made, or was the last to move."""

    earlier: int
    later: int
    is_value: bool
    """Whether it computed with them, or took them to another place."""
    is_pattern: bool
    """Whether its left-hand side matched them."""
    is_condition: bool
    """Whether a condition, or the test of an `if`, read them."""
    terms: tuple[str, ...]
    """The first few that passed, abridged."""


@dataclass(frozen=True)
class Change:
    """One thing that a step changed of a slice."""

    text: str
    """Its line in a report."""
    object: str | None
    """The innermost object around it, as in `< ann : Account >`."""
    place: str | None
    """An attribute, a map key or an enclosing operator."""
    before: str | None
    """None for an element that was added to a list or multiset."""
    after: str | None
    """None for an element that was removed."""

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Explanation:
    """One sentence of what `Trace.explain` found, with the sentences that explain it."""

    kind: str
    """As in the JSON report: `stuck-call`, `failed-condition`, `violation` and others."""
    text: str
    """Its wording is for people, and may change."""
    term: str | None
    """The term that it is about, abridged if it is long."""
    step: int | None
    label: str | None
    """That of the statement that it is about. `file` and `line` say where that is."""
    file: str | None
    line: int | None
    details: tuple[Explanation, ...]

    def __str__(self) -> str:
        return "\n".join([self.text, *map(str, self.details)]).replace("\n", "\n  ")


class Slice:
    """A trace cut down to the steps and symbols that matter. A hole, `•`, stands for what does not.

    `print` gives its report, and in a notebook it shows itself.
    """

    def __init__(self, native: _native.Slice, step_count: int, limits: Limits) -> None:
        self._native, self._step_count, self._limits = native, step_count, limits

    @cached_property
    def kept_steps(self) -> list[Step]:
        """In order."""
        return steps_from(self._native.kept_steps(self._limits))

    @cached_property
    def edges(self) -> list[Edge]:
        """Which of the kept steps needed which, in order of the later step and then of the earlier."""
        return [Edge(*edge[:5], tuple(edge[5])) for edge in self._native.edges(self._limits)]

    @cached_property
    def explanation(self) -> list[Explanation]:
        """For a slice from `Trace.explain`, what was found, the answer first."""
        return explanations_from(self._native.explanation(self._limits))

    def state(self, number: int) -> str:
        """The slice of the state after a step, kept or not. State 0 is the first, and -1 the last."""
        return self._native.state(self._limits, numbered("state", number, 0, self._step_count)) or ""

    def changes(self, number: int) -> list[Change]:
        """What a step changed of the slice. Step 1 is the first, and -1 the last."""
        changes = self._native.changes(self._limits, numbered("step", number, 1, self._step_count))
        return [Change(*change) for change in changes]

    def size(self) -> int:
        """The characters in the slices of the first state and of those after kept steps."""
        return self._native.size(self._limits)

    def verify(self, rounds: int = 20) -> int:
        """Fills the holes in seeded random ways, and checks that the kept steps still apply.

        Gives the number of rounds that passed; any others were given up because matching took too long.
        Raises `InputError` if the steps do not apply, which is a bug in rwl, or for a forward slice.
        """
        return self._native.verify(self._limits, rounds)

    def report(self, format: Format = "text") -> str:
        """What `rwl run` prints with that `--format` or `--show`. A `snippet` is what a notebook shows."""
        return self._native.report(self._limits, format)

    def _repr_html_(self) -> str:
        return self.report("snippet")

    def __str__(self) -> str:
        return self.report().rstrip("\n")

    def __repr__(self) -> str:
        return f"<Slice of {len(self.kept_steps)} of {self._step_count} steps>"


def steps_from(plain: Iterable[_native._Step]) -> list[Step]:
    """From the native module's tuples."""
    return [Step(number, label, *place) for number, label, place in plain]


def explanations_from(plain: Iterable[_native._Finding]) -> list[Explanation]:
    """From the native module's tuples."""
    return [
        Explanation(kind, text, term, step, label, *place, tuple(explanations_from(details)))
        for kind, text, term, step, label, place, details in plain
    ]


def numbered(noun: str, number: int, first: int, last: int) -> int:
    """The number of a step or a state, where a negative one counts from the end."""
    counted = number + last + 1 if number < 0 else number
    if not first <= counted <= last:
        there_are = f"they go from {first} to {last}" if first <= last else "the run has none"
        raise IndexError(f"there is no {noun} {number}: {there_are}")
    return counted
