"""Errors and warnings, each with its file and line."""

from __future__ import annotations

import sys
import warnings
from collections.abc import Iterable
from dataclasses import dataclass
from types import FrameType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._native import _Problem


@dataclass(frozen=True)
class Problem:
    """One error or warning. Its wording is for people, and may change."""

    message: str
    file: str | None = None
    """None if it has no place. A command's own text is `<command>`."""
    line: int | None = None
    """Counted from 1."""
    notes: tuple[str, ...] = ()
    """Likely causes and ways forward."""

    def __str__(self) -> str:
        place = "" if self.file is None else f"{self.file}:{self.line}: "
        return "\n  ".join([place + self.message, *(note.replace("\n", "\n  ") for note in self.notes)])


class Error(Exception):
    """Any error of rwl's. Its `message`, `file`, `line` and `notes` are those of the first of `problems`."""

    # Tracebacks then give the name by which it can be caught.
    __module__ = "rwl"

    def __init__(self, problems: Iterable[Problem]) -> None:
        self.problems = tuple(problems)
        super().__init__(self.problems)
        first = self.problems[0]
        self.message, self.file, self.line, self.notes = first.message, first.file, first.line, first.notes

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InputError(Error):
    """A file, a command or a question has mistakes. `problems` has all that were found."""

    __module__ = "rwl"


class Stopped(Error):
    """A run reached one of its limits. The notes say how far it got."""

    __module__ = "rwl"


class Cancelled(Stopped):
    """The `cancel` event of the limits was set."""

    __module__ = "rwl"


class RunWarning(UserWarning):
    """A text is doubtful, as when it has two parses, or a trace was cut short by a limit."""

    __module__ = "rwl"

    def __init__(self, problem: Problem) -> None:
        super().__init__(problem)
        self.problem = problem


def problems_from(plain: Iterable[_Problem]) -> list[Problem]:
    """The native module calls this too."""
    return [Problem(message, *place, tuple(notes)) for message, place, notes in plain]


def warn(problem: Problem) -> None:
    """Warns at the line of the program that called the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(RunWarning(problem), stacklevel=level)
