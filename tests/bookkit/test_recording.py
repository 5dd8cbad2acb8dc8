"""A page that nbval has run is kept for the site exactly as a build would have kept it."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from nbclient import NotebookClient

from bookkit import building, page_cache
from bookkit.kernels import AsyncForkingManager
from bookkit.pages import book_pages

ROOT = Path(__file__).parents[2]
HEADER = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {name: python3, display_name: Python 3, language: python}
---
# A page
"""
PAGES = {
    "whole": [
        "from bookkit.building import building_book\nprint(building_book())",
        "print(get_ipython().history_manager.hist_file)\n'hidden by its semicolon';",
        "from IPython.display import clear_output, display\ndisplay('gone')\nclear_output()\n6 * 7",
        "shown = display('before', display_id=True)",
        "shown.update('after')\nimport sys\nprint('careful', file=sys.stderr)",
    ],
    "raises": ["1", "1 / 0"],
    "partly": ["1", "2"],
}


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    """After a test run that has a test of the site, and leaves out one cell."""
    folder = tmp_path_factory.mktemp("book")
    for name in ("conftest.py", "pyproject.toml"):
        shutil.copy(ROOT / name, folder)
    (folder / "chapters").mkdir()
    for name, cells in PAGES.items():
        code = "".join(f"\n```{{code-cell}} ipython3\n{cell}\n```\n" for cell in cells)
        (folder / f"chapters/{name}.md").write_text(HEADER + code)
    (folder / "_toc.yml").write_text(
        "format: jb-book\nroot: chapters/whole\nchapters:\n"
        "- file: chapters/raises\n- file: chapters/partly\n"
    )
    (folder / "test_site.py").write_text(
        "import pytest\n\n@pytest.mark.skip\ndef test_site(site): ...\n"
    )
    options = ["chapters", "test_site.py", "--deselect", "chapters/partly.md::Cell 1"]
    command = [sys.executable, "-m", "pytest", *options]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False)
    assert "1 failed, 10 passed" in run.stdout, run.stdout + run.stderr
    return folder


def test_only_a_page_that_ran_through_is_handed_in_and_it_equals_nbclients(book, monkeypatch):
    cache = page_cache.current_cache(book / "_build")
    ((path, recorded),) = page_cache.take_handed_in(cache)
    assert (path.stem, list(page_cache.take_handed_in(cache))) == ("whole", [])

    monkeypatch.setenv(building.VARIABLE, "1")
    notebook = next(iter(book_pages(book))).notebook()
    NotebookClient(notebook, kernel_manager_class=AsyncForkingManager).execute(cwd=book)
    assert recorded.metadata.language_info == notebook.metadata.language_info
    for ours, theirs in zip(recorded.cells[1:], notebook.cells[1:], strict=True):
        assert (ours.outputs, ours.execution_count) == (theirs.outputs, theirs.execution_count)
    printed = [output.text for cell in recorded.cells[1:3] for output in cell.outputs]
    assert printed == ["True\n", ":memory:\n"]
