"""Record a release's interface and saved files, for tests/test_release.py.

Run it with the release on the path: `PYTHONPATH=<checkout> python tests/release/record.py 0.2`.
"""

import argparse
import contextlib
import importlib
import inspect
import io
import json
import sys
import tempfile
from pathlib import Path

import pclift
from pclift._cli import main
from pclift._cli.arguments import _parser

MODULES = ["pclift", "pclift.gallery", "pclift.models", "pclift.plots", "pclift.studies", "pclift.widgets"]
# Users receive these objects and never build them, so their constructors are not public.
NOT_BUILT_BY_USERS = {"Result", "Solution", "State"}
PAIR = [[[-1, -1], [-4, 0]], [[3, 3], [-2, 1]]]
SHEARS = [[[1, 1], [0, 1]], [[0.8, 0], [0.8, 0.8]]]
SPRINGS = [[[0, 1], [-10, -1]], [[0, 1], [-0.1, -0.5]]]


def parameters(function):
    """Each parameter as [name, kind, repr of the default or None]."""
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
        for p in inspect.signature(function).parameters.values()
        if not p.name.startswith("_")
    ]


def members(cls):
    """What pclift itself defines: the parameters of each method, and None for each attribute."""
    own = [base for base in cls.__mro__ if base.__module__.startswith("pclift")]
    names = {name for base in own for name in (*vars(base), *inspect.get_annotations(base))}
    refinement = pclift.Refinement(PAIR)
    if issubclass(cls, pclift.Solution | pclift.Refinement | pclift.Result):
        examples = refinement, refinement.start(), refinement.solution
        names |= set(dir(next(each for each in examples if isinstance(each, cls))))
    found = {name: getattr(cls, name, None) for name in names if not name.startswith("_")}
    return {
        name: parameters(value) if inspect.isfunction(value) or inspect.ismethod(value) else None
        for name, value in found.items()
    }


def interface():
    """Every public name, with its parameters if it can be called."""
    names = {f"pclift.gallery.{name}": None for name in pclift.gallery.names()}
    for module in map(importlib.import_module, MODULES):
        for name in module.__all__:
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            called = callable(value) and name not in {*NOT_BUILT_BY_USERS, "PcliftError", "PcliftWarning"}
            names[path] = parameters(value) if called else None
            if inspect.isclass(value):
                names |= {f"{path}.{member}": each for member, each in members(value).items()}
    # These two have no name to import.
    result = pclift.lyapunov_exponent([-1])
    for path, value in (("continuous result", result), ("continuous certificate", result.certificate)):
        names |= {f"{path}.{member}": None for member in dir(value) if not member.startswith("_")}
        names |= {f"{path}.{member}": each for member, each in members(type(value)).items() if each}
    return dict(sorted(names.items()))


def flags():
    """Each flag and positional argument of each command, with what it takes."""
    found, parsers = {}, [("pclift", _parser())]
    for command, parser in parsers:
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                parsers += [(f"pclift {name}", each) for name, each in action.choices.items()]
                continue
            for flag in action.option_strings or [action.dest.upper()]:
                choices = action.choices and list(action.choices)
                found[f"{command} {flag}"] = {
                    "values": action.nargs,
                    "required": action.required,
                    "choices": choices,
                }
    return found


def outputs():
    """The labels that `pclift jsr` and `pclift verify` print, as text and as JSON, in both kinds of time."""
    found = {}
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        Path("modes.m").write_text("{[-1], [-2]}")
        for time in ("", "--continuous"):
            for command in (f"jsr modes.m --certificate proof.json {time}".strip(), "verify proof.json"):
                for form in ("", "--json"):
                    with contextlib.redirect_stdout(io.StringIO()) as output:
                        main(f"{command} {form}".split())
                    text = output.getvalue()
                    labels = json.loads(text) if form else [line.split()[0] for line in text.splitlines()]
                    found[" ".join(f"{command.split()[0]} {time} {form}".split())] = list(labels)
    return found


def systems():
    """The systems of the certificates and of each study."""
    constrained = pclift.SwitchedSystem(
        {"hit": [[0.5, 1], [0, 0.5]], "miss": [[1, 0], [-0.25, 1]]}, automaton=pclift.max_misses(1, 3)
    )
    return {
        "pair": pclift.SwitchedSystem(PAIR),
        "constrained": constrained,
        "complex": pclift.SwitchedSystem([[[0.5j]], [[0.25 + 0.5j]]]),
    }


def studies():
    """The options of each study."""
    return {
        "default": {},
        "limits": {"tol": 1e-3, "time_limit": None, "max_nodes": 2, "solver": "newton"},
        "paper": {"strategy": "paper", "graph": pclift.de_bruijn(2, 1), "solver": "clarabel"},
        "names": {"strategy": pclift.select_and_lift("heaviest", lift="tight"), "max_nodes": 8},
        "forward_lift": {"strategy": pclift.select_and_lift("all", pclift.forward_lift), "max_nodes": 8},
        "backward_lift": {"strategy": pclift.select_and_lift("all", pclift.backward_lift), "max_nodes": 2},
        "gradient": {"solver": "gradient", "max_nodes": 2},
        "verdict": {"until": "verdict"},
        "copositive": {"template": "copositive"},
    }


def studied(name):
    """The systems of one study."""
    return [SHEARS] if name == "copositive" else list(systems().values())


def certificates_of_version_2():
    return {
        "copositive": pclift.jsr(
            SHEARS, template="copositive", automaton=pclift.dwell_time(2, 2)
        ).certificate,
        "dwell_time": pclift.lyapunov_exponent(SPRINGS, dwell_time=2.71).certificate,
        "any_switching": pclift.lyapunov_exponent(SPRINGS, tol=0.01).certificate,
        "no_step": pclift.lyapunov_exponent({"slow": -1, "fast": -2}).certificate,
    }


def record(folder):
    folder.mkdir()
    for name, data in (("interface", interface()), ("flags", flags()), ("outputs", outputs())):
        lines = ",\n".join(f" {json.dumps(key)}: {json.dumps(value)}" for key, value in data.items())
        (folder / f"{name}.json").write_text(f"{{\n{lines}\n}}\n")
    for name, system in systems().items():
        certificate = pclift.jsr(system).certificate
        certificate.save(folder / f"certificate_{name}.json")
        certificate.save_mat(folder / f"certificate_{name}.mat")
    for name, certificate in certificates_of_version_2().items():
        certificate.save(folder / f"certificate_{name}.json")
    # The JSON file does not keep the order of the automaton's states, so the export is made from that file.
    path = folder / "certificate_copositive.json"
    pclift.Certificate.load(path).save_mat(path.with_suffix(".mat"))
    for name, options in studies().items():
        pclift.jsr_many(studied(name), n_jobs=1, checkpoint=folder / f"study_{name}.jsonl", **options)
    (folder / "python.txt").write_text(f"{sys.implementation.cache_tag}\n")


if __name__ == "__main__":
    record(Path(__file__).with_name(sys.argv[1]))
