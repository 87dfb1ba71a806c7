"""Run every notebook, store only its plain-text outputs, and rewrite the reproduction page.

Run: python -m scripts.refresh_notebooks
"""

from copy import deepcopy
from pathlib import Path
from typing import Any

import nbformat

from kpnb.book import root
from kpnb.publish.catalogue import notebooks
from kpnb.publish.execute import execute
from kpnb.publish.website.reproduction import write_page


def refresh(path: Path) -> Any:
    """Rewrite one notebook's stored outputs. Returns the executed notebook, with all its outputs."""
    notebook = nbformat.read(path, as_version=4)
    executed = execute(path, {})
    outputs = {cell.id: deepcopy(cell.get("outputs", [])) for cell in executed.cells}
    notebook.metadata.pop("widgets", None)
    notebook.metadata.language_info = {"name": "python", "pygments_lexer": "ipython3"}
    for count, cell in enumerate((c for c in notebook.cells if c.cell_type == "code"), 1):
        cell.execution_count, cell.outputs = count, outputs.get(cell.id, [])
        for output in cell.outputs:
            if "data" in output:
                output.data, output.metadata = {"text/plain": output.data["text/plain"]}, {}
    nbformat.write(notebook, path)
    return executed


if __name__ == "__main__":
    runs = {}
    for notebook_path in notebooks():
        runs[notebook_path.stem] = refresh(notebook_path)
        print(f"Refreshed {notebook_path.name}")
    write_page(root() / "chapters/reproduction.md", runs)
    print("Refreshed reproduction.md")
