"""The page that `workbench demo` serves."""

from typing import Any

import ipywidgets as widgets

from workbench.explorer.widget import explore
from workbench.lessons.bounds import explore_bounds
from workbench.lessons.dispatch import explore_dispatch
from workbench.lessons.events import explore_capacity
from workbench.lessons.greedy import explore_greedy
from workbench.lessons.minkowski import explore_sum
from workbench.lessons.switching import explore_switching
from workbench.lessons.thermostat import explore_thermostat

_PAGES = {
    "Polytopes and errors": explore,
    "One thermostat": explore_thermostat,
    "Why the set empties": explore_bounds,
    "Minkowski sum": explore_sum,
    "Greedy algorithm": explore_greedy,
    "Dispatch": explore_dispatch,
    "On and off": explore_switching,
    "How many kW?": explore_capacity,
}


def demo_page() -> Any:
    """A tab for each explorer, built when it is first opened so that its figures know their width."""
    tabs = widgets.Tab([widgets.VBox() for _ in _PAGES], titles=tuple(_PAGES))

    def fill(_: Any = None) -> None:
        tab = tabs.children[tabs.selected_index]
        tab.children = tab.children or (list(_PAGES.values())[tabs.selected_index](),)

    tabs.observe(fill, "selected_index")
    fill()
    heading = "<style>body {--jp-widgets-horizontal-tab-width: 170px}</style>"
    heading += "<b style='font-size:18px'>TCL Workbench</b>"
    return widgets.VBox(
        [widgets.HTML(f"{heading} &nbsp; How much flexibility can thermostats give the grid?"), tabs]
    )
