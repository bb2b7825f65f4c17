"""Upload devices, weather and prices, and compare the methods on them."""

import re
import tempfile
from html import escape
from pathlib import Path
from typing import Any

import ipywidgets as widgets

from workbench.errors import WorkbenchError
from workbench.io.options import from_texts
from workbench.methods.table import usual_methods
from workbench.model.devices import Devices
from workbench.model.feasibility import POLICIES
from workbench.own_data import audit, report
from workbench.own_data.inputs import FILES, Inputs, load_case, noted
from workbench.plots import schedules
from workbench.plots.palette import style_of
from workbench.studies import scoring
from workbench.widgets import tables
from workbench.widgets.controls import Dashboard, MethodToggles, Upload, button, folded
from workbench.widgets.live import LARGEST_UPLOAD

_SIGNALS = {"least cost": "", "track the signal": "track", "lowest peak on the signal": "peak"}
_CLASSES = 16
_KEY = (
    f"In the table nothing is borrowed, and methods that have classes get {_CLASSES}. “Shifting” is the part "
    "of the saving beyond a thermostat at its usual setting or at its band's cheap edge, whichever costs "
    "less. “% lost” is the share of that part which a method gives up; "
    "a dash stands where that part is next to nothing."
)
_FLAG = re.compile(r"(?:\w+=\w* )?\(--(?P<paired>[a-z-]+)(?: \w+)?\)|(?<![\w-])--(?P<alone>[a-z][a-z-]+)")
_BUTTONS = {"prices": "Prices", "weather": "Weather", "devices": "Devices"}
_PHRASES = {
    "--end baseline avoids that": "set “end of the day” to “as the baseline” to avoid that",
    "--track or --peak": "a file from the Signal button",
    ", or --signal-column beside --prices": "",
    "totals=False (--totals no)": "--totals to no",
    "totals=True (--totals yes)": "--totals to yes",
}
_SAVE_FOLDER = Path("results")
_LOOK: dict[str, Any] = {"style": {"description_width": "104px"}, "layout": {"width": "auto"}}
_UNITS = {"price": "EUR/MWh", "signal": "MW", "weather": "°F"}


def _text(label: str, hint: str) -> Any:
    return widgets.Text(description=label, placeholder=hint, continuous_update=False, **_LOOK)


def _menu(label: str, options: Any) -> Any:
    return widgets.Dropdown(description=label, options=options, **_LOOK)


def _file_options(file: str) -> dict[str, Any]:
    return {
        "column": _text("column", "part of its name"),
        "unit": _text("unit", _UNITS[file]),
        "stamps": _menu("stamps are", [("detect", ""), ("starts", "start"), ("ends", "end")]),
        "where": _text("rows where", "Name=EAST"),
        "time": _text("time columns", "Date, Hour"),
        "timezone": _text("time zone", "UTC"),
        "max_gap": _text("longest gap", "2h"),
        "missing": _text("missing marks", "-999, or none"),
        "totals": _menu("running total", [("detect", ""), ("yes", "yes"), ("no", "no")]),
    }


