"""What the figures of one device over two steps share."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from workbench.plots.print_style import new_figure
from workbench.sets.aggregate import Aggregate


def points(name: str, corners: Any) -> pd.DataFrame:
    return pd.DataFrame(np.reshape(corners, (-1, 2)), columns=["u1", "u2"]).assign(part=name)[
        ["part", "u1", "u2"]
    ]


def outline(built: Aggregate) -> pd.DataFrame:
    corners = built.shadow((0, 1)).round(12) + 0.0
    return points(built.method, np.roll(corners, -np.lexsort(corners.T)[0], axis=0))


def part(table: pd.DataFrame, name: str) -> Any:
    return table.loc[table["part"] == name, ["u1", "u2"]].to_numpy().T


def power_plane(table: pd.DataFrame, label: str, top: float, **fill: Any) -> tuple[Figure, Any]:
    figure, axes = new_figure(3.1)
    axes.fill(*part(table, "exact"), edgecolor="#222222", linewidth=1.0, label=label, **fill)
    axes.set(xlabel="$u(1)$ (kW)", ylabel="$u(2)$ (kW)", xlim=(-0.05, top), ylim=(-0.05, top), aspect="equal")
    axes.set(xticks=np.arange(0, 1.1, 0.2), yticks=np.arange(0, 1.1, 0.2))
    return figure, axes
