"""What `workbench dispatch` writes."""

from collections.abc import Iterator
from contextlib import contextmanager
from html import escape
from pathlib import Path

import pandas as pd

from workbench.checks import Array
from workbench.io.writing import staged, write_csv
from workbench.own_data.inputs import Case
from workbench.plans.plan import Plan
from workbench.plots import schedules
from workbench.plots.display import Spec, to_json
from workbench.plots.palette import style_of
from workbench.simulation.delivery import Delivery
from workbench.widgets.pages import render_page

_LISTED_ADJUSTMENTS = 50
# Each table that the command can write, and how its first line starts.
TABLES = {
    "aggregate.csv": "time,power_kw,",
    "devices.csv": "id,time,power_kw,",
    "adjustments.csv": "id,action,",
    "groups.csv": "time,group,power_kw,",
    "days.csv": "date,method,cost,",
}
_SAMPLE = "Panels of single devices show a sample of the fleet."


def schedule_figure(case: Case, plans: list[schedules.Line], baseline: Array, shown: Plan) -> Spec:
    lines = schedules.goal_lines(*case.goal[:3], [schedules.Line(schedules.BASELINE, baseline), *plans])
    unit = escape(
        f"{case.currency} per kWh".strip() if case.sources["Prices"] != "synthetic" else "synthetic"
    )
    return schedules.schedule(
        case.fleet.timeline.edges(), lines, case.fleet.device_paths(shown.device_power), price_unit=unit
    )


def report_page(
    figures: dict[str, str],
    sources: dict[str, str],
    notes: list[str],
    pictures: list[Spec],
    caption: str,
    adjusted: pd.DataFrame | None = None,
) -> str:
    listed = [] if adjusted is None else adjusted.head(_LISTED_ADJUSTMENTS).to_dict("records")
    more = 0 if adjusted is None else len(adjusted) - len(listed)
    tables = {"Results": figures, "Inputs": sources}
    return render_page(
        "report.html",
        tables=tables,
        notes=notes,
        figures=list(map(to_json, pictures)),
        caption=caption,
        adjusted=listed,
        more=more,
    )


@contextmanager
def replacing_results(folder: Path) -> Iterator[Path]:
    """Like `staged`, and then an earlier run's other tables go. A user's own file of such a name stays."""
    with staged(folder) as stage:
        yield stage
        stale = [folder / name for name in TABLES if not (stage / name).exists()]
    for path in filter(Path.is_file, stale):
        with path.open(encoding="utf-8", errors="replace") as file:
            is_ours = file.readline(100).startswith(TABLES[path.name])
        if is_ours:
            path.unlink()


def write_results(
    case: Case,
    plan: Plan,
    baseline: Array,
    figures: dict[str, str],
    folder: Path,
    run: Delivery | None = None,
) -> None:
    """Write aggregate.csv, devices.csv and report.html, all or none."""
    times = pd.Index([time.isoformat() for time in plan.times], dtype=object, name="time")  # type: ignore[union-attr]
    price = "synthetic_price_per_kwh" if case.sources["Prices"] == "synthetic" else "price_per_kwh"
    total = plan.to_frame(times).drop(columns="price", errors="ignore").reset_index()
    total = total.assign(**{"baseline_kw": baseline, price: case.prices, "ambient_c": case.ambient})
    if case.goal.limits:  # after the released columns
        total["limit_price_per_kwh"] = total.pop("limit_price")
        total = total.assign(base_load_kw=case.goal.limits.base_load)
    total = total if run is None else total.assign(delivered_kw=run.power)
    line = schedules.Line(style_of(plan.method)._replace(label=f"plan ({plan.method})"), plan.power)
    pictures = [schedule_figure(case, [line], baseline, plan), *([run.picture()] if run else [])]
    adjusted = case.fleet.adjustments
    page = report_page(figures, case.sources, case.notes, pictures, _SAMPLE, adjusted)
    with replacing_results(folder) as stage:
        write_csv([total], stage / "aggregate.csv")
        write_csv((plan.to_device_frame(times, rows) for rows in case.fleet.batches()), stage / "devices.csv")
        (stage / "report.html").write_text(page, encoding="utf-8")
        if plan.fleet.groups:
            tables = {"power_kw": plan.group_power, "limit_price": plan.group_prices}
            columns = {
                name: table.set_axis(times).rename_axis(columns="group").stack()
                for name, table in tables.items()
            }
            write_csv([pd.DataFrame(columns).reset_index()], stage / "groups.csv")
        if len(adjusted):
            write_csv([adjusted.rename(columns={"excess": "excess_c"})], stage / "adjustments.csv")
