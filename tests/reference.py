"""Formulations that share no code with the package: TCLs in temperatures, stores in states."""

import cvxpy as cp
import numpy as np
from scipy import sparse
from scipy.optimize import linprog

INNER = [
    ("blend", 2),
    ("exact", None),
    ("sequential", None),
    ("leaky", 1),
    ("leaky", 3),
    ("homothet", 1),
    ("homothet", 3),
    ("zonotope", None),
    ("layered", 1),
    ("layered", 3),
    ("layered", 16),
    ("vertex", None),
    ("affine", None),
]


def random_tcls(seed, n=6, horizon=12, dt=0.5):
    """Arguments of from_tcls. Bands move and pinch around a random path, so they are feasible."""
    rng = np.random.default_rng(seed)
    tcls = {
        "resistance": rng.uniform(1, 4, n),
        "capacitance": np.exp(rng.uniform(-3, 2, n)),
        "rated_power": rng.uniform(2, 7, n),
        "cop": rng.uniform(1, 4, n),
        "ambient": rng.uniform(5, 35, (n, 1)) + rng.normal(0, 2, (n, horizon)),
        "initial_temperature": rng.uniform(18, 24, n),
        "mode": rng.choice(["cooling", "heating"], n),
        "horizon": horizon,
        "dt": dt,
    }
    path = temperatures(
        tcls, np.clip(rng.uniform(-0.2, 1.2, (n, horizon)), 0, 1) * tcls["rated_power"][:, None]
    )
    deadband = rng.uniform(0.2, 3, (n, horizon)) * (rng.random((n, horizon)) > 0.03)
    return tcls | {"deadband": deadband, "setpoint": path + deadband * rng.uniform(-0.5, 0.5, (n, horizon))}


def _physics(tcls):
    a = np.exp(-tcls["dt"] / (tcls["resistance"] * tcls["capacitance"]))
    return a, np.where(np.asarray(tcls["mode"]) == "cooling", -1, 1) * tcls["resistance"] * tcls["cop"]


def _ambient(tcls):
    return np.broadcast_to(tcls["ambient"], (len(tcls["resistance"]), tcls["horizon"]))


def band(tcls):
    setpoint, deadband = (
        np.reshape(tcls[k], (len(tcls["resistance"]), -1)) for k in ("setpoint", "deadband")
    )
    return [np.broadcast_to(setpoint + side * deadband / 2, _ambient(tcls).shape) for side in (-1, 1)]


def temperatures(tcls, power):
    (a, b), theta, path = _physics(tcls), tcls["initial_temperature"], []
    for t in range(tcls["horizon"]):
        theta = a * theta + (1 - a) * (_ambient(tcls)[:, t] + b * power[:, t])
        path.append(theta)
    return np.transpose(path)


def assert_deliverable(tcls, plan, tol=1e-6):
    power, (low, high) = plan.device_power, band(tcls)
    path = temperatures(tcls, power)
    np.testing.assert_allclose(power.sum(axis=0), plan.power, atol=tol, rtol=0)
    np.testing.assert_allclose(plan.temperatures, path, atol=tol, rtol=0)
    assert power.min() >= -tol
    assert (power <= tcls["rated_power"][:, None] + tol).all()
    assert (path >= low - tol).all()
    assert (path <= high + tol).all()


def central_model(tcls):
    """Total power and its constraints, with every device's temperature as a variable."""
    (a, b), (low, high) = _physics(tcls), band(tcls)
    power, theta = cp.Variable(low.shape), cp.Variable(low.shape)
    before = cp.hstack([tcls["initial_temperature"][:, None], theta[:, :-1]])
    pushed = _ambient(tcls) + cp.multiply(b[:, None], power)
    constraints = [theta == cp.multiply(a[:, None], before) + cp.multiply(1 - a[:, None], pushed)]
    constraints += [power >= 0, power <= tcls["rated_power"][:, None], theta >= low, theta <= high]
    return cp.sum(power, axis=0), constraints


def solve(objective, constraints, solver=cp.CLARABEL):
    problem = cp.Problem(cp.Minimize(objective), constraints)
    problem.solve(solver, canon_backend=cp.SCIPY_CANON_BACKEND)
    assert problem.status == cp.OPTIMAL
    return problem.value


def highs_cost(tcls, prices):
    """The least Σ price·power·dt, by one sparse LP in power and temperature for each device."""
    (a, b), (low, high), horizon, total = _physics(tcls), band(tcls), tcls["horizon"], 0.0
    eye, lag = sparse.eye(horizon), sparse.eye(horizon, k=-1)
    for i in range(len(a)):
        heat = (1 - a[i]) * _ambient(tcls)[i]
        heat[0] += a[i] * tcls["initial_temperature"][i]
        result = linprog(
            np.append(prices, np.zeros(horizon)),
            A_eq=sparse.hstack([-(1 - a[i]) * b[i] * eye, eye - a[i] * lag]),
            b_eq=heat,
            bounds=[(0, tcls["rated_power"][i])] * horizon + list(zip(low[i], high[i], strict=True)),
            options={"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10},
        )
        assert result.status == 0
        total += result.fun * tcls["dt"]
    return total


def random_stores(seed, n=8, horizon=10):
    """Arguments of Fleet, with the awkward cases: a = 0 or 1, tiny a, fixed power, no bounds."""
    rng = np.random.default_rng(seed)
    shape = (n, horizon)
    a = np.where(rng.random(n) < 0.5, rng.choice([0, 1e-9, 0.02, 0.999, 1], n), rng.random(n))
    u_min, x0 = rng.normal(size=shape), rng.normal(size=n)
    u_max = u_min + rng.uniform(0, 3, shape) * (rng.random(shape) > 0.15)
    path = states(a, x0, u_min + (u_max - u_min) * np.clip(rng.uniform(-0.3, 1.3, shape), 0, 1))
    below, above = rng.choice([0, 0.3, 1, 4, np.inf], (2, *shape), p=[0.03, 0.27, 0.3, 0.2, 0.2])
    return {"a": a, "x0": x0, "u_min": u_min, "u_max": u_max, "x_min": path - below, "x_max": path + above}


def states(a, x0, power):
    path = [x0]
    for column in power.T:
        path.append(a * path[-1] + column)
    return np.transpose(path[1:])


def violation(stores, power):
    path = states(stores["a"], stores["x0"], power)
    misses = [
        stores["u_min"] - power,
        power - stores["u_max"],
        stores["x_min"] - path,
        path - stores["x_max"],
    ]
    return np.max(misses)


def least(cost, rows, limits):
    options = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-10, "presolve": False}
    result = linprog(cost, A_ub=rows, b_ub=limits + 1e-11, bounds=(None, None), options=options)
    assert result.status == 0
    return result.fun


def area(polygon):
    x, y = polygon.T
    return (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
