"""The manual as a site: sphinx-build -W docs docs/_build

The pages are plain Markdown, with nothing in them that only Sphinx understands. So the site's menu
is made here from the links of index.md, and its Python reference from the docstrings.
"""

import inspect
import re
import sys
import tomllib
from collections.abc import Iterator
from pathlib import Path
from textwrap import indent

from sphinx.application import Sphinx
from sphinx.util import logging

DOCS = Path(__file__).parent
sys.path.insert(0, str(DOCS))

from public_names import MODULES, PublicName, exported_names, given_classes  # noqa: E402

project = "padd"
copyright = "The padd authors"
release = tomllib.loads((DOCS.parent / "pyproject.toml").read_text("utf-8"))["project"]["version"]

extensions = ["myst_parser", "sphinx.ext.autodoc"]
exclude_patterns = ["_build"]
myst_heading_anchors = 4
default_role = "literal"  # docstrings quote code as Markdown does
smartquotes = False  # it would turn the -- of a flag into a dash
add_module_names = False
python_use_unqualified_type_names = True
autodoc_preserve_defaults = True
maximum_signature_line_length = 90

html_theme = "pydata_sphinx_theme"
html_title = f"padd {release}"
templates_path = ["_templates"]
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_sidebars = {"**": ["menu.html"]}
html_show_sourcelink = False
html_show_search_summary = False  # a page that is opened as a file may not fetch the excerpts
html_theme_options = {"navbar_center": [], "footer_start": ["copyright"], "footer_end": []}

# Their constructors are internal, so the reference leaves the arguments out.
_MADE_BY_PADD = {"Scenario", "Run", "Problem", "Reports", "DroneAgent", "SiteAgent", "UserAgent"}
_MADE_BY_PADD |= {"Knowledge", "Truth"}


def write_reference(_: Sphinx) -> None:
    """A page for each public module, in a folder that git ignores."""
    folder = DOCS / "api"
    folder.mkdir(exist_ok=True)
    for stale in folder.glob("*.rst"):
        stale.unlink()
    for module in MODULES:
        parts = [f"{module}\n{'=' * len(module)}", f".. automodule:: {module}"]
        for public in exported_names(module):
            parts += _entry(public)
        if given := given_classes(module):
            parts += ["Objects that you are given\n" + "-" * 26, "You never import these classes."]
            for public in given:
                parts += [f".. py:currentmodule:: {public.module}", *_entry(public, imported=False)]
        (folder / f"{module}.rst").write_text("\n\n".join(parts) + "\n", "utf-8")


def _entry(public: PublicName, imported: bool = True) -> Iterator[str]:
    if inspect.isclass(public.value):
        is_made_by_padd = not imported or public.name in _MADE_BY_PADD
        yield f".. autoclass:: {public.name}{'()' if is_made_by_padd else ''}"
        if public.name.endswith("Behaviour") and public.name != "Behaviour":
            yield "   It also has every member of :class:`Behaviour`."
        for name, docstring in public.members.items():
            member = getattr(public.value, name, None)
            if inspect.isfunction(member) or inspect.ismethod(member):
                yield f"   .. automethod:: {name}"
            else:
                yield f"   .. py:attribute:: {name}\n\n{indent(docstring or '', ' ' * 6)}"
    elif inspect.isfunction(public.value):
        yield f".. autofunction:: {public.name}"
    else:
        yield f".. py:data:: {public.name}\n\n{indent(public.docstring or '', ' ' * 3)}"


def adapt_page(_: Sphinx, name: str, source: list[str]) -> None:
    text = re.sub(r"```mermaid\nsequenceDiagram\n(.*?)```", _as_list, source[0], flags=re.S)
    if name == "index":
        for caption, part in re.findall(r"^## (.*)\n((?:(?!## ).*\n)*)", text, re.M):
            if pages := re.findall(r"^\| \[[^]]*\]\(([^)]*)\.md\)", part, re.M):
                text += _toctree(pages, f":caption: {caption}")
    elif name == "api":
        text = re.sub(r"^\| (`(padd[\w.]*)`)", r"| [\1](api/\2.rst)", text, flags=re.M)
        text += _toctree([f"api/{module}" for module in MODULES], "")
    source[0] = text


def _toctree(pages: list[str], option: str) -> str:
    return "\n".join(["", "```{toctree}", ":hidden:", option, "", *pages, "```", ""])


def _as_list(diagram: re.Match[str]) -> str:
    """Mermaid draws with a script from the internet, so the site lists the messages instead."""
    names, depth, items = dict(re.findall(r"participant (\w+) as (.*)", diagram[1])), 0, []
    for line in map(str.strip, diagram[1].splitlines()):
        if arrow := re.fullmatch(r"(\w+)->>(\w+): (.*)", line):
            items.append(f"{'  ' * depth}- {names[arrow[1]]} → {names[arrow[2]]}: *{arrow[3]}*")
        elif line.startswith("loop "):
            items.append(f"{'  ' * depth}- Repeated ({line.removeprefix('loop ')}):")
            depth += 1
        elif line == "end":
            depth -= 1
        elif not line.startswith("participant "):
            raise ValueError(f"The site cannot show this line of a diagram: {line}")
    return "\n".join(items)


def link_pages(
    _app: Sphinx, _kind: str, _name: str, _obj: object, _o: object, lines: list[str]
) -> None:
    """Docstrings name pages as docs/python.md."""
    lines[:] = [re.sub(r"\bdocs/([\w-]+)\.md", r":doc:`/\1`", line) for line in lines]


def require_no_internet(app: Sphinx, error: Exception | None) -> None:
    loads = re.compile(
        r"""(?:\bsrc=|<link[^>]*\bhref=|url\(|@import )["']?((?:https?:)?//[^"')]*)"""
    )
    for file in () if error else Path(app.outdir).rglob("*"):
        if file.suffix in (".html", ".css") and (found := loads.search(file.read_text("utf-8"))):
            logging.getLogger(__name__).warning(f"{file} loads {found[1]} from the internet.")
            app.statuscode = 1


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", write_reference)
    app.connect("source-read", adapt_page)
    app.connect("autodoc-process-docstring", link_pages)
    app.connect("build-finished", require_no_internet)
