"""Every exercise's checker refuses the mistakes that a learner is likely to make.

The right answers, which the notebooks hold, run in tests/pages/test_notebooks.py.
"""

import math
from itertools import accumulate, combinations

import numpy as np
import pytest

import workbench as wb
from workbench.lessons.exercises import _EXERCISES


def path(rule, start, values):
    return list(accumulate(values, rule, initial=start))[1:]


def matrix(entry):
    return lambda a, T: [[entry(a, t, s) for s in range(T)] for t in range(T)]


def backward_walk(start=10, floor=8):
    def y_max(t):
        total, state = 0, 12
        for step in range(t, -1, -1):
            before = start if step == 0 else max((state - 4) / 0.8, floor)
            total, state = total + state - 0.8 * before, before
        return total

    return y_max


def most_of(corners, steps):
    return np.array(corners)[:, steps].sum(axis=1).max()


def walk(lower=True, smallest=True, others=True, every_step=True, to_the_end=True, same_power=False):
    def most(steps, u_min, u_max, y_min, y_max):
        inside = outside = 0
        for t in range(len(y_max) if to_the_end else max(steps) + 1):
            inside += u_max[0 if same_power else t] if t in steps else 0
            outside += u_min[t] if smallest and t not in steps else 0
            if every_step or t == len(y_max) - 1:
                inside = min(inside, y_max[t] - (outside if others else 0))
                outside = max(outside, y_min[t] - inside) if lower else outside
        return inside

    return most


def greedy(key=lambda price: -abs(price), shared=False, alone=False, in_order=False, swapped=False):
    def answer(prices, p, b=None):
        power, paying = {}, []
        costing = paying if shared else []
        for step in sorted(range(len(prices)), key=lambda t: key(prices[t])):
            limit, served = (b or p, paying) if (prices[step] < 0) != swapped else (p, costing)
            power[step] = limit([step]) if alone else limit([*served, step]) - limit(served)
            served.append(step)
        return [power[step] for step in (power if in_order else sorted(power))]

    return answer


def classes(method="leaky", column="saving_lost_percent", tried=range(1, 31), shift=0):
    def answer(fleet, prices, percent):
        lost = ((k, wb.compare(fleet, prices, method, classes=k).loc[method, column]) for k in tried)
        return next((k + shift for k, value in lost if value <= percent), 0)

    return answer


def battery(rule):
    def energies(table, power):
        rows = zip(table.retention, power, table.baseline_kw, table.step_hours, strict=True)
        return path(lambda energy, row: rule(energy, *row), 0, rows)

    return energies


def shed(sets, divided=True):
    return lambda baseline, p, window: min(
        (baseline[list(A)].sum() - p(list(A))) / (len(A) if divided else 1) for A in sets(window)
    )


def subsets(window):
    return [A for k in range(1, len(window) + 1) for A in combinations(window, k)]


