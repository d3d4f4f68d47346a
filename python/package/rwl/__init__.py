"""Runs Maude specifications, records every step, and slices the record down to what caused a result.

>>> import rwl
>>> cut = rwl.Specification.load("examples/spec.rwl").trace().slice("1.1.2")
>>> [step.label for step in cut.kept_steps]
['scan', 'redeem']
"""

from . import _native
from ._errors import Cancelled, Error, InputError, Problem, RunWarning, Stopped
from ._limits import Limits
from ._slice import Change, Edge, Explanation, Format, Slice, Step
from ._solutions import Solution, Solutions
from ._specification import Arrow, Specification
from ._term import Term
from ._trace import Held, Mode, Trace, Violated

__version__: str = _native.VERSION

__all__ = [
    "Arrow",
    "Cancelled",
    "Change",
    "Edge",
    "Error",
    "Explanation",
    "Format",
    "Held",
    "InputError",
    "Limits",
    "Mode",
    "Problem",
    "RunWarning",
    "Slice",
    "Solution",
    "Solutions",
    "Specification",
    "Step",
    "Stopped",
    "Term",
    "Trace",
    "Violated",
]
