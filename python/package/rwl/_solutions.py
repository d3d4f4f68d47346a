"""The solutions of a search, a match or a strategy."""

from __future__ import annotations

from collections.abc import Iterator

from . import _native
from ._errors import Problem, Stopped
from ._limits import Limits
from ._term import Term
from ._trace import Trace


class Solution:
    """One solution. `solution["N"]` is the value of the variable N."""

    def __init__(self, native: _native.Solution, limits: Limits) -> None:
        self._native, self._limits = native, limits
        self.number: int = native.number()
        """Counted from 1."""
        self.state_number: int | None = native.state_number()
        """In a search, the number that Maude gives its state."""
        self.term: Term = Term(native.term())
        """The state that a search found, the result of a strategy, or what a match took of its subject."""
        self.bindings: dict[str, Term] = {name: Term(value) for name, value in native.bindings()}
        """In Maude's order. Variables that share a name have their sorts, as in `X:Nat`."""

    def trace(self) -> Trace:
        """Records the path to it. The search runs again for that, as far as this solution."""
        return Trace(self._native.trace(self._limits), self._limits)

    def __getitem__(self, variable: str) -> Term:
        return self.bindings[variable]

    def __contains__(self, variable: object) -> bool:
        return variable in self.bindings

    def __iter__(self) -> Iterator[str]:
        return iter(self.bindings)

    def __repr__(self) -> str:
        values = ", ".join(f"{name} = {value.abridged()}" for name, value in self.bindings.items())
        return f"<Solution {self.number}: {values or self.term.abridged()}>"


class Solutions(Iterator[Solution]):
    """The solutions of a command, in Maude's order.

    Each is looked for only when it is asked for, so there may be infinitely many. After a limit or Ctrl-C the
    search cannot go on, and asking again raises `Stopped`: it never passes for a search that is complete.
    """

    def __init__(self, native: _native.Solutions, limits: Limits) -> None:
        self._native, self._limits = native, limits
        self._is_stopped = False

    @property
    def state_count(self) -> int | None:
        """How many states a search has found so far."""
        return self._native.state_count(self._limits)

    def __next__(self) -> Solution:
        if self._is_stopped:
            raise Stopped([Problem("this search was stopped, and cannot go on", notes=("start it again",))])
        try:
            found = self._native.next(self._limits)
            solution = None if found is None else Solution(found, self._limits)
        except BaseException:
            self._is_stopped = True
            raise
        if solution is None:
            raise StopIteration
        return solution
