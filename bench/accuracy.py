"""The docs' figures that are not times: `python -m bench.accuracy [GROUP…]`. They need ../shared/data."""

import sys
import warnings

import pandas as pd

import workbench as wb
from bench import ROOT
from workbench.model.populations import REFERENCE, reference_devices
from workbench.studies.real_days import real_days

DATA = ROOT.parent / "shared" / "data"
WEATHER = wb.read_weather(DATA / "pvgis_tmy_45N_8E.epw")
PRICES = wb.read_series(DATA / "smard_prices_2024.csv", "Deutschland")
HEATERS = REFERENCE | {"setpoint": 20.5}


def _day(date: str) -> tuple[pd.Series, pd.Series]:
    times = wb.time_grid(date, timezone="Europe/Berlin")
    return wb.align(WEATHER, times), wb.align(PRICES, times)


def _heaters(ambient: pd.Series, capacitance: float, **policies: str) -> wb.Fleet:
    devices = reference_devices(500, 0, 0.3, HEATERS | {"capacitance": capacitance}) | {"cop": 3.5}
    return wb.Fleet.from_tcls(**devices, mode="heating", ambient=ambient, **policies)


def offers() -> None:
    print("layered, N = 2,000:", wb.sweep({"n": 2000}, 5, "layered", progress=False)["error_percent"].mean())
    days = [
        wb.compare(*day, ["exact", "layered", "homothet"])["saving"]
        for day in real_days(WEATHER, PRICES, 500, 366)
    ]
    saved = pd.DataFrame(days)
    print("lost over 2024:", (100 * (1 - saved.sum() / saved["exact"].sum())).round(2).to_dict())
    by_day = 100 * (1 - saved.div(saved["exact"], axis=0))[saved["exact"] > 0.1]
    print(by_day.quantile([0.5, 0.9, 1]).round(1))


def slow_houses() -> None:
    ambient, prices = _day("2024-01-15")
    for hours in (4, 40, 80, 160):
        free, honest = (
            wb.compare(
                _heaters(ambient, hours / 2, on_infeasible="float", end=end),
                prices,
                ["exact", "gpolymatroid"],
            )
            for end in ("free", "baseline")
        )
        lost = [table["saving_lost_percent"]["gpolymatroid"].round(1) for table in (free, honest)]
        print(
            hours,
            "h: borrowed",
            round(100 * (1 - honest["saving"]["exact"] / free["saving"]["exact"])),
            "lost",
            *lost,
        )
    ambient, prices = _day("2024-05-14")
    for policy in ("relax", "float"):
        print(
            "14 May,",
            policy,
            wb.compare(_heaters(ambient, 2, on_infeasible=policy), prices, "leaky").iloc[0, 2],
        )


def delivery() -> None:
    fleet = wb.sample_tcls(1000)
    for date in ("2024-07-15", "2024-01-15", "2024-05-14", "2024-09-03", "2024-11-06"):
        prices = _day(date)[1]
        possible = wb.compare(fleet, prices, "exact")["saving"].iloc[0]
        for name, planned in (("none", fleet), ("margin", fleet.with_margin(5 / 60))):
            agg = wb.aggregate(planned)
            run = agg.minimize_cost(prices).simulate()
            inside = agg.track((run.baseline + run.promised) / 2).simulate()
            shares = (100 * run.summary().loc["saving"][:2] / possible).round(1).tolist()
            print(
                date,
                name,
                shares,
                f"{run.error_percent:.2f} {inside.error_percent:.2f} {run.starts_per_hour:.1f}",
            )
    print("thermostat", run.thermostat_starts_per_hour)


def houses() -> None:
    totals = 0
    for date in ("2024-01-15", "2024-02-10", "2024-03-12", "2024-11-06", "2024-12-12"):
        ambient, prices = _day(date)
        real = wb.sample_houses(100, ambient=ambient, on_infeasible="float")
        saving = (
            wb.aggregate(real.one_state())
            .minimize_cost(prices)
            .simulate(None, plant=real)
            .summary()
            .loc["saving"]
        )
        totals += saving.replace({0: wb.compare(real, prices, "exact")["saving"].iloc[0]})
    print("one_state, as % of the two-state optimum:", (100 * totals / totals["baseline"]).round().to_dict())
    for name, columns, options in (
        ("building", [1, 2, 0], {}),
        ("simulated_house", [0, 1, 2, 3], {"cop": 4, "mode": "cooling"}),
    ):
        log = pd.read_csv(DATA / f"{name}_log.csv", index_col=0, parse_dates=True)
        fits = [
            wb.fit_house(*(log.iloc[:, k] for k in columns), **options, states=states) for states in (1, 2)
        ]
        print(name, [round(error, 2) for error in (fits[0].no_change_error, *(fit.error for fit in fits))])


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for group in (offers, slow_houses, delivery, houses):
        if group.__name__ in sys.argv[1:] or not sys.argv[1:]:
            group()
