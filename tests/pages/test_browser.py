"""JupyterLab, the demo and the exported pages, in real Chromium."""

import os
import re
import urllib.error
import urllib.request

import nbformat
import pytest
from browser import (
    PLOTS,
    handle,
    readout,
    run_all,
    served,
    settle,
    type_into,
    wait_for_plots,
)
from playwright.sync_api import expect

from workbench.cli import main
from workbench.cli.course_files import FIRST_CHAPTER
from workbench.widgets.live import packed_plotly

CAMERA = f"() => document.querySelectorAll('{PLOTS}')[1]._fullLayout.scene._scene.getCamera().eye"
MISS_ANYWIDGETS_DEADLINE = """{
    const usual = AbortSignal.timeout;
    AbortSignal.timeout = (wait) => {
        if (wait !== 2000) return usual.call(AbortSignal, wait);
        const late = new AbortController();
        queueMicrotask(() => late.abort());
        return late.signal;
    };
}"""
FLAT, SOLID, ERRORS = 0, 1, 3


def assert_redraws(page, move):
    before = settle(page)
    move()
    page.wait_for_timeout(500)
    for _ in range(20):
        after = settle(page)
        if all(before[plot] != after[plot] for plot in (FLAT, SOLID, ERRORS)):
            return
    pytest.fail("a figure did not change")


def assert_needs_token(address):
    with pytest.raises(urllib.error.HTTPError, match="403"):
        urllib.request.build_opener(urllib.request.ProxyHandler({})).open(address)


def open_offline(page, path):
    fetched = []
    page.on("request", lambda request: fetched.append(request.url))
    page.context.set_offline(True)
    page.goto(path.as_uri())
    return fetched


def assert_in_view(page):
    box = page.locator(".wb-explorer").first.bounding_box()
    assert box["y"] > 85
    assert box["y"] + box["height"] <= 745
    assert box["x"] + box["width"] <= 1366


def test_sliders_redraw_in_jupyterlab(page, tmp_path):
    with served("lab", tmp_path, os.environ.get("WORKBENCH_PYTHON")) as address:
        assert_needs_token(address.partition("/lab")[0] + "/api/contents")
        page.goto(address)
        wait_for_plots(page, 4)  # with no action at all
        assert_in_view(page)
        plane = page.locator(PLOTS).first.evaluate(
            "plot => [plot._fullLayout.xaxis._m, -plot._fullLayout.yaxis._m]"
        )
        assert plane[0] == pytest.approx(plane[1], rel=0.01)

        first_eye, solid = page.evaluate(CAMERA), page.locator(PLOTS).nth(SOLID).bounding_box()
        page.mouse.move(solid["x"] + 150, solid["y"] + 150)
        page.mouse.down(), page.mouse.move(solid["x"] + 200, solid["y"] + 160, steps=4), page.mouse.up()
        page.wait_for_timeout(1000)
        turned = page.evaluate(CAMERA)
        assert turned != pytest.approx(first_eye, abs=0.05)
        for label in ("retention", "deadband", "horizon"):
            assert_redraws(page, lambda label=label: handle(page, label).press("ArrowRight"))
        assert page.evaluate(CAMERA) == pytest.approx(turned, abs=0.02)

        grip = handle(page, "horizon").bounding_box()
        page.mouse.move(grip["x"] + 8, grip["y"] + 8), page.mouse.down()
        assert_redraws(page, lambda: page.mouse.move(grip["x"] + 300, grip["y"] + 8, steps=8))  # still held
        page.mouse.up()
        page.get_by_text("in steps 94 and 95").first.wait_for()
        assert page.get_by_text("set is empty for 100 of 100 devices").count()
        page.locator(".wb-method-homothet").hover()
        page.wait_for_function(f"document.querySelector('{PLOTS}').data.at(-2).opacity === 0.15")
        assert not page.locator("[data-mime-type='application/vnd.jupyter.stderr']", has_text="Error").count()


def test_typing_clicking_and_enlarging_on_a_page_that_was_slow_to_start(page, tmp_path):
    page.add_init_script(MISS_ANYWIDGETS_DEADLINE)
    with served("lab", tmp_path) as address:
        page.goto(address)
        wait_for_plots(page, 4)
        for typed, shown in (("7", "7"), ("13", "13"), ("soon", "13"), ("1", "2")):
            type_into(page, "horizon", typed)
            page.get_by_text(f"over {shown} steps" if shown == "2" else "empty").first.wait_for()
            expect(readout(page, "horizon")).to_have_text(shown)
        area = page.locator(".nsewdrag").first.bounding_box()
        page.mouse.click(area["x"] + area["width"] / 2, area["y"] + area["height"] / 2)
        page.get_by_text(re.compile(r"This schedule draws 2\d\d kW in step 0")).wait_for()
        page.get_by_text("Temperatures").first.wait_for()
        page.get_by_role("button", name="Back to bounds").click()
        page.locator(".wb-enlarge").first.click()
        page.wait_for_function(f"document.querySelector('{PLOTS}').layout.font.size > 16")
        settle(page)
        box = page.locator(f"{PLOTS}:visible").bounding_box()
        assert box["height"] > 600
        assert box["width"] > 850
        assert handle(page, "horizon").is_visible()
        page.locator(".wb-enlarge").first.click()
        expect(page.locator(f"{PLOTS}:visible")).to_have_count(4)

        page.evaluate(f"document.querySelectorAll('{PLOTS}')[1]._fullLayout.scene._scene.getCamera = null")
        page.evaluate("Plotly.react = async () => {}")  # as a plotly that has moved its camera elsewhere
        handle(page, "horizon").press("ArrowRight")
        page.get_by_text("hides its 3D camera").wait_for()


