"""How an object describes itself in words, at a prompt and in a notebook."""

from html import escape

import numpy as np

from workbench.checks import Array


class Described:
    """Gives a class a readable text and notebook display."""

    def _facts(self) -> tuple[str, dict[str, str]]:
        raise NotImplementedError

    def __repr__(self) -> str:
        title, facts = self._facts()
        return f"<{title}: " + "; ".join(f"{name} {value}" for name, value in facts.items()) + ">"

    def _repr_html_(self) -> str:
        title, facts = self._facts()
        cell = "<td style='text-align:left'>{}</td>".format
        rows = "".join(f"<tr>{cell(escape(name))}{cell(escape(value))}</tr>" for name, value in facts.items())
        return f"<table><tr><th colspan=2 style='text-align:left'>{title}</th></tr>{rows}</table>"


def span(values: Array) -> str:
    low, high = f"{np.nanmin(values):.4g}", f"{np.nanmax(values):.4g}"
    return low if low == high else f"{low} to {high}"
