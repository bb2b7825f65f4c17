"""An example house of NREL's OCHRE that obeys set-points. It runs in OCHRE's own environment.

`bench.arrival` starts it, and sends one JSON request a line: the name of the state to `resume`, the name
under which to `keep` the new state, and the `setpoints`, one for each quarter of an hour. Each answer has
what a thermostat and a meter would log. Temperatures are those at the start of each quarter.
"""

import contextlib
import copy
import datetime as dt
import json
import sys
from pathlib import Path

# For each mode: the machine that works, and the other one with a set-point that rests it.
MACHINES = {
    "cooling": ("HVAC Cooling", "HVAC Heating", 10.0),
    "heating": ("HVAC Heating", "HVAC Cooling", 40.0),
}
# For each house: its file for each mode. The first has one with an air conditioner, and one with a heat pump.
HOUSES = {
    "bldg0112631": {"cooling": "bldg0112631-up00.xml", "heating": "bldg0112631-up11.xml"},
    "BEopt_example": {"cooling": "BEopt_example.xml", "heating": "BEopt_example.xml"},
}
YEAR = 2018  # that of OCHRE's schedules


def serve(answers, name: str, mode: str, first_day: str, days: str, weather: str = "") -> None:
    from ochre import Dwelling
    from ochre.utils import default_input_path

    inputs, (working, resting, out_of_the_way) = Path(default_input_path), MACHINES[mode]
    epw = Path(weather or inputs / "Weather" / "USA_CO_Denver.Intl.AP.725650_TMY3.epw")
    hourly_sun = [float(row.split(",")[13]) for row in epw.read_text().splitlines()[8:]]
    new = Dwelling(
        hpxml_file=str(inputs / "Input Files" / HOUSES[name][mode]),
        hpxml_schedule_file=str(inputs / "Input Files" / f"{name}_schedule.csv"),
        weather_file=str(epw),
        start_time=dt.datetime.fromisoformat(f"{YEAR}-{first_day}"),
        duration=dt.timedelta(days=int(days)),
        time_res=dt.timedelta(minutes=15),
        initialization_time=dt.timedelta(days=2),
        seed=1,
        verbosity=7,
        save_results=False,
    )
    kept = {"new": new}
    for request in map(json.loads, sys.stdin):
        house, rows = copy.deepcopy(kept[request["resume"]]), []
        for setpoint in request["setpoints"]:
            orders = {working: {"Setpoint": setpoint}, resting: {"Setpoint": out_of_the_way}}
            step = house.update(control_signal=orders)
            hour_of_year = (step["Time"] - dt.datetime(YEAR, 1, 1)) // dt.timedelta(hours=1)
            rows.append(
                {
                    "time": f"{step['Time']:%m-%d %H:%M}",
                    "temperature": float(step["Temperature - Indoor (C)"]),
                    "ambient": float(step["Temperature - Outdoor (C)"]),
                    "power": float(step[f"{working} Electric Power (kW)"]),
                    "sun": hourly_sun[hour_of_year],
                }
            )
        kept[request["keep"]] = house
        print(json.dumps(rows), file=answers, flush=True)


if __name__ == "__main__":
    answers = sys.stdout
    with contextlib.redirect_stdout(sys.stderr):  # OCHRE reports its progress
        serve(answers, *sys.argv[1:])
