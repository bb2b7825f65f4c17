"""The check that `make docs` ends with, and the pages that list other things."""

import re
import runpy

import pytest
import yaml
from conftest import ROOT

import workbench as wb

faults = runpy.run_path(str(ROOT / "website" / "check_links.py"))["faults"]


@pytest.mark.parametrize(
    ("html", "fault"),
    [
        ("<a href='other.html#here'></a><a href='https://example.org'></a><img src='data:,'>", None),
        ("<img src='data:,' alt='_images/0a1b.png'>", "is a file name"),
        ("<a href='gone.html'></a>", "is not in the site"),
        ("<a href='../outside.html'></a>", "is not in the site"),
        ("<a href='other.html#gone'></a>", "names no place"),
        ("<link href='https://example.org/fonts.css'>", "needs the internet"),
        ("<script src='//example.org/math.js'></script>", "needs the internet"),
    ],
)
def test_a_broken_or_online_link_is_found(tmp_path, html, fault):
    site = tmp_path / "site"
    site.mkdir()
    (site / "index.html").write_text(html)
    for path in (site / "other.html", tmp_path / "outside.html"):
        path.write_text("<p id='here'>")
    assert [fault in found for found in faults(site)] == [True] * bool(fault)


def test_the_explorers_page_runs_and_its_box_is_inner(own_methods):
    names = {}
    *lines, last = "".join(re.findall(r"(?s)```python\n(.*?)```", text("docs/explorer.md"))).splitlines()
    exec("\n".join([*lines, f"explorer = {last}"]), names)
    names["explorer"].wait()
    box = names["explorer"].scene.pictures["narrow_box"]
    assert box.error > 0
    assert not box.flaw


def test_the_table_of_symbols_names_what_exists():
    fleet = wb.sample_tcls(2, 3)
    inner = wb.aggregate(fleet, "gpolymatroid")
    objects = {"wb": wb, "fleet": fleet, "inner": inner, "plan": inner.minimize_cost([1, 2, 3])}
    named = re.findall(r"`(wb|fleet|inner|plan)\.(\w+)", text("docs/symbols.md"))
    assert len(named) > 20
    assert [name for owner, name in named if not hasattr(objects[owner], name)] == []


def test_the_citation_points_to_the_paper():
    citation = yaml.safe_load(text("CITATION.cff"))
    assert citation["references"][0]["title"] in text("docs/bibliography.md")


def text(name):
    return (ROOT / name).read_text("utf-8")
