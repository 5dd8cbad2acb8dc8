"""What a second build of a small book runs again, and what makes a build fail."""

import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from bookkit.page_cache import fingerprint, hand_in
from bookkit.pages import book_pages

ROOT = Path(__file__).parents[2]
PAGE = """---
jupytext:
  text_representation: {{extension: .md, format_name: myst}}
kernelspec: {{name: python3, display_name: Python 3, language: python}}
---
# {name}

```{{code-cell}} ipython3
with open("../runs.txt", "a") as log:
    log.write("{name} ")
{code}
```
"""
WARNS_IF_ASKED = "import os, warnings\nif os.path.exists('../warn'): warnings.warn('careful')"


def write_page(book, name, code=""):
    (book / f"chapters/{name}.md").write_text(PAGE.format(name=name, code=code))


def build(book):
    """Build strictly with the book's own copy of lib/; return the run and the pages executed."""
    (book / "runs.txt").write_text("")
    script = "import sys; sys.path.insert(0, 'lib'); from jupyter_book.cli.main import main; main()"
    options = ["--warningiserror", "--keep-going"]
    command = [sys.executable, "-c", script, "build", ".", *options]
    run = subprocess.run(command, cwd=book, capture_output=True, text=True, check=False)
    return run, sorted((book / "runs.txt").read_text().split())


@pytest.fixture
def book(tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONDONTWRITEBYTECODE", raising=False)  # compile the copy only once
    shutil.copytree(ROOT / "lib", tmp_path / "lib", ignore=shutil.ignore_patterns("*.csv"))
    shutil.copy(ROOT / "_config.yml", tmp_path)
    (tmp_path / "_toc.yml").write_text(
        "format: jb-book\nroot: chapters/one\nchapters:\n- file: chapters/two\n"
    )
    (tmp_path / "chapters").mkdir()
    (tmp_path / "chapters/references.bib").touch()
    write_page(tmp_path, "one")
    write_page(tmp_path, "two")
    return tmp_path


def test_a_page_edit_runs_that_page_a_library_edit_runs_all_and_a_warning_fails(book):
    handed = next(iter(book_pages(book))).notebook()
    handed.cells[-1].outputs = [nbformat.v4.new_output("stream", text="from the tests")]
    hand_in(book / "_build/.jupyter_cache" / fingerprint(book / "lib"), "one", handed)
    run, executed = build(book)
    assert (run.returncode, executed) == (0, ["two"]), run.stdout + run.stderr
    assert "from the tests" in (book / "_build/html/chapters/one.html").read_text(encoding="utf-8")

    write_page(book, "two", "print(6 * 7)\n" + WARNS_IF_ASKED)
    run, executed = build(book)
    assert (run.returncode, executed) == (0, ["two"]), run.stdout + run.stderr
    download = nbformat.read(book / "_build/html/_sources/chapters/two.ipynb", as_version=4)
    assert [output.text for output in download.cells[-1].outputs] == ["42\n"]

    with (book / "lib/hetpop/_types.py").open("a") as module:
        module.write("\n")
    (book / "warn").touch()
    run, executed = build(book)
    assert executed == ["one", "two"]
    assert run.returncode != 0
    assert "stderr was found" in run.stdout + run.stderr


def test_the_design_is_no_part_of_the_fingerprint_but_the_figures_style_is(book):
    library = book / "lib"
    before = fingerprint(library)
    for name in ("site/theme/static/text.css", "site/folds.py", "pdf/preamble.tex"):
        (library / "bookkit" / name).write_text("")
    assert fingerprint(library) == before
    (library / "bookkit/figures/book.mplstyle").write_text("")
    assert fingerprint(library) != before


def test_an_error_in_a_cell_fails_the_build(book):
    write_page(book, "one", "1 / 0")
    (book / "chapters/two.md").write_text("# two\n")
    run, executed = build(book)
    assert "one" in executed
    assert run.returncode != 0
    assert "ZeroDivisionError" in run.stdout + run.stderr
