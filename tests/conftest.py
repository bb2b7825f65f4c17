import os
from pathlib import Path

import pytest

import workbench as wb

ROOT = Path(__file__).parents[1]


@pytest.fixture
def figure_1():
    return wb.Fleet(a=0.7, x0=0.0, u_min=0, u_max=1, x_min=[0, 0.3], x_max=1.3, horizon=2)


@pytest.fixture(scope="session")
def real_data():
    folder = ROOT.parent / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the public SMARD, ENTSO-E and PVGIS files are not in ../shared/data")
    return folder


@pytest.fixture
def own_methods():
    """Forget the methods that a test registers."""
    from workbench.methods.table import METHODS
    from workbench.plots.palette import STYLES

    before = dict(METHODS), dict(STYLES)
    yield
    for table, entries in zip((METHODS, STYLES), before, strict=True):
        table.clear()
        table.update(entries)


@pytest.fixture
def page():
    """Chromium, in which no script may fail."""
    from browser import chromium_page, find_chromium

    if not find_chromium():
        stop = pytest.fail if os.environ.get("WORKBENCH_REQUIRE_CHROMIUM") else pytest.skip
        stop("Chromium is not installed; install it, or set CHROMIUM to its path")
    with chromium_page() as opened:
        yield opened
        assert opened.errors == []
