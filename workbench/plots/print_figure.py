"""A finished print figure."""

from base64 import b64encode
from dataclasses import dataclass
from html import escape
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from workbench.io.writing import staged, write_csv
from workbench.plots.print_style import render


@dataclass(repr=False)
class PrintFigure:
    """A matplotlib `figure`, the `data` that it shows, and its `caption`."""

    figure: Figure
    data: pd.DataFrame
    caption: str

    def save(self, stem: str | Path) -> None:
        """Write the figure as PDF and PNG, and its numbers as CSV.

        Parameters
        ----------
        stem : str or Path
            The files' path without the ending.
        """
        stem = Path(stem)
        with staged(stem.parent) as stage:
            for kind in ("pdf", "png"):
                (stage / f"{stem.name}.{kind}").write_bytes(render(self.figure, kind))
            write_csv([self.data], stage / f"{stem.name}.csv", "%.7g")

    def __repr__(self) -> str:
        return f"<PrintFigure: {self.caption}>"

    def _repr_html_(self) -> str:
        picture, width = (
            b64encode(render(self.figure, "png", 240)).decode(),
            round(130 * self.figure.get_figwidth()),
        )
        image = f"<img width={width} alt='figure' src='data:image/png;base64,{picture}'>"
        return f"{image}<p style='max-width:640px'>{escape(self.caption)}</p>"
