"""What the extension makes of a book of one chapter and its appendices, published from GitHub."""

import re
import shutil
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from sphinx.errors import ConfigError

from bookkit.site.links import repository

CHAPTERS = Path(__file__).parents[2] / "chapters"
HEADER = """---
jupytext:
  text_representation: {extension: .md, format_name: myst}
kernelspec: {name: python3, display_name: Python 3, language: python}
---
"""
CHAPTER = r"""# Sums

How large is a sum?

## Terms

A **partial sum** is a sum, a **$p$-series** is another, and each has an error term.
**A run-in heading.** Then an error term again.

```{code-cell} ipython3
:tags: [hide-input]

import sympy as sp
from bookkit import result, step

x = sp.Symbol("x")
result("square", "A square", "(x + 1)**2 = x**2 + 2 * x + 1").prove(
    {x: sp.Symbol("y")}, scope="for one $x$", by="expanding"
).compute({}, at={x: [0.3]}, by="arithmetic")
```

```{code-cell} ipython3
:tags: [hide-input]

step("x * (x + 1) = x**2 + x").prove()
```

::::{admonition} Pitfall: The square of a sum is $x^2 + 1$.
:class: pitfall
:name: pitfall-square

It tempts.

**What is true.** There is a third term.
::::

```{exercise} In SymPy, hard: a cube
:label: ex-cube

Expand it.
```
"""
APPENDIX = """# Tools

**Partial sums** again, the **Weibull** and the **Weibull law**.

```{code-cell} ipython3
from bookkit import definition

definition("decay", "Decay", "S(t) = exp(-a * t)")
```

See {eq}`eq-decay`.
"""
GLOSSARY = "# Glossary\n\nError term † · *остаток*\n: What is left.\n\nPartial sum\n: A sum.\n"
GENERATED = ("results", "pitfalls", "subject-index")
CONTENTS = """format: jb-book
root: chapters/front
parts:
- {caption: Algebra, numbered: 2, chapters: [file: chapters/sums]}
- caption: Appendices
  chapters:
"""


@pytest.fixture(scope="module")
def book(small_book):
    appendices = {"notation": "# Notation\n", "tools": HEADER + APPENDIX, "glossary": GLOSSARY}
    book = small_book({"sums": HEADER + CHAPTER, **appendices})
    for stem in GENERATED:
        shutil.copy(CHAPTERS / f"{stem}.md", book.root / "chapters")
    entries = "".join(f"  - file: chapters/{stem}\n" for stem in [*appendices, *GENERATED])
    (book.root / "_toc.yml").write_text(CONTENTS + entries)
    (book.root / "_build").mkdir()
    (book.root / "_build/hidden-heterogeneity.pdf").write_bytes(b"stands for the PDF")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("GITHUB_REPOSITORY", "someone/sums")
        return book.build()


def select(book, stem, selector):
    html = (book.html / f"chapters/{stem}.html").read_text(encoding="utf-8")
    return BeautifulSoup(html, "html.parser").select(selector)


def texts(book, stem, selector):
    return [" ".join(tag.text.split()) for tag in select(book, stem, selector)]


def test_each_equation_has_one_control_that_names_its_witnesses_and_their_scope(book):
    assert texts(book, "sums", ".statement summary") == [
        r"checked proof for one \(x\), computation",
        "checked proof",
    ]
    parts = select(book, "sums", ".statement-result .panel > *")
    assert [part["class"][0] for part in parts] == ["evidence", "cell_input"]


def test_a_pitfall_reads_as_false_wherever_it_appears(book, download):
    false = r"False: “The square of a sum is \(x^2 + 1\).”"
    assert texts(book, "sums", ".pitfall .admonition-title") == [false]
    assert texts(book, "pitfalls", "article li") == [false]
    assert texts(book, "sums", ".truth") == ["What is true. There is a third term."]
    sources = "".join(cell.source for cell in download(book.html, "chapters/sums").cells)
    assert "> **False: “The square of a sum is $x^2 + 1$.”**" in sources


def test_titles_are_taken_apart(book):
    assert texts(book, "sums", ".opening-question") == ["How large is a sum?"]
    assert texts(book, "sums", ".exercise :is(.name, .tag)") == ["A cube", "In SymPy", "hard"]


def test_the_subject_index_has_the_terms_and_nothing_else_that_is_bold(book):
    assert texts(book, "subject-index", ".subject-index p:not(.rubric)") == [
        "Error term, glossary",
        r"\(p\)-series, 1.1",
        "Partial sum, 1.1, B, glossary",
        "Weibull law, B",
    ]


def test_only_the_first_use_of_a_term_defined_elsewhere_leads_to_the_glossary(book):
    links = [(link.text, link["href"]) for link in select(book, "sums", "a.term")]
    assert links == [("error term", "glossary.html#term-error-term")]


def test_the_index_of_results_shows_the_formula(book):
    (shown,) = texts(book, "sums", ".statement-result .tex")
    assert texts(book, "results", ".listed-result .tex") == [shown]
    assert texts(book, "results", ".listed-result > p") == ["(1.1) A square proof, computation"]


def test_an_appendix_numbers_after_its_letter(book):
    assert texts(book, "tools", "a[href='#equation-eq-decay']") == ["(B.1)", "(B.1)"]


def test_the_pdf_is_offered_once_it_exists(book):
    (link,) = [link for link in select(book, "sums", ".tools a") if link.text == "PDF"]
    assert (book.html / "chapters" / link["href"]).read_bytes() == b"stands for the PDF"


def test_the_repository_gives_three_links_and_a_notebook_that_installs_the_book(book, download):
    assert [link["href"] for link in select(book, "sums", "a[href^=https]")] == [
        "https://colab.research.google.com/github/someone/sums/blob/colab/chapters/sums.ipynb",
        "https://github.com/someone/sums/issues/new?title=Error+in+sums%3A+",
        "https://github.com/someone/sums",
    ]
    colab = nbformat.read(book.html / "colab/chapters/sums.ipynb", as_version=4)
    install, *rest = [cell.source for cell in colab.cells if cell.cell_type == "code"]
    assert re.fullmatch(r"%pip install .*notebooks.*git\+https://github.com/someone/sums.", install)
    plain = download(book.html, "chapters/sums")
    assert rest == [cell.source for cell in plain.cells if cell.cell_type == "code"]


def test_a_repository_may_be_absent_but_not_malformed():
    assert repository("") == ""
    assert repository("https://github.com/a/b.git") == "https://github.com/a/b"
    with pytest.raises(ConfigError, match="owner/name"):
        repository('a/b" onclick="')
