"""What a lecturer and a student do in JupyterLab: restart, save, project, type and upload."""

import ast
import re
import shutil
import subprocess

import nbformat
import pytest
from browser import PLOTS, choose, handle, readout, run_all, served, settle, type_into, wait_for_plots
from conftest import ROOT
from playwright.sync_api import expect

from workbench.cli.course_files import FIRST_CHAPTER

# The height in pixels of the smallest type in the plots and in the table.
SMALLEST_TYPE = """() => Math.min(...[...document.querySelectorAll(
        '.wb-explorer :is(.xtick text, .ytick text, .annotation-text), .wb-more .widget-hbox span'
    )].filter(each => each.checkVisibility() && each.textContent)
    .map(each => parseFloat(getComputedStyle(each).fontSize) * each.currentCSSZoom))"""
X_RANGE = f"document.querySelector('{PLOTS}').layout.xaxis.range"


def write_first_chapter(folder, *sources):
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    notebook = nbformat.v4.new_notebook(cells=list(map(nbformat.v4.new_code_cell, sources)), metadata=kernel)
    (folder / "notebooks").mkdir()
    nbformat.write(notebook, folder / "notebooks" / FIRST_CHAPTER)


def saved_arguments(page, folder, number):
    page.get_by_text("Save figure").click()
    page.get_by_text(f"view-{number}.pdf").wait_for()
    script = (folder / "notebooks" / "saved-views" / f"view-{number}.py").read_text("utf-8")
    call = ast.parse(re.search(r"wb\.view_figure.*", script)[0], mode="eval").body
    return {each.arg: ast.literal_eval(each.value) for each in call.keywords}


def test_a_restart_starts_the_explorer_again_and_leaves_no_dead_widget(page, tmp_path):
    write_first_chapter(tmp_path, "import workbench as wb\n\nwb.explore()", "wb.lesson('promise')")
    asleep = page.get_by_text("This picture needs a running Python")
    with served("lab", tmp_path) as address:
        page.goto(address)
        wait_for_plots(page, 4)
        run_all(page), wait_for_plots(page, 5)
        choose(page, "Kernel", "Restart Kernel…")
        page.locator(".jp-Dialog .jp-mod-accept").click()
        asleep.wait_for(state="attached")
        wait_for_plots(page, 4)
        handle(page, "horizon").press("ArrowRight")
        page.get_by_text("over 4 steps").wait_for()
        assert not page.locator(".jupyter-widgets-disconnected").count()
        assert not page.get_by_text("Jupyter news").count()
        run_all(page), wait_for_plots(page, 5)
        page.keyboard.press("Control+s"), page.wait_for_timeout(1500)
        page.goto("about:blank")
    assert (tmp_path / "notebooks" / FIRST_CHAPTER).read_text("utf-8").count("widget-view") == 2
    with served("lab", tmp_path) as address:
        page.goto(address)
        asleep.wait_for(state="attached")
        wait_for_plots(page, 4)
        assert not page.get_by_text("model not found").count()
        page.errors[:] = [error for error in page.errors if "model not found" not in error]


def test_the_view_is_saved_reset_and_readable_in_a_room(page, tmp_path):
    page.set_viewport_size({"width": 1920, "height": 1080})
    with served("lab", tmp_path) as address:
        page.goto(address)
        wait_for_plots(page, 4)
        assert page.evaluate(SMALLEST_TYPE) >= 15
        whole = page.evaluate(X_RANGE)

        type_into(page, "horizon", "50")
        page.get_by_text("in steps 48 and 49").wait_for()
        handle(page, "horizon").press("End")
        expect(readout(page, "horizon")).to_have_text("96")
        for label, typed, shown in (("retention", "0.9995", "0.9995"), ("deadband", "1,5", "1.50")):
            type_into(page, label, typed), settle(page)
            expect(readout(page, label)).to_have_text(shown)
        type_into(page, "horizon", "10"), settle(page)
        type_into(page, "retention", "0.96"), settle(page)

        page.locator(".wb-method-zonotope").hover(), page.wait_for_timeout(1000)
        area = page.locator(".nsewdrag").first.bounding_box()
        page.mouse.move(area["x"] + 20, area["y"] + 100), page.mouse.down()
        page.mouse.move(area["x"] + 220, area["y"] + 300, steps=4), page.mouse.up()
        settle(page)
        page.mouse.click(area["x"] + 150, area["y"] + 150)
        page.get_by_text("This schedule draws").wait_for()
        saved = saved_arguments(page, tmp_path, 1)
        assert (saved["solid"], saved["deadband"], len(saved["point"])) == ("zonotope", 1.5, 2)
        assert saved["ranges"]["2d"][0] == pytest.approx(page.evaluate(X_RANGE), rel=1e-4)

        page.get_by_text("Show Python").click()
        page.locator(".wb-enlarge").first.click()
        page.wait_for_function(f"({SMALLEST_TYPE})() >= 24")
        expect(page.locator(f"{PLOTS}:visible")).to_have_count(3)  # the point, its schedule and its rooms
        boxes = [plot.bounding_box() for plot in page.locator(f"{PLOTS}:visible").all()]
        assert max(box["y"] + box["height"] for box in boxes) <= 1080
        page.locator(".wb-enlarge").first.click()

        page.get_by_text("Reset", exact=True).click(), settle(page)
        assert page.evaluate(X_RANGE) == pytest.approx(whole)
        assert set(saved_arguments(page, tmp_path, 2)) == {"horizon", "methods"}


