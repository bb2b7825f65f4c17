"""Real servers on loopback, and Chromium to look at them."""

import os
import re
import shutil
import socket
import subprocess
import sys
import time
from contextlib import contextmanager

FLAGS = ["--use-angle=swiftshader", "--enable-unsafe-swiftshader", "--disable-background-networking"]
FLAGS += ["--disable-component-update", "--disable-sync", "--disable-quic", "--no-first-run"]
PLOTS = ".js-plotly-plot"
PATIENCE = 180_000  # milliseconds; a first run compiles
# A fingerprint of what plotly has drawn in each figure.
DRAWN = """() => [...document.querySelectorAll('.js-plotly-plot')].map(plot =>
    JSON.stringify((plot._fullData || []).map(t => ['x', 'y', 'z'].map(k => Array.from(t[k] || [])))))"""


def find_chromium():
    names = [os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome"]
    return next(filter(None, map(shutil.which, names)), None)


@contextmanager
def chromium_page(width=1366, height=768, scale=1):
    """A page whose `errors` lists uncaught exceptions."""
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=find_chromium(), args=FLAGS)
        page = browser.new_page(viewport={"width": width, "height": height}, device_scale_factor=scale)
        page.set_default_timeout(PATIENCE)
        page.errors = []
        page.on("pageerror", lambda error: page.errors.append(f"{error}\n{error.stack}"))
        yield page
        browser.close()


@contextmanager
def served(command, folder, python=None):
    """Run `workbench lab` or `demo` in `folder`, and give the address that it prints."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    private = {f"JUPYTER{name}_DIR": str(folder / f".jupyter{name}") for name in
               ("_CONFIG", "_RUNTIME", "_DATA", "LAB_SETTINGS", "LAB_WORKSPACES")}  # fmt: skip
    arguments = [python or sys.executable, "-m", "workbench", command, "--no-browser", f"--port={port}"]
    if command == "lab":  # or Jupyter would look for news and updates on the internet
        arguments += ["--LabApp.news_url=None", "--LabApp.extension_manager=readonly"]
    log = folder / "server.log"
    with log.open("w") as output:
        server = subprocess.Popen(
            arguments, cwd=folder, env=os.environ | private, stdout=output, stderr=output
        )
    try:
        deadline = time.monotonic() + PATIENCE / 1000
        while not (
            found := re.search(rf"http://(127\.0\.0\.1|localhost):{port}/\S*token=\w+", log.read_text())
        ):
            assert server.poll() is None, log.read_text()
            assert time.monotonic() < deadline, log.read_text()
            time.sleep(0.2)
        time.sleep(0.5)
        yield found[0]
    finally:
        server.terminate()
        server.wait(30)


def choose(page, menu, item):
    page.locator(".lm-MenuBar-itemLabel", has_text=menu).click()
    page.locator(".lm-Menu-itemLabel").get_by_text(item, exact=True).click()


def run_all(page):
    page.locator(".jp-Notebook .jp-CodeCell").first.wait_for(state="attached")
    page.get_by_text(re.compile(r"\| Idle")).wait_for()
    choose(page, "Run", "Run All Cells")
    page.wait_for_timeout(1000)
    page.wait_for_function("!document.querySelector('.jp-Notebook').innerText.includes('[*]')")


def wait_for_plots(page, count):
    drawn = f"[...document.querySelectorAll('{PLOTS}')].filter(plot => plot._fullData).length >= {count}"
    page.wait_for_function(drawn)
    settle(page)


def settle(page):
    """Wait until nothing is pending and the figures have stopped changing."""
    before, deadline = None, time.monotonic() + PATIENCE / 1000
    while (now := page.evaluate(DRAWN)) != before or page.get_by_text("computing").count():
        assert time.monotonic() < deadline, "the figures never settled"
        before = now
        page.wait_for_timeout(700)
    return now


def handle(page, label):
    return page.locator(".widget-slider", has_text=label).first.locator(".noUi-handle")


def readout(page, label):
    return page.locator(".widget-slider", has_text=label).first.locator(".widget-readout")


def type_into(page, label, text):
    readout(page, label).click()
    page.keyboard.type(text)
    page.keyboard.press("Enter")
