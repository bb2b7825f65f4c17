"""Does a plan's saving arrive? Fit a house of NREL's OCHRE, plan a week, and send it the set-points.

    python3 -m venv ochre-env && ochre-env/bin/pip install ochre-nrel==0.9.2 "pyarrow<21"
    OCHRE_PYTHON=ochre-env/bin/python python -m bench.arrival [--house BEopt_example] [cooling:07-01 ...]

A run is a mode, the day on which the log begins, and perhaps a weather file in place of Denver's, as in
heating:01-08:site.epw. The weather forecast is perfect. The weather meets German prices of 2024 on the same
clock, so a run's 21 days must have no change of the clocks and no 29 February.
"""

import argparse
import json
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import workbench as wb
from bench.ochre_house import HOUSES

RUNS = ("cooling:06-10", "cooling:08-20", "heating:11-05", "heating:12-02")  # the fit was not tuned on these
SETPOINT, DEADBAND, ZONE = 22.5, 2.0, "Europe/Berlin"
STEPS_A_DAY, LOGGED_DAYS, PLANNED_DAYS = 96, 14, 7
HELD = 12  # steps for which each set-point of the log lasts
RESOLUTIONS = (0.1, 0.5)  # °C: what a good thermostat reports, and what many others do


class Simulator:
    """`bench/ochre_house.py`, in a process of its own."""

    def __init__(self, python: str, name: str, mode: str, first_day: str, weather: str) -> None:
        days = str(LOGGED_DAYS + PLANNED_DAYS + 2)
        command = [python, Path(__file__).with_name("ochre_house.py"), name, mode, first_day, days, weather]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def log(self, setpoints: np.ndarray, resume: str = "logged", keep: str = "last") -> pd.DataFrame:
        request = {"resume": resume, "keep": keep, "setpoints": setpoints.tolist()}
        print(json.dumps(request), file=self.process.stdin, flush=True)
        if not (answer := self.process.stdout.readline()):
            raise SystemExit("OCHRE stopped; its message is above.")
        rows = pd.DataFrame(json.loads(answer))
        return rows.set_index(pd.DatetimeIndex("2024-" + rows.pop("time")).tz_localize(ZONE))


def _fitted(log: pd.DataFrame, mode: str, resolution: float) -> wb.HouseFit:
    air = (log["temperature"] / resolution).round() * resolution
    return wb.fit_house(air, log["ambient"], log["power"], log["sun"], cop=3, mode=mode)


def trial(house: Simulator, mode: str) -> Iterator[tuple[float, dict[str, float | bool]]]:
    """The results for each resolution of the logged readings."""
    varied = np.random.default_rng(0).uniform(21, 24, LOGGED_DAYS * STEPS_A_DAY // HELD)
    varied[-1] = SETPOINT
    log = house.log(varied.repeat(HELD), resume="new", keep="logged")

    towards_dear = 1 if mode == "heating" else -1
    edge = SETPOINT - towards_dear * DEADBAND / 2
    usual, set_back = (house.log(np.full(PLANNED_DAYS * STEPS_A_DAY, level)) for level in (SETPOINT, edge))
    prices = wb.align(wb.example_year()["price"], usual.index)
    band = {"setpoint": SETPOINT, "deadband": DEADBAND, "on_infeasible": "float"}

    def cost(power: np.ndarray) -> float:
        return float(prices.to_numpy() @ np.asarray(power)) * 24 / STEPS_A_DAY

    for resolution in RESOLUTIONS:
        fit = _fitted(log, mode, resolution)
        model, borrowing = (
            fit.fleet(usual["ambient"], irradiance=usual["sun"], **band, end=end)
            for end in ("baseline", "free")
        )
        plan, free_plan = (wb.aggregate(each).minimize_cost(prices) for each in (model, borrowing))
        real, free = (house.log(each.setpoints[0]) for each in (plan, free_plan))
        promised, delivered = cost(model.baseline_total() - plan.power), cost(usual["power"] - real["power"])
        miss = np.sqrt(np.mean((real["power"] - plan.power) ** 2))
        results = {
            "plannable": fit.plannable,
            "promised, EUR": promised,
            "delivered, EUR": delivered,
            "share, %": 100 * delivered / promised,
            "cheap edge, EUR": cost(usual["power"] - set_back["power"]),
            # The cheap edge borrows from the next week, so its fair rival is a plan that may too.
            "free end, EUR": cost(usual["power"] - free["power"]),
            "power error, %": 100 * miss / usual["power"].mean(),
            "past the edge, °C": (towards_dear * (edge - real["temperature"])).max(),
        }
        yield resolution, results


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("runs", nargs="*", default=RUNS, metavar="MODE:DAY[:WEATHER]")
    parser.add_argument("--house", choices=HOUSES, default="bldg0112631")
    options = parser.parse_args()
    if not (python := os.environ.get("OCHRE_PYTHON")):
        print("Skipped: OCHRE_PYTHON is not set. The first lines of bench/arrival.py show how.")
        return
    results = {}
    for run in options.runs:
        mode, first_day, weather = [*run.split(":", 2), ""][:3]
        house = Simulator(python, options.house, mode, first_day, weather)
        with house.process:
            for resolution, row in trial(house, mode):
                results[f"{mode} {first_day} {Path(weather).stem}", f"to {resolution} °C"] = row
    print(pd.DataFrame.from_dict(results, orient="index").round(2).to_string())


if __name__ == "__main__":
    main()
