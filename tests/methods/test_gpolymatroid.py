"""The paper's numbers and theorems, and each place where it breaks (docs/paper.md)."""

import itertools

import numpy as np
import pytest
from plain_houses import random_rooms
from reference import area, least, random_tcls

import workbench as wb


def test_figure_1(figure_1):
    agg = wb.aggregate(figure_1, "gpolymatroid")
    assert (agg.y_min[0, 1], agg.y_max[0, 1]) == pytest.approx((3 / 7, 10 / 7))
    assert area(wb.aggregate(figure_1).shadow((0, 1))) == pytest.approx(0.821429, abs=1e-6)
    assert area(agg.shadow((0, 1))) == pytest.approx(0.744898, abs=1e-6)
    assert wb.volume(*agg.halfspaces()) == pytest.approx(0.744898, abs=1e-6)


def test_figure_2():
    fleet = wb.Fleet(a=0.5, x0=0, u_min=0, u_max=1, x_min=0, x_max=1.1, horizon=2)
    assert wb.aggregate(fleet, "gpolymatroid").y_max[0, 1] == pytest.approx(1.2)


@pytest.mark.parametrize("seed", range(6))
def test_lemma_2_kernel_matches_the_linear_programs(seed):
    fleet = wb.Fleet.from_tcls(**random_tcls(seed, n=2, horizon=6, dt=0.2))
    np.testing.assert_allclose(np.array(wb.paper_bounds(fleet))[:, 1], wb.lemma_2_lp(fleet, 1), atol=1e-6)


def test_lemma_2_at_the_smallest_retentions():
    def fleet(a, horizon):
        return wb.Fleet(a=a, x0=0.3, u_min=0.1, u_max=0.9, x_min=-5, x_max=5, horizon=horizon)

    np.testing.assert_allclose(np.array(wb.paper_bounds(fleet(0, 4)))[:, 0], wb.lemma_2_lp(fleet(0, 4)))
    np.testing.assert_allclose(wb.paper_bounds(fleet(0.02, 40))[1][0], 0.9 * np.arange(1, 41))


def subsets(horizon):
    return [frozenset(c) for k in range(horizon + 1) for c in itertools.combinations(range(horizon), k)]


@pytest.mark.parametrize(
    ("method", "classes"), [("gpolymatroid", None), ("sequential", None), ("outer", None), ("leaky", 2)]
)
def test_set_functions_are_paramodular_and_sum_as_theorem_1_says(method, classes):
    fleet = wb.sample_tcls(4, 4, 0.5, seed=3, ambient=[31, 35, 29, 33])
    agg, sets = wb.aggregate(fleet, method, classes=classes), subsets(4)
    for group in agg.classes:
        p, b = ({A: function(A) for A in sets} for function in (group.p, group.b))
        for A, B in itertools.product(sets, sets):
            assert b[A] + b[B] >= b[A | B] + b[A & B] - 1e-9
            assert p[A] + p[B] <= p[A | B] + p[A & B] + 1e-9
            assert b[A] - p[B] >= b[A - B] - p[B - A] - 1e-9
        for A in sets:
            cost = group.weights * np.isin(range(4), list(A))
            assert p[A] == pytest.approx(
                sum(least(cost, *agg.halfspaces(i)) for i in group.devices), abs=1e-7
            )
            assert b[A] == pytest.approx(
                sum(-least(-cost, *agg.halfspaces(i)) for i in group.devices), abs=1e-7
            )


def test_theorem_1_by_summing_vertices():
    agg, sets = wb.aggregate(wb.sample_tcls(2, 3, 1.0, seed=1), "gpolymatroid"), subsets(3)[1:]
    rows = np.array([np.isin(range(3), list(A)) for A in sets], dtype=float)
    limits = [agg.b(A) for A in sets] + [-agg.p(A) for A in sets]
    summed = wb.vertices(np.vstack([rows, -rows]), limits)
    first, second = (wb.vertices(*agg.halfspaces(i)) for i in range(2))
    pairs, directions = (
        (first[:, None] + second).reshape(-1, 3),
        np.random.default_rng(0).normal(size=(3, 500)),
    )
    np.testing.assert_allclose((summed @ directions).max(axis=0), (pairs @ directions).max(axis=0), atol=1e-7)


