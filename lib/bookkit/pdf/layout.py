"""Rearranges the assembled book for print: parts, boxes, and the solutions at the back."""

from pathlib import Path
from typing import Any

import matplotlib
from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.transforms.post_transforms import SphinxPostTransform

from bookkit import fonts
from bookkit.pages import UNLETTERED, Page, book_pages
from bookkit.pdf.answers import take_answers
from bookkit.pdf.tex import enclose, pass_to, tex, with_class

HERE = Path(__file__).parent
FIGURE_WIDTH = "85%"
SHORT_CELL = 18  # lines


def _drop_what_needs_a_screen(book: nodes.document) -> None:
    for node in [*with_class(book, "tag_hide-cell"), *with_class(book, "on-screen")]:
        node.parent.remove(node)
    for cell in with_class(book, "tag_hide-input"):
        for code in with_class(cell, "cell_input"):
            code.parent.remove(code)
    for cell in with_class(book, "statement-step"):  # bare, so that it joins the sentence before
        if formulas := list(cell.findall(nodes.math_block)):
            cell.parent.replace(cell, [*with_class(cell, "cell_input"), *formulas])
        else:  # a step that is shown failing prints a message instead
            cell["classes"].remove("statement")


def _set_cells(book: nodes.document) -> None:
    """Keep a short cell on one page with its output, and a long one from leaving a sliver."""
    for cell in with_class(book, "cell"):
        blocks = list(cell.findall(nodes.literal_block))
        outputs = [x for x in with_class(cell, "cell_output") if "statement" not in cell["classes"]]
        for output in outputs:
            for formula in with_class(output, "text_latex"):
                formula.parent.replace(formula, tex(rf"\symbolic{{{formula.astext()}}}"))
            for block in list(output.findall(nodes.literal_block)):
                block.parent.replace(block, [tex(r"{\printed"), block, tex("}")])
            for table in list(output.findall(nodes.table)):
                _set_table(table)
        if blocks:
            lines = sum(block.astext().count("\n") + 1 for block in blocks) + 3 * len(outputs)
            rows = len(list(cell.findall(nodes.row)))
            cell.insert(0, tex(rf"\keeplines{{{lines + rows if lines <= SHORT_CELL else 4}}}"))


def _set_table(table: nodes.table) -> None:
    """Align a cell's table as its Markdown asks, which the LaTeX builder would not."""
    for paragraph in list(table.findall(nodes.paragraph)):
        if not paragraph.astext():
            paragraph.parent.remove(paragraph)
    heads = next(table.findall(nodes.row)).findall(nodes.entry)
    spec = "".join("R" if "text-right" in head["classes"] else "L" for head in heads)
    columns = addnodes.tabular_col_spec(spec=spec)
    table.parent.replace(table, [tex(r"{\tabulated"), columns, table, tex("}")])


def _set_boxes(book: nodes.document) -> None:
    for kind in ("statement-result", "statement-definition", "listed-result"):
        for box in with_class(book, kind):
            heading = next(box.findall(nodes.paragraph))
            heading[-1:] = [tex(r"\verdict{"), heading[-1], tex("}")]
            enclose(kind.replace("-", ""), box)
    for kind, opening in [
        ("pitfall", r"{\color{warning}\smallcaps{Pitfall}}\enspace{"),
        ("algorithm", r"\textbf{"),
    ]:
        for box in with_class(book, kind):
            box[0] = nodes.paragraph("", "", tex(opening), *box[0].children, tex("}"))
            enclose(kind, box)
    for paragraph in with_class(book, "truth"):
        pass_to("truth", next(paragraph.findall(nodes.strong)))
    for kind in ("box-kind", "false-mark", "false-claim", "opening-question"):
        for node in with_class(book, kind):
            pass_to(kind.replace("-", ""), node)


class PrintLayout(SphinxPostTransform):
    default_priority = 700
    formats = ("latex",)

    def run(self, **kwargs: Any) -> None:
        book = self.document
        _drop_what_needs_a_screen(book)
        _set_cells(book)
        _set_boxes(book)
        for entry in list(book.findall(addnodes.index)):  # the library's names are not subjects
            entry["entries"] = []
        for reference in book.findall(addnodes.number_reference):
            reference["title"] = reference.get("title", "%s").replace(" ", "\N{NO-BREAK SPACE}")
        for cell in with_class(book, "drawing"):
            for image in cell.findall(nodes.image):
                image["width"] = FIGURE_WIDTH

        pages = {
            page.docname: page for page in book_pages(Path(self.env.srcdir)) if not page.parent
        }
        files = [file for file in book.findall(addnodes.start_of_file) if file["docname"] in pages]
        for file in files:
            file.parent.remove(file)
        root = next(book.findall(nodes.section))
        self._set_front_page(root)
        root.extend(self._in_parts(files, pages))

    def _set_front_page(self, root: nodes.section) -> None:
        for wrapper in with_class(root, "toctree-wrapper"):
            wrapper.parent.remove(wrapper)
        for section in [node for node in root.children if isinstance(node, nodes.section)]:
            heading = nodes.rubric("", "", *section.children[0].children)
            targets = [nodes.target("", "", ids=[name]) for name in section["ids"]]
            root.replace(section, [*targets, heading, *section.children[1:]])
        root.insert(1, tex(r"\frontpages"))

    def _in_parts(
        self, files: list[addnodes.start_of_file], pages: dict[str, Page]
    ) -> list[nodes.Node]:
        ordered: list[nodes.Node] = []
        solutions = nodes.section("", nodes.title("", "Answers and solutions"))
        part = None
        for file in files:
            page = pages[file["docname"]]
            if page.part != part:
                part = page.part
                ordered.append(tex(rf"\bookpart{{{part}}}" if page.chapter else r"\backpages"))
            if taken := take_answers(file, page):
                heading = tex(rf"\solutionsof{{{page.number}}}{{{page.title}}}")
                solutions += addnodes.start_of_file("", heading, *taken, docname=page.docname)
            # The bibliography and the subject index become last chapters of LaTeX's own.
            by_latex = page.path.stem in UNLETTERED
            ordered.extend(file.findall(nodes.citation) if by_latex else [file])
        return [*ordered, tex(r"\lastpages"), solutions]


def _configure(app: Sphinx, config: Config) -> None:
    config.latex_use_xindy = False
    config.latex_domain_indices = False
    config.latex_table_style = ["booktabs"]
    monospaced = Path(matplotlib.get_data_path()).glob("fonts/ttf/DejaVuSansMono*.ttf")
    config.latex_additional_files = [
        str(face) for face in [*fonts.FOLDER.glob("*.ttf"), *monospaced]
    ]
    config.latex_elements = {
        "papersize": "a4paper",
        "pointsize": "11pt",
        "extraclassoptions": "openany",
        "geometry": r"\usepackage[hmargin=29mm,vmargin=28mm]{geometry}",
        "fontpkg": (HERE / "fonts.tex").read_text(encoding="utf-8"),
        "preamble": (HERE / "preamble.tex").read_text(encoding="utf-8"),
        "maketitle": r"\booktitlepage",
        "fncychap": "",
        "fvset": r"\fvset{fontsize=\fontsize{8}{10.4}\selectfont}",
        "printindex": r"\bookindex",
    }


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _configure)
    app.add_post_transform(PrintLayout)
