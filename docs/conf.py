"""Sphinx settings for `make docs`.

The source folder is the root of the repository, so that the same links work on the site and in the Markdown.
"""

import re
import shutil
import sys
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

import pclift

sys.path.append(str(Path(__file__).parent))

project = "pclift"
copyright = "the pclift developers"
version = release = pclift.__version__

extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "numpydoc", "typesetting"]
root_doc = "README"
include_patterns = ["README.md", "CONTRIBUTING.md", "docs/**", "notebooks/*.ipynb"]
exclude_patterns = [".*", "docs/_*", "pclift", "tests"]
templates_path = [str(Path(__file__).parent / "_templates")]
# Curly quotes would spoil values such as "converged".
smartquotes = False

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
# The tests check the saved outputs.
nb_execution_mode = "off"

# In a docstring, `name` is code, and a link if the name is in the reference.
default_role = "py:obj"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_preserve_defaults = True
autodoc_typehints = "none"
numpydoc_show_class_members = False
toc_object_entries_show_parents = "hide"
# Users get these from pclift and never call them, so the reference leaves their arguments out.
autosummary_context = {
    "returned_only": [
        "Comparison", "Comparisons", "ContinuousCertificate", "Example", "Origin", "Record", "Result",
        "Solution", "StabilityLimit", "State",
    ]
}  # fmt: skip

html_theme = "furo"
html_title = f"pclift {version}"
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_copy_source = False
# A page that is opened as a file may not fetch the others to quote them.
html_show_search_summary = False
html_math_renderer = "mathml"
html_theme_options = {
    "light_css_variables": {"color-brand-primary": "#5a46d0", "color-brand-content": "#5a46d0"},
    "dark_css_variables": {"color-brand-primary": "#b0a4f5", "color-brand-content": "#b0a4f5"},
}


def add_contents(app: Sphinx, page: str, source: list[str]) -> None:
    """Make the site's menu from the README's table of pages, in which a bold row starts a group."""
    if page != root_doc:
        return
    for caption, rows in re.findall(r"^\| \*\*(.+?)\*\* .*\n((?:\| \[.*\n)+)", source[0], re.MULTILINE):
        pages = re.findall(r"^\| \[(.+?)\]\((.+?)\)", rows, re.MULTILINE)
        source[0] += toctree([f"{title} <{path}>" for title, path in pages], f":caption: {caption}")


def add_tutorials(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "docs/tutorials":
        source[0] += toctree(["../notebooks/*"], ":glob:")


def add_proofs(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "docs/proofs":
        pages = re.findall(r"\| \[(.+?)\]\((.+?)\) \|$", source[0], re.MULTILINE)
        source[0] += toctree([f"{title} <{path}>" for title, path in pages], "")


def trim_examples(app: Sphinx, page: str, source: list[str]) -> None:
    """Drop the empty line that ends an example for doctest."""
    source[0] = source[0].replace("\n\n```\n", "\n```\n")


def toctree(entries: list[str], option: str) -> str:
    return "\n".join(["\n```{toctree}", ":hidden:", option, "", *entries, "```\n"])


def show_default(app: Sphinx, *arguments: Any) -> tuple[str, str | None] | None:
    """A default that is a private constant is shown as its value."""
    *_, signature, annotation = arguments
    return signature and (signature.replace("DEFAULT_DWELL_TIME", "0.0"), annotation)


def copy_home_page(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app: Sphinx) -> None:
    app.connect("source-read", add_contents)
    app.connect("source-read", add_tutorials)
    app.connect("source-read", add_proofs)
    app.connect("source-read", trim_examples)
    app.connect("autodoc-process-signature", show_default)
    app.connect("build-finished", copy_home_page)
