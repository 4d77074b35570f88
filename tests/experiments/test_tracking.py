import numpy as np
import pandas as pd
import pytest

import tomo
from tomo.experiments import tracking
from tomo.experiments.probe_savings import random_instance
from tomo.experiments.trials import Trials
from tomo.files.resources import NOTEBOOKS, RESULTS
from tomo.networks.topologies import bics


def test_smoothing_is_a_weighted_mean_of_the_past():
    case, rival = tracking.Case(0.2, 20, 50), {"strategy": "dpop", "window": 8, "smoothing": [1, 4]}
    errors = tracking.scores(Trials(3, 1), bics(), 6, case, [rival])["error"].tolist()
    truth, raw = tracking.follow(random_instance(bics(), 6, 0, 3, 0).table, case, "dpop", 3, 0, 8)
    smoothed = [np.average(raw[: step + 1], axis=0, weights=0.75 ** np.arange(step, -1, -1)) for step in range(50)]
    assert errors == pytest.approx([((said - truth)[10:] ** 2).sum() for said in (raw, np.array(smoothed))])


def test_the_interval_holds_the_true_saving_95_times_in_100():
    rng, held = np.random.default_rng(0), []
    rows = pd.DataFrame({"strategy": np.repeat(["tracker", "dpop", "dpop"], 8), "run": [*range(8)] * 3})
    rows["smoothing"] = np.repeat([1, 8, 1], 8)
    for _ in range(200):
        errors = np.outer([0.6, 1, 2], rng.uniform(1, 3, 8)) * rng.normal(1, 0.1, (3, 8))
        cut = tracking.error_cut(rows.assign(error=errors.ravel()))
        held.append(cut.low < 0.4 < cut.high)
    assert 0.9 <= np.mean(held) < 0.99


def test_the_docs_and_the_finding_quote_the_stored_results():
    runs, misled = (pd.read_csv(RESULTS / f"tracking_{name}.csv") for name in ("minnesota", "misled"))
    page = (NOTEBOOKS.parent / "docs/tracker.md").read_text(encoding="utf-8")
    for case, rows in runs.groupby("case"):
        ours, raw, smoothed = tracking.pooled(rows, ["strategy", "smoothing"])["Brier"]
        cut = f"{tracking.error_cut(rows):.0%}"
        assert f"| {case} | {rows['run'].nunique()} | {raw:.2f} | {smoothed:.2f} | {ours:.2f} | {cut} |" in page
        assert f"{cut} on {case.partition(',')[0]}" in tracking.finding(runs)
    rival = runs.query("case == 'BICS, 10% down' and strategy == 'dpop'")
    for guess, rows in misled.groupby("guess"):
        (line,) = (line for line in page.splitlines() if line.startswith(f"| {guess} |"))
        assert line.endswith(f"| {tracking.error_cut(pd.concat([rows, rival])):.0%} |")


def errors_of(*strategies, window=8):
    settings = [{"strategy": strategy, "window": window} for strategy in strategies]
    runs = tracking.scores(Trials(3, 2), bics(), 6, tracking.Case(0.2, 20, 40), settings)
    return runs.groupby("strategy")["error"].agg(list).to_dict()


def test_each_strategy_is_run_as_asked():
    @tomo.strategy
    def mine(path):
        return -len(path.nodes)

    errors = errors_of("dpop", "pop", "dface", "face", "shortest", mine, "random")
    assert errors["dpop"] == errors["pop"] != errors["face"] == errors["dface"]
    assert errors["mine"] == errors["shortest"] != errors["pop"]
    assert errors["pop"] != errors["random"] == errors_of("random")["random"]


def test_each_run_has_its_own_seed_and_memory():
    firsts = []

    @tomo.strategy
    def noting(path):
        if not path.state.memory:
            path.state.memory["begun"] = True
            firsts.append(path.state.rng.random())
        return 1

    assert errors_of(noting) == errors_of(noting)
    assert firsts[:2] == firsts[2:] and firsts[0] != firsts[1]


@pytest.mark.parametrize(
    ("strategies", "message"),
    [
        (["nonsense"], "unknown strategy 'nonsense'.*tracker"),
        ([None], "unknown strategy None"),
        (["tracker"], "has no window"),
        ([tomo.strategy(lambda _: 1), tomo.strategy(lambda _: 2)], "same name"),
    ],
)
def test_what_cannot_be_run_as_asked_is_refused(strategies, message):
    with pytest.raises(ValueError, match=message):
        errors_of(*strategies)


def test_rereading_changes_nothing_but_the_reader():
    """A tracker that reads a tracker's outcomes again must agree with it, and one that reads a window's must not."""
    settings = [{"strategy": "tracker", "window": 0}, {"strategy": "dpop", "window": 8}]
    case = tracking.Case(0.2, 20, 60)
    plain = tracking.scores(Trials(3, 1), bics(), 6, case, settings)["error"].tolist()
    both = tracking.scores(Trials(3, 1), bics(), 6, case, [setting | {"reread": True} for setting in settings])
    assert both["strategy"].tolist() == ["tracker", "reread", "dpop", "reread"]
    tracker, tracker_again, window, window_again = both["error"]
    assert [tracker, window] == plain and tracker_again == pytest.approx(tracker)
    assert window_again not in (pytest.approx(window), pytest.approx(tracker))
