"""Sphinx's settings. Its source is the whole repository, so a link works on a code host and here alike."""

import json
import re
import shutil
from functools import cache
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx

import workbench

ROOT = Path(__file__).parents[1]
# The guide's order. A page of docs/ that is in neither list goes after the first.
GUIDE = [
    "explorer",
    "methods",
    "paper",
    "own_methods",
    "published",
    "own_model",
    "offers",
    "limits",
    "promises",
    "delivery",
    "houses",
    "data",
    "extending",
]
LOOK_UP = ["api", "glossary", "symbols", "bibliography", "performance", "install"]

project, release = "TCL Workbench", workbench.__version__
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "notebooks/*.*", "figures/README.md", "website/**.rst"]
include_patterns.append("workbench/io/examples/README.md")
extensions = ["myst_nb", "sphinx.ext.autosummary", "sphinx.ext.napoleon", "sphinxcontrib.katex"]

myst_enable_extensions = ["dollarmath", "html_image"]
myst_heading_anchors = 4
nb_execution_mode = "off"  # the tests see to it that the stored outputs are current

default_role = "literal"
exclude_patterns = ["website/templates"]
templates_path = [str(ROOT / "website" / "templates")]
add_module_names, toc_object_entries_show_parents = False, "hide"
autodoc_typehints = "none"  # the docstrings give units and shapes
napoleon_use_rtype, napoleon_use_ivar = False, True
# On some systems two files cannot differ by case alone.
autosummary_filename_map = {"workbench.Aggregate": "workbench.Aggregate-class"}

# Browsers draw MathML themselves, so the formulas need no fonts from the internet.
katex_options = "output: 'mathml'"
katex_css_path = "site.css"

html_theme, html_title = "furo", project
html_static_path = ["static"]
html_copy_source = html_show_copyright = False
html_show_search_summary = False  # it fetches each page, which browsers forbid for a folder


def _pages(pattern: str) -> list[str]:
    return sorted(path.relative_to(ROOT).with_suffix("").as_posix() for path in ROOT.glob(pattern))


def _contents() -> str:
    docs = _pages("docs/*.md")
    guide, look_up = ([f"docs/{name}" for name in names] for names in (GUIDE, LOOK_UP))
    others = [page for page in docs if page not in guide + look_up]
    parts = {
        "Course": ["Contents <notebooks/README>", *_pages("notebooks/[0-9]*.ipynb")],
        "Guide": [*(page for page in guide if page in docs), *others, "figures/README"],
        "Look up": ["website/reference/index", "website/results", *look_up, "workbench/io/examples/README"],
    }
    trees = [
        f"```{{toctree}}\n:caption: {caption}\n:hidden:\n\n" + "\n".join(pages) + "\n```"
        for caption, pages in parts.items()
    ]
    return "\n\n".join(trees)


def _indexed(terms: re.Match[str]) -> str:
    return re.sub(r"\*\*(.+?)\*\*", r"**{index}`\1 <! \1>`**", terms[0])


def _adapt(app: Sphinx, page: str, source: list[str]) -> None:
    """Add what only the site has: its contents, and the way to the exported explorer."""
    if page in ("README", "docs/explorer"):
        link = f'<a class="explorer-link" href="{"../" * page.count("/")}explorer.html">Open the explorer</a>'
        source[0] = source[0].replace(
            "\n", f"\n\n<p>{link} It runs in this browser, with no Python.</p>\n", 1
        )
    if page == "docs/glossary":  # the search puts an index entry first
        source[0] = re.sub(r"(?m)^\| \*\*[^|]*", _indexed, source[0])
    if page == root_doc:
        source[0] += f"\n\n{_contents()}\n"
    source[0] = re.sub(r"\]\(((?:\.\./)?(?:notebooks|figures))/?\)", r"](\1/README.md)", source[0])


def _escape_formulas(app: Sphinx, page: nodes.document) -> None:
    """The KaTeX extension writes a displayed formula into the page as it is, where < would open a tag."""
    for formula in page.findall(nodes.math_block):
        formula[:] = [nodes.Text(formula.astext().replace("<", r"\lt "))]


def _describe_pictures(app: Sphinx, page: nodes.document) -> None:
    """A notebook's pictures get the words that `make course` stored with them, in place of file names."""
    source = Path(app.env.doc2path(app.env.docname))
    if source.suffix != ".ipynb":
        return
    outputs = [each for cell in json.loads(source.read_bytes())["cells"] for each in cell.get("outputs", [])]
    pictures = [each for each in outputs if "image/png" in each.get("data", {})]
    for image, output in zip(page.findall(nodes.image), pictures, strict=True):
        image["alt"] = (
            output["metadata"].get("image/png", {}).get("alt", "The chart that the code above draws")
        )


def _skip_undescribed(app: Sphinx, what: str, name: str, member: object, skip: bool, options: object) -> bool:
    """A member is public only if docs/api.md names it."""
    return skip or name not in _described_names()


@cache
def _described_names() -> set[str]:
    code = re.findall(r"(?s)```.*?```|`[^`]+`", (ROOT / "docs" / "api.md").read_text("utf-8"))
    without_comments = re.sub(r"  # .*", "", "\n".join(code))
    return set(re.findall(r"\w+", without_comments))


def _list_public_names(app: Sphinx) -> None:
    folder = ROOT / "website" / "reference"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    names = sorted(set(workbench.__all__) - {"__version__"}, key=str.lower)
    (folder / "index.rst").write_text(
        "Reference\n=========\n\nEvery public name, from its docstring. :doc:`/docs/api` shows how they work "
        "together.\n\n.. currentmodule:: workbench\n\n"
        ".. autosummary::\n   :toctree: .\n   :signatures: none\n\n"
        + "".join(f"   {name}\n" for name in names),
        encoding="utf-8",
    )
    app.env.find_files(app.config, app.builder)


def _add_front_door(app: Sphinx, error: Exception | None) -> None:
    if error is None:
        shutil.copyfile(Path(app.outdir) / f"{root_doc}.html", Path(app.outdir) / "index.html")


def setup(app: Sphinx) -> None:
    app.connect("builder-inited", _list_public_names, priority=100)  # before autosummary reads it
    app.connect("source-read", _adapt)
    app.connect("doctree-read", _escape_formulas)
    app.connect("doctree-read", _describe_pictures)
    app.connect("autodoc-skip-member", _skip_undescribed)
    app.connect("build-finished", _add_front_door)
