"""The docs' figures that are not times: `python -m bench.accuracy [GROUP…]`."""

import sys
import warnings
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

import workbench as wb
from workbench.lessons.two_rooms import cabin, office
from workbench.model.populations import REFERENCE, preset_devices, reference_devices
from workbench.studies.real_days import real_days, spread_days

YEAR = wb.example_year()
PRESETS = ("air_conditioner", "heat_pump", "house", "water_heater", "fridge")
HEATERS = REFERENCE | {"setpoint": 20.5}
DAYS = ("2024-01-15", "2024-05-14", "2024-07-15", "2024-09-03", "2024-11-06")
WINTER = pd.date_range("2024-01-01", "2024-03-15", periods=12).append(
    pd.date_range("2024-11-01", "2024-12-30", periods=8)
)
REPAYING: dict[str, Any] = {"on_infeasible": "float", "end": "baseline"}


def _day(date: Any) -> tuple[pd.Series, pd.Series]:
    times = wb.time_grid(str(date)[:10], timezone="Europe/Berlin")
    return wb.align(YEAR["ambient"], times), wb.align(YEAR["price"], times)


def _heaters(ambient: pd.Series, capacitance: float, **policies: str) -> wb.Fleet:
    devices = reference_devices(500, 0, 0.3, HEATERS | {"capacitance": capacitance}) | {"cop": 3.5}
    return wb.Fleet.from_tcls(**devices, mode="heating", ambient=ambient, **policies)


def _losses(title: str, days: Iterable[tuple[Any, Any]], methods: list[str]) -> pd.DataFrame:
    """Print the shares that are lost of the days' summed savings. Returns each day's saving."""
    tables = [wb.compare(*day, ["exact", *methods])[["saving", "shifting_saving"]] for day in days]
    total = sum(tables)
    lost = (100 * (1 - total / total.loc["exact"])).drop("exact").round(1)
    share = 100 * total["shifting_saving"]["exact"] / total["saving"]["exact"]
    print(f"{title}: shifting is {share:.0f} % of the saving. Lost (whole, shifting):", end=" ")
    print({name: tuple(row.tolist()) for name, row in lost.iterrows()})
    return pd.DataFrame([table["saving"] for table in tables])


def offers() -> None:
    print("layered, N = 2,000:", wb.sweep({"n": 2000}, 5, "layered", progress=False)["error_percent"].mean())
    days = real_days(YEAR["ambient"], YEAR["price"], 500, 366, end="baseline")
    saved = _losses("2024", days, ["sequential", "leaky", "layered", "homothet"])
    by_day = 100 * (1 - saved.div(saved["exact"], axis=0))[saved["exact"] > 0.1]
    print(by_day.quantile([0.5, 0.9, 1]).round(1))


def presets() -> None:
    """The same methods away from the reference fleet. Heaters get winter days, and the others any."""
    for kind in PRESETS:
        is_outdoors = kind in ("heat_pump", "house")
        days = map(_day, WINTER if is_outdoors else spread_days(YEAR["price"], 20))
        fleets = (
            (
                wb.sample_preset(
                    kind, 200, len(prices), **REPAYING, **{"ambient": ambient} if is_outdoors else {}
                ),
                prices,
            )
            for ambient, prices in days
        )
        _losses(kind, fleets, ["sequential", "leaky", "layered", "blend", "homothet"])


def blend() -> None:
    """The reference fleet on 40 days, and what past prices and more batteries do for slow houses."""
    days = real_days(YEAR["ambient"], YEAR["price"], 500, 40, end="baseline")
    _losses("reference, 40 days", days, ["layered", "blend"])
    lost, possible = Counter[str](), 0.0
    for date in WINTER[WINTER >= "2024-01-22"]:
        ambient, prices = _day(date)
        fleet = wb.sample_preset("house", 200, ambient=ambient, **REPAYING)
        past = YEAR["price"][
            str(date.date() - pd.Timedelta(days=21)) : str(date.date() - pd.Timedelta(days=1))
        ]
        best = wb.aggregate(fleet).minimize_cost(prices)
        possible += wb.compare(fleet, prices, "exact")["shifting_saving"].iloc[0]
        for classes, probes in ((4, None), (16, None), (16, past), (50, past)):
            plan = wb.aggregate(fleet, "blend", classes=classes, probes=probes).minimize_cost(prices)
            lost[f"{classes}, {'synthetic' if probes is None else 'past prices'}"] += (
                plan.objective - best.objective
            )
    print("houses:", {name: round(float(100 * value / possible), 1) for name, value in lost.items()})


