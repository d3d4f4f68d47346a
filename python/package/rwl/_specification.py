"""Loading a specification, and running its commands."""

from __future__ import annotations

from collections.abc import Callable
from os import PathLike
from threading import Lock
from typing import Literal, TypeVar

from . import _native
from ._errors import Problem, problems_from, warn
from ._limits import DEFAULT_LIMITS, Limits, check_count
from ._solutions import Solutions
from ._term import Term
from ._trace import Held, Trace, Violated, watched

Arrow = Literal["=>1", "=>+", "=>*", "=>!", "=>#"]

Answer = TypeVar("Answer")


class Specification:
    """The modules of one or more Maude files, loaded without error, and the commands that they hold.

    A command runs in the current module, at first the last one. Its period may be left out. Where a method
    takes a term, that is text in the module's notation, or a `Term`, which stands for its text.

    Methods raise `InputError` for a mistake and `Stopped` at a limit, and the specification stays usable.
    Calls from several threads take turns; each `Solutions` and each `Trace` runs independently.
    """

    def __init__(self, native: _native.Specification, limits: Limits) -> None:
        if not isinstance(native, _native.Specification):
            raise TypeError("use Specification.load for files, or Specification.from_text")
        self._native, self._lock = native, Lock()
        self.limits: Limits = limits
        """Those of later calls. A `Solutions` or a `Trace` keeps the ones that it was made with."""
        self._warnings: list[Problem] = []
        self._warn()

    @classmethod
    def load(cls, *paths: str | PathLike[str], limits: Limits = DEFAULT_LIMITS) -> Specification:
        """Loads files in order, with the files that they load. No command runs."""
        return cls(_native.Specification.load(limits, paths), limits)

    @classmethod
    def from_text(cls, text: str, *, name: str = "<text>", limits: Limits = DEFAULT_LIMITS) -> Specification:
        """Loads a text as if it were the file `name`. A `load` in it starts from that file's folder."""
        return cls(_native.Specification.from_text(limits, name, text), limits)

    @property
    def warnings(self) -> list[Problem]:
        """Those from loading, and from the commands run since. Each was also a `RunWarning`."""
        return list(self._warnings)

    def run(self, commands: str | None = None) -> str:
        """Runs any commands, by default the files' own, and gives what `rwl run` would print.

        The text may also define modules, which then stay.
        """
        return self._call(lambda: self._native.run(self.limits, commands))

    def select(self, module: str) -> None:
        """Makes a module the current one. As in Maude, so does a command with `in MODULE :`."""
        self.run(f"select {module} .")

    def evaluate(self, command: str | None = None) -> Term:
        """The result of a `parse`, `reduce`, `rewrite`, `frewrite` or `erewrite` command.

        By default it is the last such command in the files.
        """
        return Term(self._call(lambda: self._native.evaluate(self.limits, command)))

    def parse(self, term: str | Term) -> Term:
        """The term as it stands, with no equation applied."""
        return self.evaluate(f"parse {term} .")

    def reduce(self, term: str | Term) -> Term:
        """Its normal form."""
        return self.evaluate(f"reduce {term} .")

    def rewrite(self, term: str | Term, steps: int | None = None) -> Term:
        """What the rules make of it, in at most so many steps."""
        return self.evaluate(f"rewrite {bounds(steps=steps)}{leading(term)} .")

    def frewrite(self, term: str | Term, steps: int | None = None) -> Term:
        """As `rewrite`, but fair to positions."""
        return self.evaluate(f"frewrite {bounds(steps=steps)}{leading(term)} .")

    def solutions(self, command: str | None = None) -> Solutions:
        """The solutions of a `search`, `match`, `xmatch`, `srewrite` or `dsrewrite`, found on request.

        By default it is the last such command in the files.
        """
        return Solutions(self._call(lambda: self._native.solutions(self.limits, command)), self.limits)

    def search(
        self,
        start: str | Term,
        arrow: Arrow,
        pattern: str | Term,
        *,
        such_that: str | None = None,
        depth: int | None = None,
    ) -> Solutions:
        """The states that match a pattern, breadth first, as in `search("c(0)", "=>*", "c(N:Nat)")`."""
        limit = bounds(solutions=None, depth=depth)
        return self.solutions(f"search {limit}{leading(start)} {arrow} {pattern}{condition(such_that)} .")

    def match(
        self,
        pattern: str | Term,
        subject: str | Term,
        *,
        such_that: str | None = None,
        extension: bool = False,
    ) -> Solutions:
        """Each way in which a pattern matches a term modulo axioms; with `extension`, as `xmatch` does."""
        keyword = "xmatch" if extension else "match"
        return self.solutions(f"{keyword} {leading(pattern)} <=? {subject}{condition(such_that)} .")

    def srewrite(self, term: str | Term, strategy: str, *, depth_first: bool = False) -> Solutions:
        """Each result of a strategy, as the `term` of a solution; with `depth_first`, as `dsrewrite` does."""
        keyword = "dsrewrite" if depth_first else "srewrite"
        return self.solutions(f"{keyword} {leading(term)} using {strategy} .")

    def trace(self, command: str | None = None) -> Trace:
        """Records a reduction, a rewrite, a search or a strategy, by default the last in the files.

        A search gives the path to its first solution, and a `modelCheck` its counterexample. Any other run
        that reaches a limit gives what it did until then: see `Trace.stopped`.
        """
        return Trace(self._call(lambda: self._native.trace(self.limits, command)), self.limits)

    def trace_listing(self, path: str | PathLike[str]) -> Trace:
        """Records the path in a file of Maude's output: a `counterexample(...)` or a `show path` listing."""
        return Trace(self._call(lambda: self._native.trace_listing(self.limits, path)), self.limits)

    def watch(self, *never: str, command: str | None = None) -> Held | Violated:
        """Runs the command that `trace` would, and stops it at the first violation of an assertion.

        Each is written as for `--never`, as in `acct(_, B:Int) such that B < 0`.
        """
        return watched(self._call(lambda: self._native.watch(self.limits, command, never)), self.limits)

    def _call(self, call: Callable[[], Answer]) -> Answer:
        try:
            return call()
        finally:
            self._warn()

    def _warn(self) -> None:
        with self._lock:
            fresh = problems_from(self._native.warnings(len(self._warnings)))
            self._warnings += fresh
        for problem in fresh:
            warn(problem)


def bounds(**counts: int | None) -> str:
    """As a command has them after its keyword: `[3] `, `[, 5] ` or nothing."""
    for name, count in counts.items():
        check_count(name, count)
    if all(count is None for count in counts.values()):
        return ""
    return f"[{', '.join('' if count is None else str(count) for count in counts.values())}] "


def leading(term: str | Term) -> str:
    """The text of the first term of a command, where `[1]` would be taken for a bound."""
    text = str(term)
    return f"({text})" if text.lstrip().startswith("[") else text


def condition(such_that: str | None) -> str:
    """As a command has it at its end."""
    return "" if such_that is None else f" such that {such_that}"
