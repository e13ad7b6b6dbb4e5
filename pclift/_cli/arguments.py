"""The commands and their options."""

import argparse
from typing import Any

from pclift import __version__
from pclift._errors import PcliftError
from pclift._system.continuous import AnySystem, ContinuousSystem
from pclift._system.sequences import read_switches

_READING = ("variable", "mode_axis", "sheet", "decimal", "header", "index", "encoding")
_SWITCHING = ("dwell_time", "max_dwell_time", "switches")
_LAB_OPTIONS = (
    "help",
    "dir",
    "notebook-dir",
    "continuous",
    "no-header",
    "no-index",
    *(n.replace("_", "-") for n in (*_READING, *_SWITCHING)),
)
# JupyterLab's options that take no value. After any other, the next word is its value and not our FILE.
_JUPYTER_FLAGS = (
    "no-browser", "allow-root", "debug", "autoreload", "collaborative", "core-mode", "dev-mode", "watch",
    "custom-css", "expose-app-in-browser", "extensions-in-dev-mode", "show-config", "show-config-json",
)  # fmt: skip
_EXIT_CODES = """exit codes:
  0    a bracket was computed or verified, whatever the verdict
  1    the input or an option's value was refused, or the certificate is not valid
  2    the command line is wrong
  3    the bracket was printed, but the certificate could not be saved
  130  interrupted before there was a bracket"""


def parse_arguments(words: list[str]) -> argparse.Namespace:
    """Parse the command line. For `lab`, `.jupyter` holds the words that are meant for JupyterLab."""
    parser = _parser()
    if words[:1] != ["lab"]:
        return parser.parse_args(words)
    arguments, extra = parser.parse_known_args(_with_values_attached(words))
    if stray := [word for word in extra if not word.startswith("-")]:
        parser.error(f"lab opens one file, and {stray[0]!r} is a second")
    arguments.jupyter = extra
    return arguments


def reading_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Give the options for `pclift.load` that were set."""
    return {name: value for name in _READING if (value := getattr(arguments, name)) is not None}


def switching_options(arguments: argparse.Namespace) -> dict[str, Any]:
    """Give the options for `ContinuousSystem` that were set."""
    return {name: value for name in _SWITCHING if (value := getattr(arguments, name)) is not None}


def in_its_time(system: AnySystem, arguments: argparse.Namespace) -> AnySystem:
    """The system that was read, in continuous time if the options say so."""
    options = switching_options(arguments)
    if arguments.continuous:
        options["switches"] = read_switches(options.get("switches", ""), system.names)
        return ContinuousSystem(system, **options)
    for name in options:
        unit = "in seconds, " * (name != "switches")
        raise PcliftError(f"--{name.replace('_', '-')} is {unit}for dx/dt = A x: give --continuous as well")
    return system


def _parser() -> argparse.ArgumentParser:
    style: dict[str, Any] = {"formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False}
    about = "Proven bounds on the joint spectral radius (JSR) of a set of matrices."
    parser = argparse.ArgumentParser("pclift", description=about, epilog=_EXIT_CODES, **style)
    parser.add_argument("--version", action="version", version=f"pclift {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def command(name: str, text: str, epilog: str = _EXIT_CODES) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=text, description=text, epilog=epilog, **style)

    jsr = command("jsr", "bound the joint spectral radius of the matrices in a file")
    add = jsr.add_argument
    add("file", metavar="FILE", help=".mat, .npy, .npz, .json, .csv, .xlsx or text; - for standard input")
    add("--json", action="store_true", help="print one JSON object")
    add("--show", action="store_true", help="also print the matrices as they were read")
    add("--certificate", metavar="OUT", help="save the proof as JSON, or for MATLAB if OUT ends in .mat")
    add("--tol", type=float, help="relative width of a closed bracket (default: 1e-6; continuous: 1e-3)")
    add(
        "--until",
        choices=("closed", "verdict", "exact"),
        help="verdict stops once stability is known; exact seeks a proof of the exact value",
    )
    add("--time-limit", type=float, metavar="SECONDS", help="inf for none (default: 60)")
    add("--max-nodes", type=int, metavar="N", help="the most nodes that a graph may have")
    add("--strategy", choices=("auto", "paper"), help="paper is Algorithm 1 to the letter (default: auto)")
    add("--template", help="the nodes' functions: auto, quadratic or copositive (default: auto)")
    add("--solver", help="auto, newton, gradient, or a cvxpy solver such as CLARABEL (default: auto)")
    add("--progress", action=argparse.BooleanOptionalAction, help="show a bar (default: on a terminal)")
    _add_time(jsr)
    _add_reading(jsr)

    verify = command("verify", "check a certificate, with no solver")
    verify.add_argument("file", metavar="FILE", help="a certificate; - for standard input")
    verify.add_argument("--json", action="store_true", help="print one JSON object")

    rest = "Other options, such as --no-browser and --port, go to JupyterLab."
    lab = command("lab", "open JupyterLab on the tutorials, or on the system in a file", rest)
    lab.add_argument("file", metavar="FILE", nargs="?", help="a system to explore")
    lab.add_argument("--dir", "--notebook-dir", help="the folder for notebooks (default: pclift-tutorials)")
    _add_time(lab)
    _add_reading(lab)
    return parser


def _add_time(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("for a system in continuous time").add_argument
    add("--continuous", action="store_true", help="the system is dx/dt = A x: bound its Lyapunov exponent")
    add("--dwell-time", type=_times, metavar="T", help="least seconds in a mode, or T1,T2,... by mode")
    add(
        "--max-dwell-time", type=_times, metavar="T", help="most seconds in a mode, likewise; inf is no limit"
    )
    add("--switches", metavar="PAIRS", help="the allowed switches, such as 1-2,2-3,3-1")


def _add_reading(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("for a file that can be read in two ways").add_argument
    add("--variable", metavar="NAME", help="the variable with the system, or A,B,... with one for each mode")
    add("--mode-axis", type=_axis, metavar="{first,last}", help="where the mode is in a three-axis array")
    add("--sheet", help="a sheet of a workbook, by name or by number from 1")
    add("--decimal", choices=(".", ","), metavar="MARK", help="the decimal separator, . or ,")
    add("--header", action=argparse.BooleanOptionalAction, help="a table's first row is labels")
    add("--index", action=argparse.BooleanOptionalAction, help="a table's first column is labels")
    add("--encoding", help="the encoding of a text file")


def _times(word: str) -> float | list[float]:
    try:
        return [float(part) for part in word.split(",")] if "," in word else float(word)
    except ValueError:
        raise argparse.ArgumentTypeError(f"it is a number, or numbers with commas, not {word!r}") from None


def _axis(word: str) -> str:
    axes = {"first": "first", "0": "first", "last": "last", "2": "last", "-1": "last"}
    if word not in axes:
        raise argparse.ArgumentTypeError(f"it is first or last, not {word!r}")
    return axes[word]


def _with_values_attached(words: list[str]) -> list[str]:
    """Turn JupyterLab's `--port 8888` into `--port=8888`."""
    joined: list[str] = []
    for word in words:
        last = joined[-1] if joined else ""
        waiting = (
            last.startswith("--") and "=" not in last and last[2:] not in ("", *_LAB_OPTIONS, *_JUPYTER_FLAGS)
        )
        if waiting and not word.startswith("-"):
            joined[-1] = f"{last}={word}"
        else:
            joined.append(word)
    return joined
