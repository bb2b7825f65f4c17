"""Run every group and rewrite the table, or run the named groups and only print them."""

import os
import platform
import re
import sys
from importlib.metadata import version

from bench import ROOT, coupled, dispatch_grid, explorer_speed, extensions, limits, scale, solver_speed
from workbench.io.writing import write_text

GROUPS = [
    solver_speed.building,
    solver_speed.dispatching,
    dispatch_grid.against_cvxpy,
    limits.limits,
    scale.growth,
    scale.start_up,
]
GROUPS += [coupled.groups, coupled.own_model, coupled.promises, coupled.reserve]
GROUPS += [extensions.years, extensions.offers, scale.blend, extensions.switching, extensions.houses]
GROUPS += [explorer_speed.kernel_work, explorer_speed.first_minute, explorer_speed.page_redraw]
PAGE = ROOT / "docs" / "performance.md"

wanted, names = sys.argv[1:], [group.__name__ for group in GROUPS]
if set(wanted) - set(names):
    raise SystemExit(f"Choose groups from: {', '.join(names)}.")
lines = ["| work | ours | baseline | result | target | met |", "| --- | --- | --- | --- | --- | --- |"]
for group in GROUPS:
    for row in group() if group.__name__ in (wanted or names) else ():
        lines.append(row.markdown())
        print(lines[-1], flush=True)
if not wanted:
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "highspy", "cvxpy", "clarabel"))
    machine = f"{os.cpu_count()} {platform.machine()} cores, {platform.system()}"
    machine += f", Python {platform.python_version()}"
    table = "\n".join(["<!-- table -->", *lines, "", f"Measured on {machine}, {packages}.", "<!-- end -->"])
    write_text(re.sub("(?s)<!-- table -->.*<!-- end -->", lambda _: table, PAGE.read_text("utf-8")), PAGE)