class DataExplorer(Dashboard):
    def __init__(self) -> None:
        super().__init__(figure_height=380)
        self.add_class("wb-wide-table")
        self.uploads = {name: Upload(name) for name in ("devices", "weather", "prices", "signal")}
        self.answer = widgets.HTML()
        main = {
            "start": _text("start", "YYYY-MM-DD"),
            "step": _menu("step", ["15min", "30min", "1h"]),
            "on_infeasible": _menu(
                "if infeasible", [("automatic", ""), *zip(POLICIES, POLICIES, strict=True)]
            ),
            "end": _menu("end of the day", [("free", "free"), ("as the baseline", "baseline")]),
        }
        more = {
            "hours": widgets.BoundedFloatText(0, max=8784, description="hours (0: day)", **_LOOK),
            "timezone": _text("time zone", "Europe/Berlin"),
            "date_order": _menu("date order", [("detect", ""), ("day first", "dmy"), ("month first", "mdy")]),
            "decimal": _menu("decimal", [("detect", ""), ("point", "."), ("comma", ",")]),
            "encoding": _text("encoding", "detect"),
        }
        self._shared, self._files = main | more, {file: _file_options(file) for file in FILES}
        self._main = main
        self.controls = self._shared | {
            f"{file}_{name}": box for file in FILES for name, box in self._files[file].items()
        }
        self.controls["column"] = self.controls.pop("price_column")
        self.goal = _menu("goal", list(_SIGNALS.items()))
        self.toggles = MethodToggles(
            [style_of(name) for name in usual_methods(inner_only=True)], "", scoring.DAY_LONG_METHODS
        )
        buttons, self._message = list(self.uploads.values()), widgets.HTML()
        pages = widgets.Tab(
            [widgets.VBox(list(page.values())) for page in (more, *self._files.values())],
            titles=("all", *FILES),
        )
        below = [
            self.toggles,
            folded("How to read the files", [pages]),
            widgets.HBox([button("Save results", self.save), button("Forget the files", self._forget)]),
            self._message,
        ]
        above = [widgets.HBox(buttons[:2]), widgets.HBox(buttons[2:]), self.goal, *main.values()]
        watched = [*buttons, self.goal, *self.toggles.boxes.values()]
        self.arrange(above, below, watched, view=[self.answer, self.figures, self.note])
        self.figures.on_msg(self._hear_upload)
        self.refresh()

    def _hear_upload(self, _: Any, message: dict[str, Any], buffers: Any) -> None:
        if "upload" not in message:
            return
        if message["size"] <= LARGEST_UPLOAD:
            self.uploads[message["upload"]].receive(message, buffers[0] if buffers else b"")
            return
        refusal = (
            f"{message['name']} was not uploaded: it has {message['size'] / 1e6:,.0f} MB, and this button "
            f"takes {LARGEST_UPLOAD / 1e6:.0f}. Cut it down, or read it in code as this chapter shows."
        )
        self.answer.value = tables.notes_html([refusal])

    def _in_own_words(self, text: str) -> str:
        """A message with the command's flags replaced by the names of these controls."""

        def control(found: re.Match[str]) -> str:
            name = (found["paired"] or found["alone"]).replace("-", "_")
            file, _, option = name.partition("_")
            if name in _BUTTONS:
                return f"a file from the {_BUTTONS[name]} button"
            if name in self._shared:
                place = "" if name in self._main else " (under How to read the files, tab “all”)"
                label = self._shared[name].description
            elif option in self._files.get(file, ()):
                label, place = (
                    self._files[file][option].description,
                    f" (under How to read the files, tab “{file}”)",
                )
            elif name in self._files["price"]:
                label, place = self._files["price"][name].description, " (under How to read the files)"
            else:
                return found[0]
            return f"“{label}”{place}"

        for flags, words in _PHRASES.items():
            text = text.replace(flags, words)
        return _FLAG.sub(control, text)

    def _forget(self) -> None:
        with self.quietly():
            for upload in self.uploads.values():
                upload.value = ()
            for box in (box for boxes in self._files.values() for box in boxes.values()):
                box.value = ""
        self.refresh()

    def _inputs(self, folder: Path) -> Inputs:
        given = {name: control.value for name, control in self._shared.items() if control.value}
        for name, upload in self.uploads.items():
            option = self.goal.value if name == "signal" else name
            if option and upload.value:
                given[option] = folder / name / Path(upload.value[0]["name"]).name
                given[option].parent.mkdir()
                given[option].write_bytes(upload.value[0]["content"])
        if self.goal.value and self.goal.value not in given:
            raise WorkbenchError("This goal needs a series in kW or MW: upload it with the Signal button.")
        reading = {
            file: from_texts({name: box.value for name, box in boxes.items()})
            for file, boxes in self._files.items()
        }
        return Inputs(**given, reading=reading | ({} if self.goal.value else {"signal": {}}))

    def redraw(self) -> None:
        self.scores: dict[str, scoring.Score] = {}
        notes: list[str] = []
        self._message.value, self.answer.value = "", tables.notes_html([], "Working…")
        try:
            with tempfile.TemporaryDirectory() as folder:
                self.case = load_case(self._inputs(Path(folder)), notes)
            self._show_plans()
        except WorkbenchError as error:
            self.scores, self.toggles.table.value, self.answer.value = {}, "", ""
            self.note.value = tables.notes_html(
                [f"{self._in_own_words(text)}\n" for text in (str(error), *notes)]
            )
        self.figures.layout.display = "block" if self.scores else "none"

    def _scored(self, fleet: Devices) -> dict[str, scoring.Score]:
        built = scoring.build_all(fleet, self.toggles.ticked, _CLASSES)
        return scoring.scores(built, self.case.goal, scoring.Yardsticks(fleet))

    def _show_plans(self) -> None:
        case, ticked = self.case, self.toggles.ticked
        self._baseline = case.fleet.baseline_total()
        with noted(case.notes):
            self.scores = repaid = self._scored(case.fleet)
            if case.has_free_end:
                repaid = self._scored(case.fleet.with_baseline_end())
        plans = {name: score.plan for name, score in self.scores.items() if score.plan}
        lines = [
            schedules.Line(style_of(plans[name].method), plans[name].power)
            for name in ticked
            if name in plans
        ]
        self.figures.show(plans=report.schedule_figure(case, lines, self._baseline, plans["exact"]))

        usual = case.goal.objective(self._baseline, case.fleet.dt)

        def cells(name: str) -> list[str]:
            if name not in ticked or not repaid[name].plan:
                return [tables.unscored_cell(repaid[name].is_inner)] if name in ticked else []
            score = repaid[name]
            return [
                audit.amount(score.gain),
                audit.amount(score.shifting),
                tables.share_lost(score.shifting_lost, repaid["exact"].shifting, usual),
            ]

        is_idle = audit.is_idle(case, self._baseline) and case.goal.kind == "cost"
        self.toggles.table.value = (
            ""
            if is_idle
            else tables.table_html(["saving", "shifting", "% lost"], list(map(cells, self.toggles.boxes)))
        )
        self._figures = audit.results(case, plans["exact"], self._baseline)
        reasons = list(dict.fromkeys(score.reason for score in self.scores.values() if score.reason))[:1]
        figures, sources = (
            [self._in_own_words(f"{name}: {value}") for name, value in lines.items() if name != "Method"]
            for lines in (self._figures, case.sources)
        )
        self.answer.value = self._answer(repaid["exact"], usual, is_idle)
        self.note.value = (
            tables.notes_html([self._in_own_words(note) for note in case.notes + reasons])
            + tables.folded_html("All figures, and what the table means", [*figures, _KEY])
            + tables.folded_html("What was read, and how", sources)
        )

    def _answer(self, best: scoring.Score, usual: float, is_idle: bool) -> str:
        """One sentence in large type, and whose devices and day it is about."""
        case, money = self.case, audit.money(self.case)
        if is_idle:
            sentence = "There is nothing to save: the devices are idle in this weather."
        elif case.goal.kind == "cost":
            shifting = (
                "next to nothing"
                if tables.is_negligible(best.shifting, usual)
                else audit.amount(best.shifting)
            )
            sentence = (
                f"The best plan saves {audit.amount(best.gain)} of {audit.amount(usual)}{money}. "
                f"Shifting gives {shifting}, and the rest needs only a fixed setting."
            )
        else:
            label = "RMS miss" if case.goal.kind == "track" else "Peak with base load"
            sentence = f"{label}: {self._figures[label].partition(', proven')[0]}."
        about = f"{case.sources['Devices']}, from {case.sources['From']}."
        return f"<b style='font-size:16px'>{escape(sentence)}</b>{tables.notes_html([], about)}"

    def save(self, folder: str | Path = _SAVE_FOLDER) -> Path | None:
        """Write the exact plan as `workbench dispatch` does, into a new folder inside `folder`."""
        plan = self.scores["exact"].plan if self.scores else None
        target = next(path for n in range(1, 10**6) if not (path := Path(folder) / f"run-{n}").exists())
        try:
            if plan is None:
                raise WorkbenchError("There is no schedule yet.")
            report.write_results(self.case, plan, self._baseline, self._figures, target)
        except (WorkbenchError, OSError) as error:
            self._message.value = tables.notes_html([f"Nothing was saved. {error}"])
            return None
        self._message.value = tables.notes_html([], f"Saved the tables and the report in {target}.")
        return target


def explore_data() -> DataExplorer:
    """Upload buttons that schedule your devices and compare the methods, with nothing borrowed in
    their scores.

    Returns
    -------
    widget

    Examples
    --------
    >>> import workbench as wb
    >>> wb.explore_data()
    <DataExplorer: a live widget. Run this cell in Jupyter to see it.>
    """
    return DataExplorer()
