"""Self-contained HTML pages, and the scripts that they share with the live widget."""

from functools import cache
from pathlib import Path
from typing import Any

_WEB = Path(__file__).with_name("web")


def script(name: str) -> str:
    return (_WEB / name).read_text(encoding="utf-8")


@cache
def plotly_module() -> str:
    from plotly.offline import get_plotlyjs

    # The shadowed names stop the bundle from registering with a page's module loader instead of window.
    return f"(function (define, module, exports) {{\n{get_plotlyjs()}\n}}).call(window);\n"


def render_page(template: str, **values: Any) -> str:
    """Jinja escapes every value, so users' text stays text."""
    from jinja2 import Environment, FileSystemLoader, StrictUndefined

    environment = Environment(loader=FileSystemLoader(_WEB), autoescape=True, undefined=StrictUndefined)
    return environment.get_template(template).render(scripts=plotly_module() + script("figures.js"), **values)
