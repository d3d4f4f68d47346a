"""A recorded run, its file, and how watching one ends."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import Literal

from . import _native
from ._errors import Problem, problems_from, warn
from ._limits import DEFAULT_LIMITS, Limits
from ._slice import Slice, Step, numbered, steps_from
from ._term import Term

Mode = Literal["tight", "paper", "data", "value"]


class Trace:
    """A recorded run. It keeps a compact log, and rebuilds states on request. It can be pickled.

    Its steps are its rule steps, each with the simplification after it. Where no rule fired, they are its
    equation, membership and built-in steps.
    """

    def __init__(self, native: _native.Trace, limits: Limits) -> None:
        self._native, self._limits = native, limits
        self.step_count: int = native.step_count
        self.stopped: Problem | None = native.stopped and problems_from([native.stopped])[0]
        """The limit that cut the run short, if one did. That is also a `RunWarning`."""
        if self.stopped:
            warn(self.stopped)

    @classmethod
    def open(cls, path: str | PathLike[str], *, limits: Limits = DEFAULT_LIMITS) -> Trace:
        """Opens a trace file of this or any earlier release. It needs no other file."""
        return cls(_native.Trace.open(limits, path), limits)

    @classmethod
    def from_bytes(cls, content: bytes, *, limits: Limits = DEFAULT_LIMITS) -> Trace:
        """As `open`, from what the file holds."""
        return cls(_native.Trace.from_bytes(limits, content), limits)

    def save(self, path: str | PathLike[str]) -> None:
        """Saves the trace with its sources. It replaces no file but a trace, and that only when complete."""
        self._native.save(self._limits, path)

    def to_bytes(self) -> bytes:
        """What `save` would put in a file."""
        return self._native.to_bytes(self._limits)

    @cached_property
    def steps(self) -> list[Step]:
        """All of them, in order."""
        return steps_from(self._native.steps(self._limits))

    def state(self, number: int) -> Term:
        """The state after a step. State 0 is the first, and -1 the last. Sorts may leave out memberships."""
        return Term(self._native.state(self._limits, numbered("state", number, 0, self.step_count)))

    def size(self) -> int:
        """The characters in all of its states, each of which is rebuilt for this."""
        return self._native.size(self._limits)

    def slice(
        self, *positions: str, at: int | None = None, forward: bool = False, mode: Mode = "tight"
    ) -> Slice:
        """What caused the symbols at positions such as `root` and `1.2`. `1.2+` is the whole subterm.

        They are in state `at`, by default the last. With `forward`, it gives what they went on to affect, by
        default from the first state.
        """
        if not all(isinstance(position, str) for position in positions):
            raise TypeError("each position is a string and an argument of its own, as in slice('1.2', '3')")
        return self._slice([one for text in positions for one in text.split(",")], None, at, forward, mode)

    def observe(
        self, pattern: str, *, at: int | None = None, forward: bool = False, mode: Mode = "tight"
    ) -> Slice:
        """As `slice`, for wherever a pattern matches: its symbols, and all under a `?`. A `_` is ignored."""
        return self._slice(None, str(pattern), at, forward, mode)

    def explain(self, *, mode: Mode = "tight") -> Slice:
        """Why the run ended as it did: a stuck call, a final state, a solution, a counterexample or a
        violated assertion. `Slice.explanation` has the findings.
        """
        return self._slice(None, None, None, False, mode)

    def watch(self, *never: str) -> Held | Violated:
        """As `Specification.watch`, for this run, which stays as it is."""
        return watched(self._native.watch(self._limits, never), self._limits)

    def _slice(
        self, positions: list[str] | None, pattern: str | None, at: int | None, forward: bool, mode: Mode
    ) -> Slice:
        state = None if at is None else numbered("state", at, 0, self.step_count)
        native = self._native.slice(self._limits, positions, pattern, state, forward, mode)
        return Slice(native, self.step_count, self._limits)

    def __reduce__(self) -> tuple[Callable[[bytes], Trace], tuple[bytes]]:
        return Trace.from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        steps = f"{self.step_count} step{'' if self.step_count == 1 else 's'}"
        return f"<Trace of {steps}{', cut short' if self.stopped else ''}>"


@dataclass(frozen=True)
class Held:
    """No assertion was violated. It is true, so `assert specification.watch(...)` checks a run."""

    states: int
    """How many were checked."""
    calls: int
    """How many were checked."""

    def __bool__(self) -> Literal[True]:
        return True


@dataclass(frozen=True)
class Violated:
    """An assertion was violated. It is false."""

    trace: Trace
    """The run up to the first violation, which `Trace.explain` explains."""

    def __bool__(self) -> Literal[False]:
        return False


def watched(plain: _native._Watched, limits: Limits) -> Held | Violated:
    """From the native module's tuple."""
    trace, states, calls = plain
    return Held(states, calls) if trace is None else Violated(Trace(trace, limits))
