from workbench._version import __version__
from workbench.cases.widget import explore_data
from workbench.cases.year import plot_backtest
from workbench.dispatch.plan import Plan
from workbench.errors import (
    AdjustedFleetWarning,
    ConvergenceWarning,
    EmptySetError,
    InfeasibleDeviceError,
    InputError,
    InputWarning,
    WorkbenchError,
)
from workbench.explorer.saved_view import view_figure
from workbench.explorer.widget import explore
from workbench.figures.catalogue import figure
from workbench.fitting.fit import HouseFit, fit_house
from workbench.fitting.synthetic_log import synthetic_log
from workbench.geometry.polytope import slice_vertices, vertices, volume
from workbench.io.devices import read_devices
from workbench.io.grid import align, time_grid
from workbench.io.series import read_series
from workbench.io.weather import read_irradiance, read_weather
from workbench.lessons.bounds import explore_bounds
from workbench.lessons.dispatch import explore_dispatch
from workbench.lessons.greedy import explore_greedy
from workbench.lessons.minkowski import explore_sum
from workbench.lessons.switching import explore_switching
from workbench.lessons.thermostat import explore_thermostat
from workbench.methods.base import Aggregate
from workbench.methods.gpolymatroid import lemma_2_lp, longest_horizons, paper_bounds
from workbench.methods.offer import Bid, Offer, read_offer
from workbench.methods.table import aggregate, method_names, register_method
from workbench.model.fleet import Fleet
from workbench.model.heat_pumps import heat_pump_cop
from workbench.model.house_types import sample_houses
from workbench.model.houses import Houses
from workbench.model.populations import sample_preset, sample_tcls
from workbench.simulation.delivery import Delivery
from workbench.studies.backtest import backtest
from workbench.studies.scoring import compare
from workbench.studies.sweeps import sweep

__all__ = [
    "AdjustedFleetWarning",
    "Aggregate",
    "Bid",
    "ConvergenceWarning",
    "Delivery",
    "EmptySetError",
    "Fleet",
    "HouseFit",
    "Houses",
    "InfeasibleDeviceError",
    "InputError",
    "InputWarning",
    "Offer",
    "Plan",
    "WorkbenchError",
    "__version__",
    "aggregate",
    "align",
    "backtest",
    "compare",
    "explore",
    "explore_bounds",
    "explore_data",
    "explore_dispatch",
    "explore_greedy",
    "explore_sum",
    "explore_switching",
    "explore_thermostat",
    "figure",
    "fit_house",
    "heat_pump_cop",
    "lemma_2_lp",
    "longest_horizons",
    "method_names",
    "paper_bounds",
    "plot_backtest",
    "read_devices",
    "read_irradiance",
    "read_offer",
    "read_series",
    "read_weather",
    "register_method",
    "sample_houses",
    "sample_preset",
    "sample_tcls",
    "slice_vertices",
    "sweep",
    "synthetic_log",
    "time_grid",
    "vertices",
    "view_figure",
    "volume",
]
