"""A user's method is a full member: options, a colour, a label and a size."""

import warnings

import numpy as np
import pytest
from matplotlib.colors import to_rgb

import workbench as wb
from workbench.plots.palette import STYLES, style_of

FLEET, PRICES = wb.sample_tcls(3, 6), np.linspace(0.1, 0.4, 6)


def narrowed(fleet, cut=0.1):
    low, high = fleet.tube()
    return wb.Fleet(
        fleet.a, fleet.x0, fleet.u_min, fleet.u_max, low + cut * (high - low), high - cut * (high - low)
    )


@pytest.fixture(autouse=True)
def mine(own_methods):
    wb.register_method("mine", narrowed, label="My cut")


def error(table):
    return table["error_percent"].tolist()


def test_options_reach_the_function_from_everywhere():
    assert wb.aggregate(FLEET, "mine", cut=0).max_energy([0]) > wb.aggregate(FLEET, "mine").max_energy([0])
    assert wb.compare(FLEET, PRICES, ["mine", "leaky"], cut=0).loc["mine", "saving_lost_percent"] < 1e-6
    assert not wb.check_method("mine", FLEET, cut=-0.1).inner
    assert error(wb.figure(3, methods=["mine"], fleet=FLEET, fleets=1, horizons=[4], cut=0).data) == [0]
    assert error(wb.figure(9, methods=["mine"], fleet=FLEET, cut=0).data) == [0]


def test_a_sweep_gives_an_option_to_the_methods_that_take_it(tmp_path):
    table = wb.sweep(
        {"cut": [0, 0.2], "n": 3}, 1, ["mine", "sequential"], checkpoint=tmp_path, progress=False
    )
    assert table.groupby("method")["error_percent"].nunique().to_dict() == {"mine": 2, "sequential": 1}


@pytest.mark.parametrize(
    "function",
    [
        lambda fleet, classes=2: narrowed(fleet, 0.2 / classes),
        lambda fleet, **options: narrowed(fleet, 0.2 / options["classes"]),
    ],
)
def test_swept_classes_reach_a_users_method(function):
    wb.register_method("classy", function)
    first, second = error(wb.sweep({"classes": [1, 4], "n": 3}, 1, "classy", progress=False))
    assert first > second


@pytest.mark.parametrize(
    "call",
    [
        lambda: wb.aggregate(FLEET, "leaky", cut=0.2),
        lambda: wb.aggregate(FLEET, "mine", cot=0.2),
        lambda: wb.aggregate(FLEET, "mine", classes=2),
        lambda: wb.sweep({"classes": [1, 2]}, 1, "mine"),
        lambda: wb.sweep({"cut": [1, 2]}, 1, "leaky"),
        lambda: wb.compare(FLEET, PRICES, "leaky", cut=0.2),
        lambda: wb.check_method("leaky", cut=0.2),
        lambda: wb.figure(4, cut=0.2),
    ],
)
def test_an_option_that_no_method_takes_is_an_error(call):
    with pytest.raises(wb.InputError, match=r"cut|cot|classes"):
        call()


@pytest.mark.parametrize("size", [73, lambda fleet: 12 * fleet.horizon + 1])
def test_a_method_declares_its_size(size):
    wb.register_method("small", narrowed, size=size)
    assert wb.sweep({"horizon": 6}, 1, "small", progress=False)["size"][0] == 73


@pytest.mark.parametrize("given", [{"label": 5}, {"color": "reddish"}, {"size": 0}, {"causal": "often"}])
def test_a_bad_registration_leaves_nothing(given):
    with pytest.raises(wb.InputError, match=next(iter(given))):
        wb.register_method("bad", narrowed, **given)
    assert "bad" not in wb.method_names()


def lab(colour):
    rgb = np.array(to_rgb(colour))
    linear = np.where(rgb > 0.04045, ((rgb + 0.055) / 1.055) ** 2.4, rgb / 12.92)
    x, y, z = np.cbrt([[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0177, 0.1095, 0.8728]] @ linear)
    return np.array([116 * y, 500 * (x - y), 200 * (y - z)])


def test_a_users_colours_are_far_from_all_others():
    for name in ("second", "third", "affine"):  # the last takes a built-in method's name
        others = [style.colour for style in STYLES.values()]
        wb.register_method(name, narrowed)
        assert min(np.linalg.norm(lab(style_of(name).colour) - lab(other)) for other in others) > 25
    wb.register_method("second", narrowed, color="teal")
    assert style_of("second").colour == "#008080"


def test_a_scratch_method_does_not_disturb_a_comparison():
    wb.register_method("unsafe", lambda fleet: narrowed(fleet, -0.2))
    wb.register_method("broken", lambda fleet: 1 / 0)
    with warnings.catch_warnings(action="error"):
        table = wb.compare(FLEET, PRICES)
    assert table.loc[["mine", "unsafe", "broken"], "status"].tolist() == ["ok", "not inner", "failed"]
    with pytest.warns(wb.InputWarning, match="not inner"):
        wb.compare(FLEET, PRICES, "unsafe")
