"""Run tutorials and save their outputs: `python -m tests.notebooks.refresh [NOTEBOOK ...]`.

Read the changes before committing them: the text around an output has to stay true.
"""

import sys
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

from tests.notebooks.tutorials import TUTORIALS, WIDGET_VIEW

METADATA = {
    "kernelspec": {"name": "python3", "display_name": "Python 3", "language": "python"},
    "language_info": {"name": "python"},
}


def refresh(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    # With no folders to search, "python3" is the kernel of this interpreter.
    kernel = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(
        notebook, kernel, store_widget_state=False, record_timing=False, coalesce_streams=True
    )
    client.execute(cwd=path.parent, cleanup_kc=True)
    for cell in notebook.cells:
        for output in cell.get("outputs", ()):
            # Without its kernel a widget shows an error, in place of the text that says to run the cell.
            output.get("data", {}).pop(WIDGET_VIEW, None)
    notebook.metadata = nbformat.from_dict(METADATA)
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for tutorial in [Path(name).resolve() for name in sys.argv[1:]] or TUTORIALS:
        refresh(tutorial)
        print(f"{tutorial.name}: {tutorial.stat().st_size // 1000} kB")
