"""Rooms of one state or two, written in temperatures with SciPy alone: a simulation, and a program
for HiGHS.
"""

import numpy as np
from scipy import sparse
from scipy.linalg import expm
from scipy.optimize import linprog


def random_rooms(seed, n=5, horizon=24, dt=0.5, mass=False):
    """Arguments with everything at once: both modes, a COP and gains that vary, a set-back and mild hours."""
    rng, t = np.random.default_rng(seed), np.arange(horizon)
    sign, wave = (
        rng.choice([-1, 1], (n, 1)),
        np.sin(2 * np.pi * t / max(horizon, 2) + rng.uniform(0, 6, (n, 1))),
    )
    rooms = {
        "resistance": rng.uniform(2, 8, n),
        "capacitance": np.exp(rng.uniform(-1, 2, n)),
        "rated_power": rng.uniform(9, 14, n),
        "cop": rng.uniform(2.5, 4, (n, 1)) + wave + rng.uniform(-0.2, 0.2, (n, horizon)),
        "gains": rng.uniform(-0.3, 0.5, (n, horizon)),
        "ambient": 21 - sign * (rng.uniform(0, 9, (n, 1)) + 7 * wave),
        "setpoint": 21 - sign * (t > 0.7 * horizon) * rng.uniform(0, 3, (n, 1)),
        "deadband": rng.uniform(1, 3, (n, 1)) * np.ones(horizon),
        "initial_temperature": rng.uniform(20.6, 21.4, n),
        "mode": np.where(sign[:, 0] > 0, "heating", "cooling"),
        "horizon": horizon,
        "dt": dt,
    }
    if mass:
        rooms |= {"mass_resistance": rng.uniform(0.3, 1, n), "mass_capacitance": rng.uniform(5, 25, n)}
        rooms |= {"wall_resistance": np.where(rng.random(n) < 0.3, np.inf, rng.uniform(3, 15, n))}
        rooms |= {
            "initial_mass_temperature": rng.uniform(20, 22, n),
            "mass_gains": rng.uniform(0, 0.2, (n, horizon)),
        }
    return rooms


def _system(rooms, i, substeps=1):
    """x(t) = A·x(t-1) + drift(t) + push(t)·u(t), for x = (air, mass)."""
    usual = {
        "mass_resistance": np.inf,
        "wall_resistance": np.inf,
        "mass_capacitance": 1,
        "initial_mass_temperature": 0,
    }
    own = usual | {name: value[i] for name, value in rooms.items() if np.ndim(value)}
    outer, inner, wall = (1 / own[name] for name in ("resistance", "mass_resistance", "wall_resistance"))
    rates = np.array([[-outer - inner, inner, 1, 0], [inner, -inner - wall, 0, 1]]) / [
        [own["capacitance"]],
        [own["mass_capacitance"]],
    ]
    exact = expm(np.vstack([rates, np.zeros((2, 4))]) * rooms["dt"] / substeps)[:2]
    heat = [outer * own["ambient"] + own["gains"], wall * own["ambient"] + own.get("mass_gains", 0)]
    push = np.outer((1 if own["mode"] == "heating" else -1) * own["cop"], exact[:, 2])
    return (
        exact[:, :2],
        (exact[:, 2:] @ heat).T,
        push,
        np.array([own["initial_temperature"], own["initial_mass_temperature"]]),
    )


def simulated(rooms, power):
    """°C (2, N, columns) of air and mass. `power` may have several columns for each step."""
    substeps, paths = power.shape[1] // rooms["horizon"], np.empty((2, *power.shape))
    for i in range(len(power)):
        keep, drift, push, state = _system(rooms, i, substeps)
        for k in range(power.shape[1]):
            paths[:, i, k] = state = keep @ state + drift[k // substeps] + push[k // substeps] * power[i, k]
    return paths


def floated_band(rooms):
    """For one state: the far edge gives way to the drift from it."""
    low, high = (rooms["setpoint"] + side * rooms["deadband"] / 2 for side in (-1, 1))
    for i, mode in enumerate(rooms["mode"]):
        (keep, drift, _, start), edge, further = (
            _system(rooms, i),
            *((high, max) if mode == "heating" else (low, min)),
        )
        level = further(edge[i, 0], start[0])
        for t in range(rooms["horizon"]):
            edge[i, t] = level = further(edge[i, t], keep[0, 0] * level + drift[t, 0])
    return low, high


def least_cost(rooms, prices, band, ends=None):
    """`ends` (2, N) are the temperatures than which each device must end warmer, or cooler if it cools."""
    horizon, total = rooms["horizon"], 0.0
    for i, mode in enumerate(rooms["mode"]):
        keep, drift, push, start = _system(rooms, i)
        rows = [
            -sparse.block_diag(list(map(sparse.coo_array, push[:, :, None]))),
            sparse.eye(2 * horizon) - sparse.kron(sparse.eye(horizon, k=-1), keep),
        ]
        drift[0] += keep @ start
        bounds = np.full((horizon, 2, 2), [-np.inf, np.inf])
        bounds[:, 0] = np.column_stack([band[0][i], band[1][i]])
        if ends is not None:
            bounds[-1, :, int(mode == "cooling")] = ends[:, i] + (1e-10 if mode == "cooling" else -1e-10)
        ratings = np.broadcast_to(rooms["rated_power"][i], horizon)
        limits = [(0, rating) for rating in ratings] + bounds.reshape(-1, 2).tolist()
        options = {
            "primal_feasibility_tolerance": 1e-9,
            "dual_feasibility_tolerance": 1e-10,
            "presolve": False,
        }
        found = linprog(
            np.append(prices, np.zeros(2 * horizon)),
            A_eq=sparse.hstack(rows),
            b_eq=drift.ravel(),
            bounds=limits,
            options=options,
        )
        assert found.status == 0
        total += found.fun * rooms["dt"]
    return total


def machine_model(rooms, band, backup=0):
    """The power (N, T) for cvxpy and its constraints. A `backup` has a COP of 1, and may run at any time."""
    import cvxpy as cp

    powers, constraints, horizon = [], [], rooms["horizon"]
    for i in range(len(rooms["mode"])):
        keep, drift, push, start = _system(rooms, i)
        compressor, heater = (cp.Variable(horizon, nonneg=True) for _ in range(2))
        state, heat = cp.Variable((horizon, 2)), compressor + heater / rooms["cop"][i]
        before = cp.vstack([start[None], state[:-1]])
        constraints += [state == before @ keep.T + drift + cp.multiply(push, cp.vstack([heat, heat]).T)]
        constraints += [state[:, 0] >= band[0][i] - 1e-9, state[:, 0] <= band[1][i] + 1e-9]
        constraints += [compressor <= rooms["rated_power"][i], heater <= backup]
        powers.append(compressor + heater)
    return cp.vstack(powers), constraints