MISTAKES = {
    1: {
        "cools before the leak": lambda u: path(lambda now, kw: now - kw + (32 - now + kw) / 5, 22, u),
        "a constant leak": lambda u: path(lambda now, kw: now + 2 - kw, 22, u),
        "each step starts at 22": lambda u: [24 - kw for kw in u],
        "lists the start": lambda u: [22, *path(lambda now, kw: now + (32 - now) / 5 - kw, 22, u)],
    },
    2: {
        "transposed": matrix(lambda a, t, s: a ** (s - t) * (s >= t)),
        "no zeros": matrix(lambda a, t, s: a ** abs(t - s)),
        "one power too many": matrix(lambda a, t, s: a ** (t - s + 1) * (s <= t)),
        "always 0.8": matrix(lambda a, t, s: 0.8 ** (t - s) * (s <= t)),
    },
    3: {
        "leaves the band": backward_walk(floor=0),
        "starts on the warm edge": backward_walk(start=8),
        "waits at the set-point": backward_walk(floor=10),
        "only the slope": lambda t: 4.4 + 1.6 * t,
    },
    "4a": {
        "each step's most": lambda x, y, steps: sum(most_of(c, [t]) for c in (x, y) for t in steps),
        "the union": lambda x, y, steps: most_of(x + y, steps),
        "all steps": lambda x, y, steps: most_of(x, slice(None)) + most_of(y, slice(None)),
        "pairs the corners": lambda x, y, steps: most_of(
            [np.add(*z) for z in zip(x, y, strict=False)], steps
        ),
    },
    "4b": {
        "no lower bound": walk(lower=False),
        "the smallest power is 0": walk(smallest=False),
        "forgets the other steps": walk(others=False),
        "only the last bound": walk(every_step=False),
        "stops at the last step of A": walk(to_the_end=False),
        "one greatest power": walk(same_power=True),
    },
    4: {
        "cheapest first": greedy(key=abs),
        "in time order": greedy(key=lambda price: 0),
        "each step alone": greedy(alone=True),
        "returned in price order": greedy(in_order=True),
    },
    "4c": {
        "S does not start again": greedy(shared=True),
        "paying steps worst first": greedy(key=lambda price: -price),
        "costing steps cheapest first": greedy(key=lambda price: price),
        "p for b": greedy(swapped=True),
        "only p": lambda prices, p, b: greedy()(prices, p),
    },
    5: {
        "ceil": lambda a: math.ceil(1 / (1 - a)),
        "floor": lambda a: int(1 / (1 - a)),
        "round": lambda a: round(1 / (1 - a)) + 1,
        "counts from 1": lambda a: int(1 / (1 - a)) + 2,
    },
    6: {
        "counts from 0": classes(shift=-1),
        "doubles": classes(tried=(1, 2, 4, 8, 16)),
        "the shifting saving": classes(column="shifting_lost_percent"),
    },
    7: {
        "ignores the baseline": lambda c, baseline, set_back, plan: c @ (set_back - plan),
        "ignores the set-back": lambda c, baseline, set_back, plan: c @ (baseline - plan),
        "the dearer": lambda c, baseline, set_back, plan: max(c @ baseline, c @ set_back) - c @ plan,
        "step by step": lambda c, baseline, set_back, plan: (
            np.minimum(c * baseline, c * set_back).sum() - c @ plan
        ),
    },
    8: {
        "no leak": battery(lambda energy, a, kw, usual, dt: energy + (kw - usual) * dt),
        "no baseline": battery(lambda energy, a, kw, usual, dt: a * energy + kw * dt),
        "no step length": battery(lambda energy, a, kw, usual, dt: a * energy + kw - usual),
        "leaks the new charge": battery(lambda energy, a, kw, usual, dt: a * (energy + (kw - usual) * dt)),
    },
    9: {
        "only the fall": lambda mean, minutes: (14 - (32 - mean) / 2) / 2 * minutes / 60,
        "only the rise": lambda mean, minutes: (32 - mean) / 4 * minutes / 60,
        "their sum": lambda mean, minutes: 7 * minutes / 60,
        "the slower": lambda mean, minutes: min(32 - mean, mean - 4) / 4 * minutes / 60,
    },
    10: {
        "always the temperature": lambda power, temperatures, low, high: temperatures,
        "an exact zero": lambda power, temperatures, low, high: np.where(power == 0, low, temperatures),
        "the dear edge": lambda power, temperatures, low, high: np.where(power < 1e-4, high, temperatures),
        "only edges": lambda power, temperatures, low, high: np.where(power < 1e-4, low, high),
        "always 19": lambda power, temperatures, low, high: np.where(power < 1e-4, 19, temperatures),
    },
    11: {
        "the box": lambda A, b, c: np.min((b - A @ c) / np.abs(A).sum(axis=1)),
        "no norm": lambda A, b, c: np.min(b - A @ c),
        "the squared norm": lambda A, b, c: np.min((b - A @ c) / (A**2).sum(axis=1)),
        "no centre": lambda A, b, c: np.min(b / np.linalg.norm(A, axis=1)),
    },
    12: {
        "single steps": shed(lambda window: [[t] for t in window]),
        "the whole window": shed(lambda window: [window]),
        "single steps and the whole": shed(lambda window: [window, *([t] for t in window)]),
        "runs of steps": shed(lambda window: [A for A in subsets(window) if A[-1] - A[0] < len(A)]),
        "not the whole": shed(lambda window: subsets(window)[:-1] or [window]),
        "not divided": shed(subsets, divided=False),
    },
    13: {
        "may be negative": lambda x, y, out, leak: max(x + k * (t - x) - y for k in leak for t in out),
        "always the greatest leak": lambda x, y, out, leak: max(0, x + leak[1] * (out[1] - x) - y),
        "only the weather": lambda x, y, out, leak: max(0, x + np.mean(leak) * (out[1] - x) - y),
        "only the leak": lambda x, y, out, leak: max(0, *(x + k * (np.mean(out) - x) - y for k in leak)),
        "only holds": lambda x, y, out, leak: max(0, *(k * (out[1] - x) for k in leak)),
    },
    14: {
        "no power limit": lambda kw, size, now, hours, most: min(now, size - now) / min(hours, most),
        "only emptying": lambda kw, size, now, hours, most: min(kw, now / min(hours, most)),
        "only filling": lambda kw, size, now, hours, most: min(kw, (size - now) / min(hours, most)),
        "the whole block": lambda kw, size, now, hours, most: min(kw, min(now, size - now) / hours),
        "longer than the block": lambda kw, size, now, hours, most: min(kw, min(now, size - now) / most),
    },
}


@pytest.mark.parametrize(("chapter", "mistake"), [(key, name) for key in MISTAKES for name in MISTAKES[key]])
def test_a_plausible_mistake_is_refused(chapter, mistake, capsys):
    wb.check_answer(chapter, MISTAKES[chapter][mistake])
    assert capsys.readouterr().out.startswith("Not yet")


@pytest.mark.parametrize(
    ("chapter", "answer"),
    [
        (3, backward_walk()),
        ("4b", walk()),
        (4, greedy()),
        ("4c", greedy()),
        (6, classes()),
        (12, shed(subsets)),
    ],
)
def test_the_same_code_without_its_mistake_is_accepted(chapter, answer, capsys):
    wb.check_answer(chapter, answer)
    assert capsys.readouterr().out.startswith("Correct")


def test_every_checker_has_its_mistakes():
    assert set(MISTAKES) == set(_EXERCISES)


@pytest.mark.parametrize("wrong", [0.123, "text", [1, [2]]])
def test_an_answer_of_the_wrong_kind_is_refused(wrong, capsys):
    wb.check_answer(2, lambda *_: wrong)
    assert capsys.readouterr().out.startswith("Not yet")
