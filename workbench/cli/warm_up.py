"""`workbench compile`: use every kernel once, the explorer's first."""

import subprocess
import sys
import time
import warnings
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

import workbench as wb

_STEPS = 12
_WAVE = np.cos(np.arange(_STEPS))


def _explorer() -> None:
    from workbench.explorer.scene import build_scene
    from workbench.explorer.settings import Settings

    build_scene(Settings(devices=3))


def _other_methods() -> None:
    from workbench.explorer.scene import build_scene
    from workbench.explorer.settings import Settings
    from workbench.methods.table import usual_methods

    build_scene(Settings(devices=20, classes=16, methods=tuple(usual_methods())))
    fleet = wb.sample_tcls(3, _STEPS, ambient=np.linspace(20, 32, _STEPS), on_infeasible="float")
    wb.aggregate(fleet, "vertex")
    wb.aggregate(fleet, "layered", classes=2).minimize_cost(_WAVE).device_power.sum()


def _tracking() -> None:
    for size in (3, 9):  # few devices and many are coupled by different kernels
        wb.aggregate(wb.sample_tcls(size, _STEPS)).track(5 + 5 * _WAVE)


def _houses() -> None:
    wb.aggregate(wb.sample_houses(2, _STEPS)).minimize_cost(_WAVE).simulate()


def _coupled() -> None:
    houses = wb.sample_houses(2, _STEPS)
    wb.aggregate(houses).track(houses.baseline_total() + _WAVE)
    wb.aggregate(wb.sample_preset("house", 2, _STEPS).with_parameters(backup_power=3)).shave_peak(_WAVE)
    battery = wb.Fleet.from_batteries(capacity=2, rated_power=1, initial_energy=1, horizon=_STEPS)
    wb.reserve(battery, np.ones(_STEPS), 0.1)
    wb.capacity(houses, 2).stress(wb.Uncertainty(1), 1)


def _fitting() -> None:
    log = wb.synthetic_log(4)
    with warnings.catch_warnings(action="ignore"):
        wb.fit_house(log["temperature"], log["ambient"], log["power"])


_STAGES = {
    "the explorer": _explorer,
    "the other methods": _other_methods,
    "tracking and peak shaving": _tracking,
    "houses and switching": _houses,
    "fitting": _fitting,
    "limits on houses, promises and reserve": _coupled,
}


def _all_compiled() -> Path | None:
    """An empty file beside the cached kernels, which goes when they do."""
    from workbench.kernels.cache import source_digest
    from workbench.kernels.stores import entry

    folder = entry.stats.cache_path
    return folder and Path(folder) / f"all-{source_digest()}.nbi"


def compile(options: Namespace) -> None:
    start = time.monotonic()
    for number, (name, stage) in enumerate(_STAGES.items(), 1):
        stage()
        print(
            f"Compiled {number} of {len(_STAGES)} after {time.monotonic() - start:.0f} s: {name}", flush=True
        )
    if done := _all_compiled():
        with suppress(OSError):
            done.touch()
    print("The kernels are compiled.", flush=True)


@contextmanager
def compiling_in_background() -> Iterator[None]:
    """Run `workbench compile` meanwhile, unless that is done or its work could not be kept."""
    done = _all_compiled()
    if not done or done.exists():
        yield
        return
    print("Compiling the kernels in the background, the explorer's first. This happens once.", flush=True)
    command = [sys.executable, "-m", "workbench", "compile"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as compiler:
        try:
            yield
        finally:
            compiler.terminate()
