import sys

import numpy as np
import pytest
from reference import area, least, random_stores

import workbench as wb


@pytest.fixture(params=["pypoman", "qhull"])
def enumerator(request, monkeypatch):
    if request.param == "qhull":
        monkeypatch.setitem(sys.modules, "pypoman", None)
    else:
        pytest.importorskip("pypoman")


@pytest.mark.parametrize("seed", range(8))
def test_vertices_have_the_polytopes_support(seed, enumerator):
    rows, limits = wb.Fleet(**random_stores(seed, n=1, horizon=2 + seed % 4)).halfspaces()
    points = wb.vertices(rows, limits)
    for cost in np.random.default_rng(seed).normal(size=(20, rows.shape[1])):
        assert (points @ cost).min() == pytest.approx(least(cost, rows, limits), abs=1e-6)


def test_pypoman_is_used_and_a_wrong_answer_from_it_is_caught(figure_1, monkeypatch):
    pypoman, asked = pytest.importorskip("pypoman"), []
    real = pypoman.compute_polytope_vertices
    monkeypatch.setattr(pypoman, "compute_polytope_vertices", lambda A, b: asked.append(1) or real(A, b)[:4])
    assert len(wb.vertices(*figure_1.halfspaces())) == 6
    assert asked


@pytest.mark.parametrize("scale", [1e-6, 1, 1e6])
def test_volumes_slices_and_flat_sets(scale, enumerator):
    rows, limits = wb.Fleet(a=1, x0=0, u_min=0, u_max=scale, x_min=0, x_max=scale, horizon=3).halfspaces()
    assert wb.volume(rows, limits) == pytest.approx(scale**3 / 6)
    assert area(wb.slice_vertices(rows, limits, {1: scale / 2})) == pytest.approx(scale**2 / 8)
    assert len(wb.slice_vertices(rows, limits, {0: scale})) == 1
    flat = wb.Fleet(a=1, x0=0, u_min=0, u_max=scale, x_min=[0, 0, scale], x_max=scale).halfspaces()
    assert len(wb.vertices(*flat)) == 3
    assert wb.volume(*flat) == 0
    with pytest.raises(wb.EmptySetError):
        wb.slice_vertices(rows, limits, {0: 2 * scale})


def test_enumeration_is_refused_where_it_would_explode():
    with pytest.raises(wb.InputError, match=r"limit is 10 steps.*shadow"):
        wb.vertices(*wb.sample_tcls(1, 11).halfspaces())
    with pytest.raises(wb.InputError, match="unbounded"):
        wb.vertices([[1, 0], [-1, 0]], [1, 1])


@pytest.mark.parametrize("method", ["exact", "sequential", "leaky", "homothet", "zonotope", "outer"])
@pytest.mark.parametrize("steps", [(0, 1), (29, 4), (0, 15, 29), (9, 7, 8)])
def test_shadows_have_the_sets_support(method, steps):
    for fleet in (wb.Fleet(**random_stores(1, n=4, horizon=30)), wb.sample_tcls(5, 30)):
        agg = wb.aggregate(fleet, method)
        points = agg.shadow(steps)
        for direction in np.random.default_rng(0).normal(size=(30, len(steps))):
            prices = np.zeros(30)
            prices[list(steps)] = direction
            assert (points @ direction).min() == pytest.approx(
                agg.minimize_cost(prices).power @ prices, abs=1e-6
            )


def test_shadow_of_a_point_and_of_a_segment():
    assert wb.aggregate(wb.sample_tcls(3, 5, deadband=0)).shadow((0, 2, 4)).shape == (1, 3)
    segment = wb.Fleet(a=1, x0=0, u_min=0, u_max=1, x_min=[0, 1], x_max=1)
    assert sorted(wb.aggregate(segment).shadow((0, 1)).round(9).tolist()) == [[0, 1], [1, 0]]


@pytest.mark.parametrize("scale", [[1e6, 1, 1, 1, 1e-8], [1e-200, 1e200, 1, 1, 1], [1e-15] * 5])
def test_the_scale_of_a_row_does_not_change_a_polytope(scale):
    rows = np.array([[1, 0], [-1, 0], [0, 1], [0, -1], [1, 1]]) * np.array(scale)[:, None]
    limits = np.array([1, 0, 1, 0, 1]) * scale
    assert wb.volume(rows, limits) == pytest.approx(0.5)
    assert wb.slice_vertices(rows, limits, {0: 0.25}).max() == pytest.approx(0.75)


def test_limits_that_stand_for_no_bound_do_not_flatten_a_polytope():
    rows = [[1, 1], [-1, 0], [0, -1], *[[1, 0], [0, 1]] * 3]
    assert wb.volume(rows, [1, 0, 0, *[1e12] * 6]) == pytest.approx(0.5)
