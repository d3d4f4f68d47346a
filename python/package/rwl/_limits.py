"""When to stop a run."""

from __future__ import annotations

from dataclasses import dataclass
from threading import Event


@dataclass(frozen=True, kw_only=True)
class Limits:
    """When to stop a run that may never end. By default only memory is limited; None lifts a limit."""

    max_rewrites: int | None = None
    """The most rewrites that one command may make."""
    max_states: int | None = None
    """The most states that one search or model check may find."""
    max_memory: int | None = 2 << 30
    """The most bytes that the engine's terms, stack and record may take."""
    timeout: float | None = None
    """The most seconds for one call that runs commands, and for each solution. Slicing is not timed."""
    threads: int | None = None
    """The most threads that one search may use. By default, one for each core."""
    cancel: Event | None = None
    """While it is set, calls raise `Cancelled`. So one thread can stop the runs of another."""

    def __post_init__(self) -> None:
        for name, least in [("max_rewrites", 0), ("max_states", 0), ("max_memory", 0), ("threads", 1)]:
            check_count(name, getattr(self, name), least)
        if self.timeout is not None and not self.timeout >= 0:
            raise ValueError(f"timeout must be at least 0 seconds, not {self.timeout}")


def check_count(name: str, count: object, least: int = 0) -> None:
    """Refuses all but None and whole numbers that the library can take."""
    if count is None:
        return
    if not isinstance(count, int) or isinstance(count, bool):
        raise TypeError(f"{name} must be an int or None, not {count!r}")
    if not least <= count < 1 << 64:
        raise ValueError(f"{name} must be at least {least} and less than 2 ** 64, not {count}")


DEFAULT_LIMITS = Limits()
