"""Turns what a kernel said while nbval ran a page into the notebook that a build would keep."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionComplete
from nbformat import NotebookNode

Message = dict[str, Any]


def with_outputs(
    notebook: NotebookNode, messages: Iterable[Message], language: Mapping[str, Any]
) -> NotebookNode | None:
    """Fill in the outputs. None unless all the cells ran, in order and without an error."""
    runs: dict[str, list[Message]] = {}
    for message in messages:
        request = message["parent_header"].get("msg_id")
        if message["msg_type"] == "execute_input" or request in runs:
            runs.setdefault(request, []).append(message)
    cells = [(place, cell) for place, cell in enumerate(notebook.cells) if cell.cell_type == "code"]
    of_page = list(runs.values())[: len(cells)]
    if [run[0]["content"]["code"] for run in of_page] != [cell.source for _, cell in cells]:
        return None
    client = NotebookClient(notebook, record_timing=False)
    for (place, cell), run in zip(cells, of_page, strict=True):
        if run[-1]["content"] != {"execution_state": "idle"}:
            return None
        client.clear_before_next_output = False
        with suppress(CellExecutionComplete):
            for message in run:
                client.process_message(message, cell, place)
        if any(output.output_type == "error" for output in cell.outputs):
            return None
    notebook.metadata.language_info = language
    return notebook
