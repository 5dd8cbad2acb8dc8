"""A misprint in a page's source fails the test run.

`conftest.py` tries every misprint of every statement inside the pages' kernels. This goes the
long way round for two of them: edit the file, then run pytest on a book that has only that page.
"""

import shutil
import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

ROOT = Path(__file__).parents[2]
SOURCE = (ROOT / "chapters/01-one-unit-and-a-population.md").read_text(encoding="utf-8")
MISPRINTS = {
    "(exp(b * t) - 1))": "(exp(b * t) + 1))",
    "theta)**kappa)": "theta)**(kappa - 1))",
}


def passage(start, end):
    first = SOURCE.index(start)
    return SOURCE[first : SOURCE.index(end, first)]


def short_page():
    """The chapter's Weibull and Gompertz results, after the code that they need."""
    return (
        passage("---", "rng = np.random")
        + passage("rng = np.random", "```")
        + passage("def put_at_risk", "result(")
        + "```\n\n"
        + passage("## Three ways to age", "In the book's library a law is an object")
    )


@pytest.fixture(scope="module")
def failures(tmp_path_factory):
    """What pytest says of each cell that fails on the misprinted page."""
    page, folder = short_page(), tmp_path_factory.mktemp("book")
    for printed, misprinted in MISPRINTS.items():
        assert page.count(printed) == 1
        page = page.replace(printed, misprinted)
    for name in ("conftest.py", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    (folder / "_toc.yml").write_text("format: jb-book\nroot: chapters/new\n")
    (folder / "chapters").mkdir()
    (folder / "chapters/new.md").write_text(page, encoding="utf-8")
    command = [sys.executable, "-m", "pytest", "--maxfail=2", "--junitxml=cells.xml", "chapters"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert run.returncode == 1, run.stdout + run.stderr
    return [failure.text for failure in ElementTree.parse(folder / "cells.xml").iter("failure")]


@pytest.mark.parametrize("misprinted", MISPRINTS.values(), ids=["sign", "exponent"])
def test_a_misprinted_result_fails(failures, misprinted):
    (failure,) = (text for text in failures if misprinted in text)
    assert "CheckFailed" in failure