def test_an_open_explorer_follows_a_method_that_is_registered_again(page, tmp_path):
    label = "a label of thirty characters.."
    safe = f"import workbench as wb\nwb.register_method('mine', lambda fleet: fleet, label={label!r})"
    unsafe = "wb.register_method('mine', lambda fleet: wb.Fleet(1, 0, 0, fleet.u_max, 0, 1e3, dt=fleet.dt))"
    write_first_chapter(tmp_path, f"{safe}\nwb.explore(devices=3)", unsafe)
    with served("lab", tmp_path) as address:
        page.goto(address)
        run_all(page), wait_for_plots(page, 4)
        page.get_by_text("not inner", exact=True).wait_for()
        heads = [page.locator(f".wb-more span:text-is({name!r})") for name in ("3D", "error")]
        assert all(head.evaluate("each => each.offsetWidth") >= 30 for head in heads)


def test_a_large_upload_arrives_and_plots_do_not_offer_the_cloud(page, tmp_path):
    write_first_chapter(tmp_path, "import workbench as wb\nwb.explore_data()", "wb.sample_tcls(2, 4).plot()")
    rows = "".join(f"2025-07-10T{hour:02}:00Z,{50 + hour},{'x' * 40}\n" for hour in range(24))
    large = tmp_path / "large.csv"
    large.write_text("time,price [EUR/MWh],remark\n" + rows + (" " * 999 + "\n") * 12_000)
    with served("lab", tmp_path) as address:
        page.goto(address)
        run_all(page), wait_for_plots(page, 1)
        with page.expect_file_chooser() as asked:
            page.get_by_role("button", name="Prices").click()
        asked.value.set_files(large)
        page.get_by_text(re.compile("The best plan saves .* EUR")).wait_for()
        page.locator(".jp-CodeCell").last.scroll_into_view_if_needed()
        wait_for_plots(page, 2)
        assert page.locator(".modebar").count() == 2
        assert not page.locator(".modebar-btn[data-title*='Share']").count()


def test_working_in_a_checkout_changes_no_tracked_file(page, tmp_path):
    checkout = tmp_path / "checkout"
    for folder in ("workbench", "notebooks"):
        shutil.copytree(ROOT / folder, checkout / folder)
    (checkout / ".gitignore").write_text((ROOT / ".gitignore").read_text() + ".jupyter*\nserver.log\n")
    for command in ("init -q", "add ."):
        subprocess.run(["git", *command.split()], cwd=checkout, check=True)
    with served("lab", checkout) as address:
        page.goto(address)
        wait_for_plots(page, 4)
        page.keyboard.press("Control+s"), page.wait_for_timeout(1500)
        original = page.request.get(address.replace("lab/tree/my-", "api/contents/")).json()
    assert "widget-view" in (checkout / "my-notebooks" / FIRST_CHAPTER).read_text("utf-8")
    assert original["writable"] is False
    changed = ["git", "ls-files", "--modified", "--others", "--exclude-standard"]
    assert subprocess.run(changed, cwd=checkout, capture_output=True, text=True, check=True).stdout == ""