def test_repeated_runs_and_reloads_never_leave_a_stale_picture(page, tmp_path):
    large, size = [], len(packed_plotly())
    page.on(
        "websocket",
        lambda socket: socket.on("framereceived", lambda data: len(data) >= size and large.append(1)),
    )
    with served("lab", tmp_path) as address:
        page.goto(address)
        wait_for_plots(page, 4)
        for _ in range(2):
            run_all(page), wait_for_plots(page, 4)
        assert_in_view(page)
        assert len(large) == 1
        for loads, horizon in ((2, 4), (3, 5)):
            page.keyboard.press("Control+s"), page.wait_for_timeout(1500), page.reload()
            wait_for_plots(page, 4)
            handle(page, "horizon").press("ArrowRight")
            page.get_by_text(f"over {horizon} steps").first.wait_for()
            assert len(large) == loads
            assert not page.locator(".wb-banner:visible").count()


def test_stored_outputs_never_become_trusted(page, tmp_path):
    """Someone else's notebook starts with the course's cell, and has scripts stored in it and below it."""
    scripts = [
        {"application/javascript": "window.storedRan = 'script'"},
        {"text/html": "<b>stored</b><img src='data:,' onerror='window.storedRan = 1'>"},
    ]
    outputs = [nbformat.v4.new_output("display_data", data) for data in scripts]
    sources = ("import workbench as wb\n\nwb.explore()", "1")
    cells = [nbformat.v4.new_code_cell(code, outputs=outputs, metadata={"trusted": True}) for code in sources]
    kernel = {"kernelspec": {"name": "python3", "display_name": "Python 3"}}
    (tmp_path / "notebooks").mkdir()
    nbformat.write(
        nbformat.v4.new_notebook(cells=cells, metadata=kernel), tmp_path / "notebooks" / FIRST_CHAPTER
    )
    with served("lab", tmp_path) as address:
        page.goto(address)
        for _ in range(2):  # a save must not sign the other cell's outputs either
            wait_for_plots(page, 4)
            page.locator(".jp-CodeCell").last.scroll_into_view_if_needed()
            page.get_by_text("stored", exact=True).wait_for(state="attached")
            assert page.evaluate("window.storedRan") is None
            page.keyboard.press("Control+s"), page.wait_for_timeout(1500), page.reload()


def test_demo_has_working_explorers_and_no_code(page, tmp_path):
    with served("demo", tmp_path) as address:
        fetched = []
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(address)
        wait_for_plots(page, 4)
        assert_redraws(page, lambda: handle(page, "deadband").press("ArrowRight"))
        page.get_by_text("Dispatch", exact=True).click()
        wait_for_plots(page, 5)
        assert "import" not in page.inner_text("body")
        assert [
            url for url in fetched if not re.match(r"data:|(blob:)?http://(127.0.0.1|localhost):", url)
        ] == []

        kernel = page.evaluate("JSON.parse(document.getElementById('jupyter-config-data').text).kernelId")
        asked = f"{address.partition('/?')[0]}/api/kernels/{kernel}"
        assert page.request.get(asked).status == 200
        page.reload()
        wait_for_plots(page, 4)
        assert page.request.get(asked).status == 404


def test_exported_page_works_offline(page, tmp_path):
    path = tmp_path / "explorer.html"
    assert main(["export-html", "--out", str(path)]) == 0
    assert path.stat().st_size <= 15e6
    fetched = open_offline(page, path)
    wait_for_plots(page, 4)
    for name in ("a", "deadband", "horizon"):
        assert_redraws(page, lambda name=name: page.locator(f"#{name}").press("ArrowRight"))
    page.locator("#presets").select_option("A whole day")
    page.get_by_text("layered, K = 16").click()
    page.wait_for_function(f"document.querySelector('{PLOTS}').data.at(-2).visible !== false")
    assert page.get_by_text("96 steps", exact=True).count()
    assert fetched == [path.as_uri()]
    assert page.locator(".modebar-btn").count() > 4
    assert not page.locator(".modebar-btn[data-title*='Share']").count()

    page.locator("#presets").select_option("The paper's set empties")
    page.get_by_text("from step").wait_for()
    page.locator(".wb-method-gpolymatroid").click()
    expect(page.get_by_text("empty").locator("visible=true")).to_have_count(0)
    page.locator("#presets").select_option("Hourly: homothets win")
    page.locator("#horizon").press("ArrowRight")
    expect(page.locator("#horizon-value")).to_have_text("4 steps")
    expect(page.locator("#a-value")).to_contain_text("0.78")
    page.locator("#deadband").press("ArrowRight")
    expect(page.locator("#left")).to_contain_text("retention a from 0.78 to 0.8, step from 60 min to 15 min")

    page.set_viewport_size({"width": 375, "height": 700}), page.wait_for_timeout(1500)
    assert (
        page.evaluate("document.documentElement.scrollWidth")
        <= 375
        < 1.2 * page.locator(PLOTS).first.bounding_box()["width"]
    )


def test_report_draws_offline_and_keeps_ids_as_text(page, tmp_path):
    name = "</script><b id=bold>"
    (tmp_path / "fleet.csv").write_text(f"id,R,C,P,COP,setpoint,deadband\n{name},2,2,1,2.5,22,2")
    arguments = ["--devices", str(tmp_path / "fleet.csv"), "--on-infeasible", "relax", "--out", str(tmp_path)]
    assert main(["dispatch", *arguments]) == 0
    fetched = open_offline(page, tmp_path / "report.html")
    wait_for_plots(page, 1)
    assert name in page.inner_text("body")
    assert not page.locator("#bold").count()
    assert len(fetched) == 1
