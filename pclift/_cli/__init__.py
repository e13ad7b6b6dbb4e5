"""The `pclift` command."""

import sys
from collections.abc import Sequence

from pclift._cli.arguments import parse_arguments
from pclift._cli.console import ExitCode, complain
from pclift._cli.jsr import run_jsr, run_verify
from pclift._cli.lab import run_lab
from pclift._errors import PcliftError
from pclift._support.warn import recorded_warnings

__all__ = ["main"]


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command line, by default that of the process, and give its exit code."""
    try:
        arguments = parse_arguments(list(sys.argv[1:] if argv is None else argv))
        # The commands print each warning about the system among their other lines.
        with recorded_warnings(silent=True):
            return int({"jsr": run_jsr, "verify": run_verify, "lab": run_lab}[arguments.command](arguments))
    except PcliftError as error:
        complain(str(error))
        return int(ExitCode.REFUSED)
    except MemoryError:
        complain("out of memory; --max-nodes limits the size of the graph")
        return int(ExitCode.REFUSED)
    except KeyboardInterrupt:
        complain("interrupted")
        return int(ExitCode.INTERRUPTED)
