"""Large fleets, growth with N and T, start-up and reading."""

import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import workbench as wb
from bench.measuring import PEAK_MEMORY, Row, best_of, duration, within

MILLION = f"""
import numpy as np, workbench as wb
wb.aggregate(wb.sample_tcls(1_000_000)).minimize_cost(np.random.default_rng(0).random(96))
{PEAK_MEMORY}
"""
METHODS = ("exact", "sequential", "leaky", "homothet")


def _python(*arguments: str) -> tuple[float, bytes]:
    return best_of(lambda: subprocess.check_output([sys.executable, *arguments]), 3)


def _cost(method: str, devices: int, horizon: int) -> np.ndarray:
    """Seconds and peak bytes to sample, aggregate and minimise cost."""
    prices = np.random.default_rng(0).random(horizon)

    def work() -> None:
        wb.aggregate(wb.sample_tcls(devices, horizon), method).minimize_cost(prices)

    seconds = best_of(work, 5)[0]
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return np.array([seconds, peak])


def growth() -> Iterator[Row]:
    seconds, peak = _python("-c", MILLION)
    yield within("N = 1,000,000: start Python, sample, aggregate, minimise cost", seconds, 5)
    yield Row("the same, peak memory", f"{int(peak) / 1e6:,.0f} MB", "", int(peak) / 1e9, 2, " GB", True)
    cases = [(method, "N", (200_000, 96), 12) for method in METHODS] + [("exact", "T", (20_000, 960), 15)]
    for method, name, size, target in cases:
        base, large = _cost(method, 20_000, 96), _cost(method, *size)
        texts = (f"{duration(run[0])}, {run[1] / 1e6:,.0f} MB" for run in (large, base))
        work = f"`{method}`, ten times {name} from N = 20,000 (worse of time and memory)"
        yield Row(work, *texts, (large / base).max(), target, ceiling=True)


def blend() -> Iterator[Row]:
    def build(devices: int) -> np.ndarray:
        fleet = wb.sample_preset("house", devices, 96, end="baseline")
        seconds = best_of(lambda: wb.aggregate(fleet, "blend", progress=False), 1)[0]
        tracemalloc.start()
        wb.aggregate(fleet, "blend", progress=False)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return np.array([seconds, peak])

    build(4)
    base, large = build(1000), build(10_000)
    yield within("building `blend`, 1,000 slow houses", base[0], 10)
    texts = (f"{duration(run[0])}, {run[1] / 1e6:,.0f} MB" for run in (large, base))
    yield Row(
        "the same, ten times N (worse of time and memory)", *texts, (large / base).max(), 12, ceiling=True
    )


def start_up() -> Iterator[Row]:
    yield within("`import workbench`", _python("-c", "import workbench")[0], 0.5)
    yield within("`workbench --help`", _python("-m", "workbench", "--help")[0], 0.5)
    hours = pd.date_range("2024-01-01", "2025-01-01", freq="h", tz="Europe/Berlin", inclusive="left")
    table = pd.DataFrame(np.random.default_rng(0).normal(80, 50, (len(hours), 17)).round(2))
    table = table.rename(columns="Zone {} [€/MWh]".format).set_index(hours.strftime("%d.%m.%Y %H:%M"))
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(Path(folder) / "prices.csv", sep=";", decimal=",", index_label="Datum von")
        seconds, prices = best_of(lambda: wb.read_series(Path(folder) / "prices.csv", "Zone 0"), 3)
    assert prices.tolist() == table.iloc[:, 0].tolist()
    yield within("reading a year of synthetic hourly prices in SMARD's layout", seconds, 1)