def blend_elsewhere() -> None:
    """Houses on mild days, houses that all leak alike, and vehicles."""
    houses: dict[str, Any] = preset_devices("house", 200, 0)
    alike = houses | {"capacitance": 110 / houses["resistance"]}
    for title, devices, dates in (
        ("houses, mild days", houses, ("2024-04-03", "2024-04-17", "2024-05-01", "2024-10-09", "2024-10-23")),
        ("houses of one time constant", alike, WINTER[::4]),
    ):
        days = ((wb.Fleet.from_tcls(**devices | {"ambient": t}, **REPAYING), c) for t, c in map(_day, dates))
        _losses(title, days, ["layered", "blend"])
    rng = np.random.default_rng(1)
    arrival = rng.integers(6, 12, 200)
    stays = {"arrival": arrival, "departure": arrival + rng.integers(5, 12, 200)}
    cars = wb.Fleet.from_evs(**stays, energy=rng.uniform(5, 30, 200), rated_power=11, horizon=96, dt=0.25)
    for title, dates in (
        ("vehicles, all year", spread_days(YEAR["price"], 10)),
        ("vehicles, winter", WINTER[::2]),
    ):
        _losses(title, ((cars, _day(date)[1].to_numpy()) for date in dates), ["layered", "blend"])


def slow_houses() -> None:
    ambient, prices = _day("2024-01-15")
    columns = ["saving_lost_percent", "shifting_lost_percent"]
    for hours in (4, 40, 80, 160):
        free, repaying = (
            wb.compare(
                _heaters(ambient, hours / 2, on_infeasible="float", end=end),
                prices,
                ["exact", "gpolymatroid"],
            )
            for end in ("free", "baseline")
        )
        lost = [
            table.loc["gpolymatroid", columns].astype(float).round(1).tolist() for table in (free, repaying)
        ]
        borrowed = 100 * free["borrowed"]["exact"] / free["saving"]["exact"]
        print(f"{hours} h: {borrowed:.0f} % borrowed. Lost (whole, shifting), free and repaying:", *lost)
    winter = ((_heaters(ambient, 80, **REPAYING), prices) for ambient, prices in map(_day, WINTER))
    _losses("160 h, 20 winter days", winter, ["gpolymatroid", "sequential"])
    mixed = wb.sample_preset("house", 500, ambient=ambient, on_infeasible="float")
    print("house presets whose set is empty:", int((wb.longest_horizons(mixed) < 96).sum()), "of 500")
    ambient, prices = _day("2024-05-14")
    for policy in ("relax", "float"):
        table = wb.compare(_heaters(ambient, 2, on_infeasible=policy), prices, "leaky")
        print("14 May,", policy, table[columns].round(1).to_numpy())


def _played(fleet: wb.Fleet, prices: pd.Series) -> dict[str, float]:
    run = wb.aggregate(fleet).minimize_cost(prices).simulate()
    summary = run.summary()
    return {
        "promised": summary["promised"]["saving"],
        "delivered": summary["delivered"]["saving"] - summary["delivered"]["borrowed"],
        "error": run.error_percent,
        "left": len(run.excursions),
        "starts": run.starts_per_hour,
        "thermostat": run.thermostat_starts_per_hour,
    }


def delivery() -> None:
    """Savings are in % of what devices that modulate would save, summed over the days."""
    fleets = {"reference": wb.sample_tcls(1000, end="baseline")}
    fleets |= {kind: wb.sample_preset(kind, 1000, end="baseline") for kind in PRESETS}
    days, rows = [_day(date)[1] for date in DAYS], {}
    for name, fleet in fleets.items():
        safe, columns = fleet.with_margin(5 / 60), ["saving", "shifting_saving"]
        best, safest = (
            sum(wb.compare(each, day, "exact").iloc[0][columns] for day in days) for each in (fleet, safe)
        )
        fixed = (
            safest["saving"] - safest["shifting_saving"]
        )  # a thermostat that switches needs the margin too
        for margin, planned in (("none", fleet), ("margin", safe)):
            runs = pd.DataFrame([_played(planned, prices) for prices in days])
            row = dict(100 * runs[["promised", "delivered"]].sum() / best["saving"])
            row["shifting"] = 100 * (runs["delivered"].sum() - fixed) / best["shifting_saving"]
            row |= {"least error": runs["error"].min(), "most error": runs["error"].max()}
            rows[name, margin] = row | dict(runs[["left", "starts", "thermostat"]].max())
    print(pd.DataFrame(rows).T.round(1).to_string())
    agg = wb.aggregate(fleets["reference"])
    signals = ((agg.fleet.baseline_total() + agg.minimize_cost(prices).power) / 2 for prices in days)
    print("half-way signals:", [round(agg.track(signal).simulate().error_percent, 2) for signal in signals])


