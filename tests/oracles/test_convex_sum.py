"""A user's set means the same however its rows are written."""

import cvxpy as cp
import numpy as np
import pytest
from scipy.sparse import csr_array

import workbench as wb

EYE = np.vstack([np.eye(2), -np.eye(2)])
FLEET = wb.sample_tcls(1, 2)
LIMITS = EYE @ FLEET.nominal_power()[0] + 0.1


def built(given):
    wb.register_method("mine", lambda fleet: [given])
    return wb.aggregate(FLEET, "mine")


@pytest.mark.parametrize("form", ["rows", "cvxpy", "with a variable of its own"])
@pytest.mark.parametrize("scale", [1e-14, 1e-9, 1e16, [1e-12, 1e12, 1, 1e-6]])
def test_the_scale_of_a_row_does_not_matter(form, scale, own_methods):
    rows, limits = EYE * np.reshape(scale, (-1, 1)), LIMITS * scale

    def lifted(u):
        z = cp.Variable(2)
        return [z == u, rows @ z <= limits]

    found = built({"rows": (rows, limits), "cvxpy": lambda u: [rows @ u <= limits]}.get(form, lifted))
    u = cp.Variable(2)
    assert found.max_energy([0]) == pytest.approx(LIMITS[0] * FLEET.dt)
    assert cp.Problem(cp.Maximize(u[0]), found.constraints(u)).solve(cp.HIGHS) == pytest.approx(LIMITS[0])


def test_repeated_entries_add_up_and_stay_as_given(own_methods):
    halves = csr_array((np.repeat([0.5, 0.5, -0.5, -0.5], 2), np.repeat([0, 1, 0, 1], 2), range(0, 9, 2)))
    assert built((halves, LIMITS)).max_energy([0]) == pytest.approx(LIMITS[0] * FLEET.dt)
    assert halves.nnz == 8


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ((EYE, [1, 1, np.nan, 0]), "has NaN"),
        (lambda u: [u >= 0, u <= 1, u[0] <= np.nan], "NaN"),
        (lambda u: [u >= 0, u <= 1, np.array([np.nan, 1]) @ u <= 1], "NaN"),
        (lambda u: [cp.norm(u) <= np.nan], "NaN"),
        (lambda u: [u >= 0, u <= -np.inf], "infinity"),
        (lambda u: [u >= 0, u <= cp.Parameter()], "a Parameter with no value"),
        ((EYE, [np.inf] * 4), "unbounded"),
        ((EYE, [1, 1, 0, -1e30]), "refused by HiGHS"),
    ],
)
def test_a_refusal_names_its_cause(given, cause, own_methods):
    with pytest.raises(wb.InputError, match=cause):
        built(given)


def test_an_infinite_limit_is_no_limit(own_methods):
    found = built(lambda u: [EYE @ u <= LIMITS, u <= np.inf])
    assert found.max_energy([0]) == pytest.approx(LIMITS[0] * FLEET.dt)


def test_bounds_that_cross_by_rounding_are_equal():
    fleet = wb.Fleet(1, 0, 0, 5, 3.35 + 1e-14, 3.35, horizon=2)
    assert np.allclose(fleet.nominal_power(), [[3.35, 0]])


def test_bounds_that_truly_cross_are_both_shown():
    with pytest.raises(wb.InputError, match=r"u_min is 3 at step 1; .* u_max, which is 2 \(less by 1\)"):
        wb.Fleet(1, 0, [0, 3], 2, 0, 9)


def test_the_best_gpolymatroid_takes_devices_with_no_freedom():
    room = {"resistance": 2, "capacitance": 2, "cop": 2.5, "setpoint": 22, "deadband": 1, "ambient": 35}
    with pytest.warns(wb.AdjustedFleetWarning):
        fleet = wb.Fleet.from_tcls(**room, rated_power=1, horizon=4, on_infeasible="float", end="baseline")
    fleet += wb.Fleet.from_evs(
        arrival=1, departure=3, energy=[22, 22 - 1e-7, 11], rated_power=11, horizon=4, dt=1.0
    )
    prices = np.random.default_rng(0).random((3, 4))
    best = wb.best_gpolymatroid(fleet, prices, progress=False).minimize_cost(prices[0])
    assert best.objective == pytest.approx(wb.aggregate(fleet).minimize_cost(prices[0]).objective)


def test_a_label_stays_text_in_latex(tmp_path, own_methods):
    wb.register_method("same", lambda fleet: fleet, label="a<b>|c_1 & 5%")
    wb.leaderboard("batteries", "same", quick=True, out=tmp_path, progress=False)
    assert r"a\textless{}b\textgreater{}\textbar{}c\_1 \& 5\%" in (tmp_path / "leaderboard.tex").read_text()
