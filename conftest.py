"""Hands every page of `_toc.yml` to nbval, straight from its MyST source, and builds the site."""

import gc
import os
from functools import cache, partial
from pathlib import Path
from unittest.mock import patch

import nbformat
import nbval.kernel
import pytest
from nbval.plugin import IPyNbFile

from bookkit import building, page_cache
from bookkit.kernels import OBJECTS_PER_COLLECTION, ForkingManager
from bookkit.pages import book_pages
from bookkit.recording import with_outputs

ROOT = Path(__file__).parent
AUDIT = "from bookkit.equations.audit import audit_page\n\n_ = audit_page({indexed!r}, {sources!r})"
# The site's cache, if this run needs the site and finds no pages there. One run then serves both.
EMPTY_CACHE = pytest.StashKey[Path]()


@cache
def pages_by_path():
    return {page.path: page for page in book_pages(ROOT)}


class MystPage(IPyNbFile):
    """The page's cells, then one more that misprints each of its equations in every way."""

    def collect(self):
        page = pages_by_path()[self.path]
        notebook = page.notebook()
        if not any(cell.cell_type == "code" for cell in notebook.cells):
            return []
        indexed = {e.label: e.kinds for e in page.equations() if e.role == "result"}
        sources = [cell.source for cell in notebook.cells if cell.cell_type == "code"]
        audit = AUDIT.format(indexed=indexed, sources=sources)
        notebook.cells.append(nbformat.v4.new_code_cell(audit))
        with patch("nbformat.read", return_value=notebook):
            return list(super().collect())

    def setup(self):
        self.messages = []
        as_in_a_build = {building.VARIABLE: "1"} if EMPTY_CACHE in self.config.stash else {}
        with (
            patch("nbval.kernel.KernelManager", ForkingManager),
            patch.dict(os.environ, as_in_a_build),
        ):
            super().setup()
        client = self.kernel.kc
        self.language = client.kernel_info(reply=True, timeout=60)["content"]["language_info"]
        # nbval keeps no history, without which cells are not counted and a final ; hides nothing.
        self.kernel.execute_cell_input = partial(client.execute, stop_on_error=False)

    def get_kernel_message(self, *args, **kwargs):
        self.messages.append(super().get_kernel_message(*args, **kwargs))
        return self.messages[-1]

    def teardown(self):
        super().teardown()
        if EMPTY_CACHE in self.config.stash and self.messages:
            notebook = pages_by_path()[self.path].notebook()
            if with_outputs(notebook, self.messages, self.language):
                page_cache.hand_in(self.config.stash[EMPTY_CACHE], self.path.stem, notebook)
        self.messages.clear()


def pytest_configure():
    gc.set_threshold(OBJECTS_PER_COLLECTION)
    nbval.kernel.pformat = type  # or it lays out every message, pictures and all, for an unread log


def pytest_collect_file(file_path, parent):
    if file_path in pages_by_path():
        return MystPage.from_parent(parent, path=file_path)


@pytest.fixture(scope="session")
def site():
    """The folder of the built book, brought up to date."""
    from bookkit.site import strict  # Sphinx is slow to import, and most runs need no site

    run = strict.build(ROOT, capture=True)
    if run.returncode:
        pytest.fail(f"the book does not build:\n{run.stdout[-3000:]}{run.stderr[-3000:]}")
    return ROOT / "_build/html"


def needs_site(item):
    return "site" in getattr(item, "fixturenames", ())


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """The pages come first, and then the site's tests, which take longest.

    In parallel runs a file stays with one worker, and so do all the tests of the site.
    """
    items.sort(key=lambda item: (not isinstance(item.parent, MystPage), not needs_site(item)))
    for item in items:
        group = "site" if needs_site(item) else item.nodeid.split("::")[0]
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_collection_finish(session):
    if any(map(needs_site, session.items)):
        folder = page_cache.current_cache(ROOT / "_build")
        if not folder.exists():
            session.config.stash[EMPTY_CACHE] = folder
