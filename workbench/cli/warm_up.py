"""`workbench compile`: use every kernel once, the explorer's first."""

import warnings
from argparse import Namespace

import numpy as np

import workbench as wb
from workbench.explorer.scene import build_scene
from workbench.explorer.settings import Settings
from workbench.methods.table import usual_methods


def compile(options: Namespace) -> None:
    build_scene(Settings(devices=3))
    build_scene(Settings(devices=20, methods=tuple(usual_methods())))
    fleet, wave = (
        wb.sample_tcls(3, 12, ambient=np.linspace(20, 32, 12), on_infeasible="float"),
        np.cos(np.arange(12)),
    )
    wb.aggregate(fleet, "vertex")
    for size in (3, 9):  # few devices and many are coupled by different kernels
        wb.aggregate(wb.sample_tcls(size, 12)).track(5 + 5 * wave)
    wb.aggregate(fleet, "layered", classes=2).minimize_cost(wave).device_power.sum()
    wb.aggregate(wb.sample_houses(2, 12)).minimize_cost(wave).simulate()
    log = wb.synthetic_log(4)
    with warnings.catch_warnings(action="ignore"):
        wb.fit_house(log["temperature"], log["ambient"], log["power"])
    print("The kernels are compiled.", flush=True)
