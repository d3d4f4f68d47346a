"""Terms as objects."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from . import _native
from ._limits import DEFAULT_LIMITS

REPR_WIDTH = 200


class Term:
    """A term in canonical form modulo axioms. It never changes, and outlives the run that made it.

    `str` gives it on one line in the notation of its module. Terms compare and hash by structure, and
    `case Term("till", [name, total])` takes one apart.
    """

    __slots__ = ("_arguments", "_native")
    __match_args__ = ("symbol", "arguments")

    def __init__(self, native: _native.Term) -> None:
        if not isinstance(native, _native.Term):
            raise TypeError("a term needs its module: make it with Specification.parse")
        self._native = native
        self._arguments: tuple[Term, ...] | None = None

    @property
    def symbol(self) -> str:
        """Its top operator, such as `till` or `_+_`; the text of a literal; or the name of a variable."""
        return self._native.symbol()

    @property
    def sort(self) -> str:
        """Its least sort, or else its kind, as in `[Nat]`. Memberships count once the term is reduced."""
        return self._native.sort()

    @property
    def arguments(self) -> tuple[Term, ...]:
        """As positions count them: one for each element of a list or multiset, and none for a number."""
        if self._arguments is None:
            self._arguments = tuple(map(Term, self._native.arguments()))
        return self._arguments

    @property
    def iterations(self) -> int | None:
        """If its top operator has the `iter` attribute, how often that applies to the one argument."""
        digits = self._native.iterations()
        return None if digits is None else integer(digits)

    @property
    def is_variable(self) -> bool:
        """Whether it is a variable."""
        return self._native.is_variable()

    @property
    def value(self) -> bool | int | Fraction | float | str | None:
        """What a Boolean, a number or a string stands for, or the name of a quoted identifier; else None.

        Bytes that are not UTF-8 become surrogates, as in a file's name.
        """
        match value := self._native.value():
            case str():
                return integer(value)
            case bytes():
                return value.decode(errors="surrogateescape")
            case tuple():
                return Fraction(integer(value[0]), integer(value[1]))
            case _:
                return value

    def at(self, position: str) -> Term:
        """The subterm at a position such as `1.2` or `root`, as `Trace.slice` takes them."""
        if not re.fullmatch(r"root|[0-9]+(\.[0-9]+)*", position):
            raise ValueError(f"{position!r} is not a position: write 'root', or numbers as in '2.1'")
        term = self
        for number in [] if position == "root" else map(int, position.split(".")):
            if not 1 <= number <= len(term.arguments):
                raise IndexError(f"there is no position {position}: {term!r} has no argument {number}")
            term = term.arguments[number - 1]
        return term

    def subterms(self) -> Iterator[tuple[str, Term]]:
        """Each subterm with its position, before its arguments and from left to right."""
        pending = [("root", self)]
        while pending:
            position, term = pending.pop()
            yield position, term
            start = "" if position == "root" else position + "."
            below = [(f"{start}{number}", part) for number, part in enumerate(term.arguments, 1)]
            pending.extend(reversed(below))

    def abridged(self, width: int = 80) -> str:
        """Its text in at most `width` characters. That takes little time however large the term is."""
        return self._native.abridged(width)

    def __eq__(self, other: object) -> bool:
        return self._native == other._native if isinstance(other, Term) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._native)

    def __bool__(self) -> bool:
        """Only `false` is false, so that `if specification.reduce(condition)` means what it says."""
        return self._native.value() is not False

    def __str__(self) -> str:
        return self._native.text(DEFAULT_LIMITS)

    def __format__(self, layout: str) -> str:
        return format(str(self), layout)

    def __repr__(self) -> str:
        return f"<Term {self.sort}: {self.abridged(REPR_WIDTH)}>"

    def __copy__(self) -> Term:
        return self

    def __deepcopy__(self, memo: object) -> Term:
        return self


def integer(digits: str) -> int:
    """`int` alone refuses more than a few thousand digits."""
    return int(Decimal(digits))
