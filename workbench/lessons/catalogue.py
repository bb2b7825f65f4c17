"""The course's lessons by name."""

from typing import Any

from workbench import checks
from workbench.lessons.aggregator import AggregatorLesson
from workbench.lessons.bounds import BoundsLesson
from workbench.lessons.cycling import CyclingLesson
from workbench.lessons.doubt import AveragingLesson, OrdersLesson
from workbench.lessons.foresight import ForesightLesson
from workbench.lessons.greedy import GreedyLesson
from workbench.lessons.hexagon import HexagonLesson
from workbench.lessons.induction import InductionLesson
from workbench.lessons.layers import LayersLesson
from workbench.lessons.lesson import Lesson
from workbench.lessons.minkowski import MinkowskiLesson
from workbench.lessons.promise import PromiseLesson
from workbench.lessons.recursion import RecursionLesson
from workbench.lessons.rescaling import RescalingLesson
from workbench.lessons.returns import ReturnsLesson
from workbench.lessons.rivals import HomothetLesson, ZonotopeLesson
from workbench.lessons.savings import SavingsLesson
from workbench.lessons.thermostat import ThermostatLesson
from workbench.lessons.timing import TimingLesson
from workbench.lessons.totals import TotalsLesson
from workbench.lessons.transformer import TransformerLesson

LESSONS: dict[str, type[Lesson]] = {
    "thermostat": ThermostatLesson,
    "aggregator": AggregatorLesson,
    "promise": PromiseLesson,
    "timing": TimingLesson,
    "totals": TotalsLesson,
    "bounds": BoundsLesson,
    "sum": MinkowskiLesson,
    "hexagon": HexagonLesson,
    "returns": ReturnsLesson,
    "recursion": RecursionLesson,
    "induction": InductionLesson,
    "greedy": GreedyLesson,
    "homothet": HomothetLesson,
    "zonotope": ZonotopeLesson,
    "rescaling": RescalingLesson,
    "savings": SavingsLesson,
    "layers": LayersLesson,
    "cycling": CyclingLesson,
    "transformer": TransformerLesson,
    "orders": OrdersLesson,
    "averaging": AveragingLesson,
    "foresight": ForesightLesson,
}


def lesson(name: str, **controls: Any) -> Lesson:
    """One of the course's live pictures.

    Parameters
    ----------
    name : str
        In the order of the course: "thermostat", "aggregator", "promise", "timing", "totals", "bounds",
        "sum", "hexagon", "returns", "recursion", "induction", "greedy", "homothet", "zonotope",
        "rescaling", "savings", "layers", "cycling", "transformer", "orders", "averaging" or "foresight".
    **controls
        Where its controls start. A name that is not a control gives an error that lists them.

    Returns
    -------
    widget

    Examples
    --------
    >>> import workbench as wb
    >>> wb.lesson("totals", y_min=2, y_max=6)
    <TotalsLesson: a live widget. Run this cell in Jupyter to see it.>
    """
    return LESSONS[checks.one_of("name", name, LESSONS)](**controls)