@pytest.mark.parametrize("method", ["gpolymatroid", "sequential", "leaky", "outer"])
def test_edmonds_greedy_agrees_with_the_kernel(method):
    agg = wb.aggregate(wb.sample_tcls(30, 8), method)
    for prices in np.random.default_rng(0).normal(size=(4, 8)):
        np.testing.assert_allclose(agg.greedy(prices), agg.minimize_cost(prices).power, atol=1e-8)
    if method != "leaky":
        assert agg.b([0, 3]) * 0.25 == pytest.approx(agg.max_energy([0, 3]))
        assert agg.p([0, 3]) * 0.25 == pytest.approx(agg.min_energy([0, 3]))


@pytest.mark.parametrize(("dt", "first_empty"), [(1.0, 6), (0.25, 20)])
def test_the_set_empties_after_about_one_time_constant(dt, first_empty):
    wb.aggregate(wb.sample_tcls(1, first_empty - 1, dt, spread=0), "gpolymatroid")
    with pytest.raises(
        wb.EmptySetError, match=rf"1 of 1 devices \(0\), first at step {first_empty - 1}.*sequential"
    ):
        wb.aggregate(wb.sample_tcls(1, first_empty, dt, spread=0), "gpolymatroid")
    assert (wb.longest_horizons(wb.sample_tcls(100, round(24 / dt), dt)) < 24 / dt).all()


def test_the_set_is_not_maximal():
    fleet = wb.sample_tcls(1, 5, 1.0, spread=0)
    paper, larger = wb.aggregate(fleet, "gpolymatroid"), wb.aggregate(fleet, "sequential")
    assert (larger.y_max >= paper.y_max - 1e-12).all()
    assert (larger.y_min <= paper.y_min + 1e-12).all()
    assert wb.volume(*larger.halfspaces()) > 2 * wb.volume(*paper.halfspaces())
    rows, limits = fleet.halfspaces()
    assert (wb.vertices(*larger.halfspaces()) @ rows.T <= limits + 1e-8).all()


def test_lemma_2_as_printed_can_be_infeasible():
    fleet = wb.Fleet(a=0.5, x0=0, u_min=0, u_max=1, x_min=0, x_max=[0.2, 1.4])
    assert np.isnan(wb.lemma_2_lp(fleet, reachable=False)[1][1])
    assert wb.lemma_2_lp(fleet)[1][1] == pytest.approx(1.2)


def test_lemma_1_as_printed_gives_an_outer_set(figure_1):
    corner = wb.aggregate(figure_1, "outer").minimize_cost([-1, -2]).power
    assert not wb.aggregate(figure_1).contains(corner)


def test_figure_1_cannot_have_its_lower_bound_at_the_first_step():
    constant = wb.Fleet(a=0.7, x0=0, u_min=0, u_max=1, x_min=0.3, x_max=1.3, horizon=2)
    assert not wb.aggregate(constant).contains([0, 1])  # a corner of the paper's drawing


def test_homothets_win_at_hourly_steps():
    fleet, prices = wb.sample_tcls(100, 24, 1.0), np.random.default_rng(0).random(24)
    cost = {m: wb.aggregate(fleet, m).minimize_cost(prices).objective for m in ("homothet", "sequential")}
    assert cost["homothet"] < cost["sequential"]


def test_one_quick_house_empties_a_fleet_of_slow_ones():
    ambient = wb.align(wb.example_year()["ambient"], wb.time_grid("2024-01-15", timezone="Europe/Berlin"))
    free, repaying = (
        wb.longest_horizons(wb.sample_preset("house", 100, ambient=ambient, on_infeasible="float", end=end))
        for end in ("free", "baseline")
    )
    assert (free == 96).all()
    assert 0 < (repaying < 96).sum() < 5


def test_a_cop_that_varies_is_refused():
    fleet = wb.Fleet.from_tcls(**random_rooms(0), on_infeasible="float")
    with pytest.raises(wb.InputError, match="COP that varies"):
        wb.aggregate(fleet, "gpolymatroid")
    assert wb.compare(fleet, np.ones(24))["empty"].loc[lambda empty: empty].index.tolist() == ["gpolymatroid"]
