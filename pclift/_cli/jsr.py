"""`pclift jsr` and `pclift verify`."""

import contextlib
import math
import os
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

from pclift._certificate import limits
from pclift._certificate.certificate import claim_of
from pclift._certificate.claim import parse_any_claim, read_file
from pclift._certificate.exact.value import ExactValue, doubles_remark, equation
from pclift._certificate.kinds.base import Claim
from pclift._cli.arguments import in_its_time, reading_options
from pclift._cli.console import (
    ExitCode,
    complain,
    read_standard_input,
    say,
    say_fields,
    say_json,
    say_warnings,
)
from pclift._errors import PcliftError
from pclift._formats import load, read_bytes
from pclift._formats.limits import MAX_BYTES
from pclift._questions.table import question_for
from pclift._refinement.driver import answer
from pclift._refinement.result import Result, wording_of
from pclift._support.atomic_files import check_writable
from pclift._support.rounding import DIGITS
from pclift._support.validation import checked_until
from pclift._support.warn import recorded_warnings
from pclift._system.continuous import describe_system

_OPTIONS = ("tol", "time_limit", "until", "max_nodes", "strategy", "template", "solver", "progress")
# Seventeen significant digits tell any two doubles apart.
_ALL_DIGITS = 17


def run_jsr(arguments: Namespace) -> ExitCode:
    """Read, bound, save and print. What was read is shown before the run, which may be long."""
    if arguments.file == "-":
        read = read_bytes(read_standard_input(MAX_BYTES), "standard input", **reading_options(arguments))
    else:
        read = load(arguments.file, **reading_options(arguments))
    system = in_its_time(read, arguments)
    question = question_for(system)
    options = {name: value for name in _OPTIONS if (value := getattr(arguments, name)) is not None}
    target = None if arguments.certificate is None else _checked_target(arguments.certificate, arguments.file)
    is_exact = checked_until(arguments.until or "closed", question.goals) == "exact"
    if target is not None and target.suffix.lower() == ".mat" and (is_exact or not question.has_mat_file):
        subject = "exact value" if is_exact else question.quantity.symbol
        raise PcliftError(f"a certificate for the {subject} is saved as JSON, not as .mat")
    if arguments.show and not arguments.json:
        say(f"{system!r}\n")
    elif not arguments.json:
        say_fields(input=system.reading, system=describe_system(system))

    result = answer(question, system, **options)
    failure = None if target is None else _save(result, target)
    saved = None if failure else arguments.certificate
    if arguments.json:
        _say_json(result, saved, show=arguments.show)
    else:
        _say_text(result, saved)
    if failure:
        complain(f"the certificate was not saved: {failure}")
    return ExitCode.NOT_SAVED if failure else ExitCode.DONE


def _checked_target(name: str, source: str) -> Path:
    """Find out now, rather than after the run, that the certificate has nowhere to go."""
    if name in ("", "-"):
        raise PcliftError("--certificate needs the name of a file")
    path = Path(os.path.expanduser(name))
    with contextlib.suppress(OSError, ValueError):
        read = os.fstat(sys.stdin.fileno()) if source == "-" else os.stat(os.path.expanduser(source))
        if os.path.samestat(read, path.stat()):
            raise PcliftError(f"--certificate {name!r} would overwrite the input")
    try:
        if path.is_dir() or name.endswith(("/", os.sep)):
            raise PcliftError(f"--certificate {name!r} is a folder, and the name of a file is needed")
        if path.exists() and not os.access(path, os.W_OK):
            raise PcliftError(f"cannot write the certificate {name!r}: it is read-only")
        if path.is_file() or not path.exists():
            check_writable(Path(os.path.realpath(path)).parent)
    except OSError as error:
        raise PcliftError(f"cannot write the certificate {name!r}: {error.strerror or error}") from None
    return path


def _save(result: Any, path: Path) -> str | None:
    """Give the reason if saving fails, so that the result is still printed."""
    try:
        (result.certificate.save_mat if path.suffix.lower() == ".mat" else result.certificate.save)(path)
    except PcliftError as error:
        return str(error)
    except KeyboardInterrupt:
        return "interrupted"
    return None


