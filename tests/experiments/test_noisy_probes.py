import numpy as np
import pandas as pd
import pytest

import tomo
from tomo.experiments.noisy_probes import against_retries, contest, finding, headline
from tomo.experiments.trials import Trials
from tomo.networks.topologies import FIGURE_5, figure_5

ONE_PATH = {"m": [1]}


def test_a_vote_errs_and_lasts_as_the_gamblers_ruin_says():
    case = {"loss": 0.3, "passes": 0, "least_loss": 1, "strategy": "vote", "level": 2}
    runs = contest(Trials(1, 400), figure_5(), ONE_PATH, 0, 0.1, [case])
    assert runs["blamed"].mean() == pytest.approx(0.09 / 0.58, abs=0.05)
    assert runs["pings"].mean() == pytest.approx(2 / 0.58, abs=0.3)


@pytest.mark.parametrize("failures", [0, 1])
def test_walds_test_keeps_to_its_confidence(failures):
    case = {"loss": 0.05, "passes": 0.6, "least_loss": 0.4, "strategy": "wald", "level": 0.9}
    assert 0 < contest(Trials(1, 200), figure_5(), ONE_PATH, failures, 0.1, [case])["wrong"].mean() < 0.12


def test_without_noise_retries_are_right_and_pay_for_each_failed_path():
    runs = against_retries(Trials(1, 1), figure_5(), ONE_PATH, 1, 0.1, [{"loss": 0, "passes": 0, "least_loss": 1}])
    assert runs["pings"].tolist()[:3] == [1, 2, 3] and not runs["wrong"].any()


def test_the_finding_follows_the_table():
    results = {("one_retry", 1): (5, 10), ("wald", 0.99): (20, 2), ("noisy", 0.99): (10, 0), ("noisy", 0.9): (1, 20)}
    table = pd.concat(
        pd.DataFrame({"run": range(20), "strategy": name, "level": level, "pings": pings, "wrong": np.arange(20) < bad})
        for (name, level), (pings, bad) in results.items()
    )
    text = finding(table.assign(network="N", loss=0.05, passes=0.05))
    assert "wrong in 10 of 20 runs (30% to 70%)" in text and "was in 0 of 20 runs (0% to 16%)" in text
    assert "path in 2 of 20" in text and "0.50 times" in text
    dead = pd.DataFrame({"loss": 0.05, "strategy": ["no_retry"] * 4 + ["one_retry"], "wrong": [1, 0, 0, 0, 0]})
    votes = pd.DataFrame({"strategy": "vote", "level": [1, 2, 3], "pings": [4, 9, 15], "wrong": [0.4, 0.07, 0]})
    text = headline(pd.concat([table, votes]).assign(loss=0.05, passes=0.05), dead)
    assert all(part in text for part in ("from 25% to 0%.", "rises to 50%", "down to 0%", "as well, at 7%"))


NOISELESS = {"loss": 0, "passes": 0, "least_loss": 1}


@pytest.mark.parametrize("level", [1, 3])
def test_a_readers_strategy_chooses_the_paths_with_a_fresh_memory_and_its_runs_seed(level):
    firsts = []

    @tomo.strategy
    def short_first(path):
        if not path.state.memory:
            path.state.memory["begun"] = True
            firsts.append(path.state.rng.random())
        return -len(path.nodes)

    paths = {"all": [1, 2, 3], "a": [1], "b": [2], "c": [3]}
    cases = [NOISELESS | {"strategy": strategy, "level": level} for strategy in (short_first, "pop")]
    for _ in range(2):
        runs = contest(Trials(1, 2), figure_5(), paths, 0, 0.1, cases)
        assert runs["strategy"].tolist() == ["short_first"] * 2 + ["pop"] * 2
        assert runs["pings"].tolist() == [3 * level] * 2 + [level] * 2
    assert firsts[:2] == firsts[2:] and firsts[0] != firsts[1]


@pytest.mark.parametrize(
    ("cases", "message"),
    [
        ([{"strategy": "nonsense", "level": 0.99}], "unknown strategy 'nonsense'.*wald"),
        ([{"strategy": "vote", "level": 0.99}], "lead of a vote"),
        ([{"strategy": "wald", "level": 2}], "confidence of Wald's test"),
        ([{"strategy": "wald", "level": 0.99, "least_loss": 0}], "least_loss"),
        ([{"strategy": "one_retry", "passes": 5}], "passes"),
        ([{"strategy": tomo.strategy(lambda _: 1)}, {"strategy": tomo.strategy(lambda _: 2)}], "same name"),
        ([], "nothing to run"),
    ],
)
def test_what_cannot_be_run_as_asked_is_refused(cases, message):
    with pytest.raises(ValueError, match=message):
        contest(Trials(1, 1), figure_5(), FIGURE_5, 1, 0.1, [NOISELESS | case for case in cases])
