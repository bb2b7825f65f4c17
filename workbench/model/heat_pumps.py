"""A heat pump's COP from the outdoor temperature."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import ArrayLike

from workbench import checks
from workbench.checks import Array
from workbench.errors import InputError
from workbench.model.timeline import check_unit

if TYPE_CHECKING:
    import pandas as pd

_CURVES = {"air": (6.08, -0.0941, 0.000464), "ground": (10.29, -0.2084, 0.001322)}
_SINKS = {"radiator": (40.0, -1.0), "floor": (30.0, -0.5), "water": (50.0, 0.0)}  # °C at 0 °C, and slope
_LEAST_LIFT = 15.0  # K
_FIELD_FACTOR = 0.85
_BRINE = 5.0  # °C: soil at 10 °C, less 5 K across the collector


@overload
def heat_pump_cop(
    ambient: pd.Series, source: str = ..., sink: str = ..., *, source_temperature: ArrayLike | None = ...
) -> pd.Series: ...
@overload
def heat_pump_cop(  # type: ignore[overload-cannot-match]  # pandas has no types here
    ambient: ArrayLike, source: str = ..., sink: str = ..., *, source_temperature: ArrayLike | None = ...
) -> Array: ...
def heat_pump_cop(
    ambient: Any, source: str = "air", sink: str = "radiator", *, source_temperature: ArrayLike | None = None
) -> Any:
    """The COP of a heat pump that heats, by the When2Heat curves of Ruhnau, Hirth and Praktiknjo.

    The COP is 0.85 times a quadratic in the lift, max(15, sink - source) in K.

    Parameters
    ----------
    ambient : float, array or Series
        Outdoor temperature, °C.
    source : "air" or "ground"
    sink : "radiator", "floor" or "water"
        At 40 - ambient, 30 - ambient/2 and 50 °C.
    source_temperature : float or array like `ambient`, optional
        °C. By default the ambient for air, and 5 °C for the ground's brine.

    Returns
    -------
    array or Series
        Shaped like `ambient`. As `cop=`, a plain vector runs over devices: pass `cop[None]` for steps.

    References
    ----------
    Ruhnau, Hirth and Praktiknjo, "Time series of heat demand and heat pump efficiency for energy system
    modeling", Scientific Data 6, 189 (2019). The coefficients are those of their code, `oruhnau/when2heat`.

    Examples
    --------
    >>> import workbench as wb
    >>> wb.heat_pump_cop([-10, 0, 10]).round(1).tolist()
    [1.8, 2.6, 3.7]
    """
    curve = _CURVES[checks.one_of("source", source, _CURVES)]
    level, slope = _SINKS[checks.one_of("sink", sink, _SINKS)]
    check_unit("ambient", ambient, "temperature")
    outdoors = checks.numbers("ambient", ambient)
    if source_temperature is None:
        source_temperature = outdoors if source == "air" else _BRINE
    lift = level + slope * outdoors - checks.numbers("source_temperature", source_temperature)
    # Past its lowest point the quadratic would rise again.
    lift = np.clip(lift, _LEAST_LIFT, -curve[1] / (2 * curve[2]))
    cop = _FIELD_FACTOR * np.polynomial.polynomial.polyval(lift, curve)
    if not hasattr(ambient, "iloc"):
        return cop
    labelled = ambient * 0.0 + cop
    labelled.attrs = {key: value for key, value in ambient.attrs.items() if key == "typical_year"}
    return labelled.rename("cop") if labelled.ndim == 1 else labelled


def cop_table(cop: Any, ambient: Array, sign: Array) -> Array:
    """The table for `cop=`, in which a device may name a curve, such as "air" or "ground/floor"."""
    cells = cop if isinstance(cop, np.ndarray) else np.asarray(cop, dtype=object)
    is_text = cells.dtype.kind in "OU" and cells.ndim < 2
    cells = cells.astype(object).reshape(-1, 1) if is_text else cells
    words = (
        {cell for cell in cells.flat if isinstance(cell, str) and cell[:1].isalpha()} if is_text else set()
    )
    if not words:
        return checks.table("cop", cop, "devices")
    table = checks.table("cop", np.where(np.isin(cells, list(words)), 1.0, cells), "devices")
    checks.common_shape({"cop": table, "ambient": ambient, "mode": sign}, ambient.shape[1])
    for word in words:
        if ((cells == word) & (sign < 0)).any():
            raise InputError(
                f"cop is {word!r}, a curve for heating; set mode to 'heating', or give a number."
            )
        source, _, sink = word.partition("/")
        table = np.where(cells == word, heat_pump_cop(ambient, source, sink or "radiator"), table)
    return table
