"""The leaderboard's intervals, ranks and marks."""

import numpy as np
import pandas as pd
import pytest

import workbench as wb
from workbench.cli import main
from workbench.methods.approximation import least_costs, random_prices
from workbench.studies.intervals import interval, ranks


@pytest.mark.parametrize("fleets", [3, 5, 20])
def test_intervals_hold_the_true_mean_about_as_often_as_they_say(fleets):
    samples = np.random.default_rng(1).normal(10, 1, (300, fleets))
    ends = np.array([interval(lambda each: each.mean(axis=1), sample) for sample in samples])
    assert 0.91 < ((ends[:, 0] < 10) & (ends[:, 1] > 10)).mean() < 0.985


def test_ranks_are_tied_where_intervals_meet():
    found = ranks(pd.Series([0, 2, 3, 9]), pd.Series([1, 4, 5, 10]))
    assert found.to_dict("list") == {"rank": [1, 2, 2, 4], "tied": [False, True, True, False]}


def test_both_scores_are_those_of_the_costs():
    row = wb.leaderboard("reference", "homothet", quick=True, cases="15 min × 4", progress=False).iloc[0]
    own, best = np.hstack(
        [
            [
                least_costs(
                    wb.aggregate(wb.sample_tcls(20, 4, seed=seed), name).region, random_prices(seed, 8, 4)
                )
                for name in ("homothet", "exact")
            ]
            for seed in range(row["fleets"])
        ]
    )
    assert row["error_percent"] == pytest.approx(100 * np.mean(own / best - 1))
    assert row["summed_percent"] == pytest.approx(100 * (own.sum() / best.sum() - 1))
    assert row["error_ci_low"] < row["error_percent"] < row["error_ci_high"]


def test_tracking_and_peaks_are_scored_on_vehicles():
    table = wb.leaderboard("vehicles", ["gpolymatroid", "homothet"], quick=True, progress=False).set_index(
        "method"
    )
    goals = ["track_lost_percent", "peak_lost_percent"]
    assert (table.loc["gpolymatroid", goals].abs() <= 0.1).all(axis=None)
    assert (table.loc["homothet", goals] > 10).all(axis=None)


def test_latex_says_what_was_proved_declared_and_causal(tmp_path, own_methods):
    def idle(fleet):
        return np.vstack([np.eye(fleet.horizon), -np.eye(fleet.horizon)]), np.zeros(2 * fleet.horizon)

    wb.register_method("total", idle)
    wb.register_method("each", lambda fleet, share=1: fleet, size=73, causal=False)
    methods, labels = ["homothet", "total", "each"], {"homothet": "Theirs"}
    wb.leaderboard(
        "batteries", methods, cases="15 min × 4", labels=labels, out=tmp_path, progress=False, share=2
    )
    rows = [
        line.removesuffix(r" \\").split(" & ")
        for line in (tmp_path / "leaderboard.tex").read_text("utf-8").splitlines()
    ]
    found = {row[0]: [row[-4], *row[-2:]] for row in rows if len(row) > 4}
    assert found["Theirs"][1:] == ["proved", "yes"]
    assert found["total"] == ["16*", "tested", "unknown"]
    assert found["each"] == ["73", "proved", "no"]


def test_the_command_prints_the_studys_figure_beside_ours(tmp_path, capsys):
    options = ["--methods", "published_zonotope,gpolymatroid", "--case", "15 min x 8, 2 batteries"]
    assert main(["leaderboard", "batteries", *options, "--out", str(tmp_path)]) == 0
    assert "8.27 (8.27)" in capsys.readouterr().out
