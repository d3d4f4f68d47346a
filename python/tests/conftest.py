import shutil
from pathlib import Path

import pytest

import rwl

ROOT = Path(__file__).resolve().parents[2]

COUNTER = """mod COUNTER is
  protecting NAT .
  sort Counter .
  op c : Nat -> Counter .
  op loop : -> Nat .
  var N : Nat .
  eq loop = loop .
  rl [up] : c(N) => c(N + 1) .
endm
search c(0) =>+ c(N) such that 3 divides N .
"""


@pytest.fixture(autouse=True)
def folder_with_examples(tmp_path, monkeypatch):
    """Each test runs outside the checkout, beside a copy of the examples."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def root():
    return ROOT


@pytest.fixture
def shop():
    return rwl.Specification.load("examples/spec.rwl")


@pytest.fixture
def counter():
    return rwl.Specification.from_text(COUNTER, name="counter.maude")