def events() -> None:
    ambient, _ = _day("2024-01-15")
    for kind, methods in (("heat_pump", ("sequential", "layered")), ("house", ("sequential", "layered"))):
        fleet = wb.sample_preset(kind, 100, ambient=ambient, **REPAYING)
        usual = fleet.baseline_total()
        print(f"{kind}: the baseline from 17:00 to 19:00 is {usual[68:76].mean():.0f} kW")
        asked = [{"hours": hours} for hours in (1, 2, 4)]
        asked += [{"hours": 2, "notice": 0}, {"hours": 4, "rebound": 0.1 * usual.mean()}]
        for method in ("exact", *methods):
            print(method, [round(wb.capacity(fleet, method=method, **one).objective, 1) for one in asked])
        for hours, rebound in ((2, None), (4, 9)):
            plan = wb.capacity(fleet.with_margin(5 / 60), hours=hours, rebound=rebound)
            shed = (usual - plan.simulate().power)[68 : 68 + 4 * hours]
            print(f"{hours} h with a margin: {plan.objective:.1f} kW promised; delivered:", shed.round(1))


def promises() -> None:
    ambient, _ = _day("2024-01-15")
    doubts = [wb.Uncertainty(*bounds) for bounds in ((0, 0, 0), (2, 0, 0), (0, 0.2, 0.2), (2, 0.2, 0.2))]
    for kind in ("heat_pump", "house"):
        fleet = wb.sample_preset(kind, 20, ambient=ambient, **REPAYING)
        event = {"fleet": fleet, "start": "17:00", "hours": 4}
        print(f"{kind}, whose least baseline is {fleet.baseline_total()[68:84].min():.1f} kW")
        for confidence in (1, 0.95):
            plans = (wb.capacity(**event, uncertainty=doubt, confidence=confidence) for doubt in doubts)
            print(f"kW at a confidence of {confidence}:", [round(plan.objective, 1) for plan in plans])
        print(
            "% missed if assumed:",
            [round(100 * wb.capacity(**event).stress(doubt).missed) for doubt in doubts],
        )
        sold = (wb.reserve(fleet, np.zeros(96), 1, 4, hours).reserve.mean() for hours in (0.25, 1, None))
        print("kW of reserve for 0.25 h, 1 h and no limit:", [round(float(kw), 1) for kw in sold])


def best_gap() -> None:
    """How far `sequential` is from the best g-polymatroid, for devices of both kinds."""
    draws = np.random.default_rng(0).uniform(size=(50, 8))
    fleets = {
        "four reference devices, 15 min": wb.sample_tcls(4, 8, 0.25),
        "four reference devices, 1 h": wb.sample_tcls(4, 8, 1.0),
        "the course's office, 1 h": office(8),
        "the course's cabin, 1 h": cabin(8),
    }
    for name, fleet in fleets.items():
        sets = (
            wb.aggregate(fleet),
            wb.aggregate(fleet, "sequential"),
            wb.best_gpolymatroid(fleet, draws, progress=False),
        )
        true, *others = (sum(each.minimize_cost(prices).objective for prices in draws) for each in sets)
        print(
            f"{name}: sequential and the best cost", (100 * (np.array(others) / true - 1)).round(1), "% more"
        )


def houses() -> None:
    """What a plan made on `one_state()` delivers on the houses, in % of their own optimum."""
    for end in ("free", "baseline"):
        totals, possible = np.zeros((2, 2)), 0.0
        for date in ("2024-01-15", "2024-02-10", "2024-03-12", "2024-11-06", "2024-12-12"):
            ambient, prices = _day(date)
            real = wb.sample_houses(100, ambient=ambient, on_infeasible="float", end=end)
            run = wb.aggregate(real.one_state()).minimize_cost(prices).simulate(None, plant=real)
            totals += run.summary().loc[["saving", "borrowed"], ["promised", "delivered"]].to_numpy()
            possible += wb.compare(real, prices, "exact")["saving"].iloc[0]
        print(
            end,
            "end. (promised, delivered) saving, then borrowed:",
            (100 * totals / possible).round().tolist(),
        )


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    for group in (
        offers,
        presets,
        blend,
        blend_elsewhere,
        slow_houses,
        delivery,
        events,
        promises,
        houses,
        best_gap,
    ):
        if group.__name__ in sys.argv[1:] or not sys.argv[1:]:
            group()
