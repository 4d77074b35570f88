from tomo.experiments.sliding_window import every_path_scores, markov_states, monitor_scores
from tomo.experiments.trials import Trials
from tomo.inference.paths import PathTable


def test_a_readers_score_sees_each_runs_truth_and_belief():
    def also(truth, belief):
        return {"down": truth.sum(), "right": (truth == belief).mean()}

    table, trials, rates = PathTable([["a"], ["b"]]), Trials(0, 2), {"p_fail": 0.2, "p_recover": 0.3}
    runs, _ = monitor_scores(trials, table, [rates | {"window": 2}], 30, 0.1, also)
    every_path = every_path_scores(trials, table, 30, **rates, also=also)
    for rows in (runs, every_path):
        assert rows["down"].tolist() == [markov_states(2, 30, **rates, seed=0, run=run).sum() for run in rows["run"]]
    assert (every_path["right"] == 1).all() and (runs["right"] < 1).all()
