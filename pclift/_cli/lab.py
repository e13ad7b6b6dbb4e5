"""`pclift lab`."""

import importlib.util
import os
import signal
import subprocess
import sys
from argparse import Namespace
from urllib.parse import quote

from pclift._cli.arguments import in_its_time, reading_options, switching_options
from pclift._cli.console import say_fields, say_warnings
from pclift._cli.notebooks import copy_tutorials, exploring_notebook, writable_folder
from pclift._errors import PcliftError
from pclift._formats import load
from pclift._system.continuous import describe_system, warnings_of


def run_lab(arguments: Namespace) -> int:
    """Prepare the folder and hand over to JupyterLab. A file is read first, so a mistake shows at once."""
    options = reading_options(arguments)
    if arguments.file == "-":
        raise PcliftError("a notebook cannot read standard input: save the matrices to a file")
    if arguments.file is not None:
        system = in_its_time(load(arguments.file, **options), arguments)
        say_fields(input=system.reading, system=describe_system(system))
        say_warnings(warnings_of(system))
    elif arguments.continuous or switching_options(arguments):
        raise PcliftError("--continuous and its options describe the system in a FILE, and none is given")
    if importlib.util.find_spec("jupyterlab") is None:
        raise PcliftError("JupyterLab is not installed for this Python: run `pip install jupyterlab`")
    folder = writable_folder(arguments.dir)
    notebooks = copy_tutorials(folder)
    if arguments.file is not None:
        notebooks.insert(0, exploring_notebook(folder, arguments.file, options, system))
    if not notebooks:
        raise PcliftError("this installation has no tutorials: install pclift again, or give a FILE")
    say_fields(opening=str(notebooks[0]))

    extra = arguments.jupyter
    ours = [f"--ServerApp.root_dir={folder}", f"--LabApp.default_url=/lab/tree/{quote(notebooks[0].name)}"]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        ours.append("--allow-root")
    # JupyterLab refuses an option that is given twice.
    given = {word.partition("=")[0] for word in extra}
    ours = [word for word in ours if word.partition("=")[0] not in given]
    return _hand_over([sys.executable, "-m", "jupyterlab", *ours, *extra])


def _hand_over(command: list[str]) -> int:
    """Become JupyterLab, so that Ctrl-C and kill reach it. Windows cannot do that, and waits for it."""
    try:
        if os.name == "posix":
            os.execv(command[0], command)
        signal.signal(signal.SIGINT, lambda *_: None)
        return subprocess.call(command)
    except OSError as error:
        raise PcliftError(f"cannot start JupyterLab: {error.strerror or error}") from None
