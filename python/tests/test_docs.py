import doctest
import re
from importlib import metadata, resources
from pathlib import Path

import rwl


def test_the_manual_shows_what_its_examples_give(root):
    page = "docs/python.md"
    blocks = re.findall(r"^```pycon\n(.*?)^```", (root / page).read_text(encoding="utf-8"), re.M | re.S)
    examples = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page, page, 0)
    result = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS).run(examples)
    assert result.attempted > len(blocks)
    assert result.failed == 0


def test_the_package_shows_what_its_example_gives():
    assert doctest.testmod(rwl) == (0, 3)


def test_the_manual_names_all_that_is_public(root):
    manual = (root / "docs/python.md").read_text(encoding="utf-8")
    classes = [rwl.Specification, rwl.Term, rwl.Solutions, rwl.Solution, rwl.Trace, rwl.Slice]
    names = [name for name in rwl.__all__ if isinstance(getattr(rwl, name), type)]
    names += [name for each in classes for name in vars(each) if not name.startswith("_")]
    assert [name for name in names if not re.search(rf"[`.]{name}\b", manual)] == []


def test_the_installed_package_is_typed_and_has_the_version_of_the_crate(root):
    assert root / "python" not in Path(rwl.__file__).parents[:3]
    assert all((resources.files(rwl) / name).is_file() for name in ["py.typed", "_native.pyi"])
    assert rwl.__version__ == metadata.version("rwl")
    assert f'\nversion = "{rwl.__version__}"\n' in (root / "Cargo.toml").read_text(encoding="utf-8")
