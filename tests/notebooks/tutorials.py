"""Where the tutorials are, and the strict check of their outputs."""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).parents[2]
FOLDER = ROOT / "notebooks"
TUTORIALS = sorted(FOLDER.glob("*.ipynb"))
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"


def nbval(path):
    """Run a notebook as `make test` does."""
    options = ["--nbval", "--nbval-current-env", "--nbval-sanitize-with", FOLDER / "sanitize.cfg"]
    command = [sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "--color=no", *options, path]
    return subprocess.run(command, cwd=path.parent, capture_output=True, text=True)
