"""Runs the pages that the cache lacks, side by side."""

import os
import shutil
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from joblib import cpu_count  # which, unlike that of os, knows a container's limit
from jupyter_cache import get_cache
from jupyter_cache.base import CacheBundleIn
from jupyter_cache.executors.utils import ExecutionResult, single_nb_execution
from myst_nb.core.read import read_myst_markdown_notebook
from nbformat import NotebookNode
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.util import logging

from bookkit import building
from bookkit.kernels import AsyncForkingManager
from bookkit.page_cache import LIBRARY, current_cache, digest, take_handed_in

logger = logging.getLogger(__name__)


def _choose_cache(app: Sphinx, config: Config) -> None:
    os.environ[building.VARIABLE] = "1"
    current = current_cache(Path(app.outdir).parent)
    config.library_fingerprint = current.name
    # Sphinx does not notice that an extension has changed. This has it read the pages again.
    design = [p for name in ("notebooks", "site") for p in LIBRARY.glob(f"bookkit/{name}/*.py")]
    config.design_fingerprint = digest(LIBRARY, design)
    for cache in current.parent.glob("*/"):
        if cache != current:
            shutil.rmtree(cache)
    config.nb_execution_cache_path = str(current)


def _run_ahead(app: Sphinx, env: BuildEnvironment, docnames: list[str]) -> None:
    """Fill the cache on every core. MyST-NB runs a page that failed again, and reports it."""
    cache = get_cache(app.config.nb_execution_cache_path)

    def keep(notebook: NotebookNode, path: Path, **data: float) -> None:
        bundle = CacheBundleIn(notebook, str(path), data=data)
        cache.cache_notebook_bundle(bundle, check_validity=False, overwrite=True)

    for path, notebook in take_handed_in(Path(app.config.nb_execution_cache_path)):
        keep(notebook, path)
    waiting = {}
    for path in (Path(env.doc2path(docname)) for docname in docnames):
        notebook = read_myst_markdown_notebook(path.read_text(encoding="utf-8"))
        if any(cell.cell_type == "code" for cell in notebook.cells):
            try:
                cache.match_cache_notebook(notebook)
            except KeyError:
                waiting[path] = notebook

    def run(path: Path) -> ExecutionResult:
        timeout = app.config.nb_execution_timeout
        return single_nb_execution(
            waiting[path],
            str(path.parent),
            timeout,
            allow_errors=False,
            kernel_manager_class=AsyncForkingManager,
        )

    with ThreadPoolExecutor(cpu_count()) as pool:
        for path, outcome in zip(waiting, pool.map(run, waiting), strict=True):
            logger.info(f"{'Failed' if outcome.err else 'Ran'} {path.name} in {outcome.time:.1f} s")
            if outcome.err is not None:
                logger.info(str(outcome.err).strip().rpartition("\n")[2])
            else:
                keep(waiting[path], path, execution_seconds=outcome.time)


def executed_page(app: Sphinx, docname: str) -> NotebookNode:
    """A page with its outputs. MyST-NB's own copy lacks them whenever the cache was used."""
    text = Path(app.env.doc2path(docname)).read_text(encoding="utf-8")
    cache = get_cache(app.config.nb_execution_cache_path)
    return cache.merge_match_into_notebook(read_myst_markdown_notebook(text))[1]


def setup(app: Sphinx) -> None:
    app.add_config_value("library_fingerprint", "", rebuild="env")
    app.add_config_value("design_fingerprint", "", rebuild="env")
    app.connect("config-inited", _choose_cache)
    app.connect("env-before-read-docs", _run_ahead)
