"""Where executed pages are kept, until the library or a numerical package changes."""

import hashlib
from collections.abc import Iterable, Iterator
from importlib.metadata import version
from pathlib import Path

import nbformat

LIBRARY = Path(__file__).parents[1]
NOT_RUN_BY_PAGES = ("course", "notebooks", "pdf", "site", "slides")
NUMERICAL = "ipython matplotlib mpmath narwhals numpy pandas scipy sympy"


def fingerprint(library: Path) -> str:
    """A digest of everything outside a page that its outputs depend on."""
    apart = [library / "bookkit" / name for name in NOT_RUN_BY_PAGES]
    files = [path for package in ("hetpop", "bookkit") for path in (library / package).rglob("*")]
    used = [path for path in files if not any(map(path.is_relative_to, apart))]
    return digest(library, used, str([version(package) for package in NUMERICAL.split()]))


def digest(library: Path, files: Iterable[Path], text: str = "") -> str:
    found = hashlib.sha256(text.encode())
    for path in sorted(files):
        if path.is_file() and "__pycache__" not in path.parts:
            found.update(path.relative_to(library).as_posix().encode() + path.read_bytes())
    return found.hexdigest()[:16]


def current_cache(build: Path) -> Path:
    return build / ".jupyter_cache" / fingerprint(LIBRARY)


def hand_in(cache: Path, name: str, notebook: nbformat.NotebookNode) -> None:
    """Leave an executed page for the next build. Only a build writes to the cache's database."""
    (cache / "handed-in").mkdir(parents=True, exist_ok=True)
    unfinished = cache / "handed-in" / f"{name}.part"
    nbformat.write(notebook, unfinished)
    unfinished.replace(unfinished.with_suffix(".ipynb"))


def take_handed_in(cache: Path) -> Iterator[tuple[Path, nbformat.NotebookNode]]:
    for path in sorted(cache.glob("handed-in/*.ipynb")):
        yield path, nbformat.read(path, as_version=4)
        path.unlink()