def _say_text(result: Result, saved: str | None) -> None:
    # Rounding outwards should not make the bracket look wider than the tolerance that it met.
    digits = next((d for d in range(DIGITS, _ALL_DIGITS) if 10.0 ** (2 - d) <= result.tol), _ALL_DIGITS)
    claim, wording = claim_of(result.certificate), wording_of(result)
    hint = wording.hint("terminal")
    say_fields(**_claim_lines(claim, digits))
    say_warnings(wording.warnings)
    say_fields(
        **_exact_line(getattr(result, "exact", None)),
        status=f"{result.status}: {result.reason}",
        **wording.terminal_lines(),
        **claim.witness_lines(),
        **({"certificate": saved} if saved else {}),
        **({"note": hint} if hint else {}),
    )


def _say_json(result: Result, saved: str | None, *, show: bool) -> None:
    system = result.system
    say_json(
        **_claim_values(claim_of(result.certificate), getattr(result, "exact", None)),
        bounded=getattr(result, "bounded", None),
        status=result.status,
        reason=result.reason,
        tol=result.tol,
        seconds=result.history[-1].seconds,
        modes=system.modes,
        dimension=system.dimension,
        names=system.names,
        reading=system.reading,
        warnings=wording_of(result).warnings,
        certificate=saved,
        **({"matrices": system.real_matrices.tolist()} if show else {}),
    )


def run_verify(arguments: Namespace) -> ExitCode:
    """Check the proof, and print what it proves and of which system."""
    claim = parse_any_claim(
        read_standard_input(limits.MAX_BYTES) if arguments.file == "-" else read_file(arguments.file)
    )
    claim.check()
    with recorded_warnings() as warnings:
        check_lines = claim.check_lines()
    if arguments.json:
        say_json(**_claim_values(claim, claim.exact), kind=claim.kind, warnings=warnings)
    else:
        say_fields(**check_lines, **_claim_lines(claim))
        say_warnings(warnings)
        note = doubles_remark(claim.exact) if claim.exact else ""
        say_fields(**_exact_line(claim.exact), **claim.witness_lines(), **({"note": note} if note else {}))
    return ExitCode.DONE


def _claim_lines(claim: Claim, digits: int = DIGITS) -> dict[str, str]:
    """The bracket and the verdict, as labelled lines."""
    quantity = claim.quantity
    symbol, time, limit = quantity.symbol, quantity.sense or f"in {quantity.time} time", f"{quantity.limit:g}"
    rounding = " within rounding" * claim.is_within_rounding
    verdicts = {
        True: f"stable{rounding} {time} ({symbol} < {limit})",
        False: f"not stable{rounding} {time} ({symbol} ≥ {limit})",
        None: f"undecided {time} (the bracket contains {limit})",
    }
    # The limit of an overshoot or a gain is infinity, which explains nothing.
    verdict = (
        verdicts[claim.stable] if quantity.limit < math.inf else verdicts[claim.stable].partition(" (")[0]
    )
    return {"bracket": quantity.bracket(claim.lower, claim.upper, digits), "verdict": verdict}


def _exact_line(exact: ExactValue | None) -> dict[str, str]:
    return {} if exact is None else {"exact": equation(exact)}


def _exact_values(exact: ExactValue) -> dict[str, Any]:
    """The coefficients are strings, since most readers of JSON would round long integers."""
    polynomial = exact.polynomial and list(map(str, exact.polynomial))
    return {"decimal": exact.decimal(), "polynomial": polynomial, "of_doubles": bool(doubles_remark(exact))}


def _claim_values(claim: Claim, exact: ExactValue | None) -> dict[str, Any]:
    """The bracket, the verdict and the witnesses, for JSON."""
    return {
        "lower": claim.lower,
        "upper": claim.upper,
        "stable": claim.stable,
        "exact": None if exact is None else _exact_values(exact),
        "within_rounding": claim.is_within_rounding,
        "time": claim.quantity.time,
        **claim.witness_values(),
    }
