from collections import Counter

import pytest
from oracle import probe_for, random_case
from scipy import stats

import tomo
from tomo.networks.topologies import FIGURE_5


def test_random_is_uniform_over_the_unsettled_paths():
    chosen = Counter()
    for seed in range(400):
        localizer = tomo.Localizer({**FIGURE_5, "settled": [1, 7]}, "random", seed=seed)
        localizer.observe("m3", works=True)
        chosen[localizer.next_probe()] += 1
    assert set(chosen) == set(FIGURE_5) - {"m3"} and stats.chisquare(list(chosen.values())).pvalue > 0.01


@pytest.mark.parametrize(
    ("name", "score"), [("random", lambda path: path.state.rng.random()), ("shortest", lambda path: -len(path.nodes))]
)
def test_each_equals_its_one_line_version(name, score):
    for seed in range(30):
        paths, failed, _ = random_case(seed)
        ours, plain = (
            tomo.localize(paths, probe_for(paths, failed), s, seed=seed) for s in (name, tomo.strategy(score))
        )
        assert ours.probed == plain.probed


def test_shortest_counts_cleared_nodes_too():
    localizer = tomo.Localizer(
        {"seen": [1, 2, 3], "one left": [1, 2, 3, 4], "short": [5, 6], "tie": [7, 8]}, "shortest"
    )
    localizer.observe("seen", works=True)
    assert localizer.next_probe() == "short"


def test_a_full_window_draws_anew_at_each_step():
    monitor, chosen = tomo.SlidingWindowMonitor([[n] for n in range(8)], "random", window=1, seed=3), set()
    for _ in range(60):
        chosen.add(name := monitor.next_probe())
        monitor.observe(name, works=True)
    assert len(chosen) == 8


def test_a_seed_is_a_whole_number():
    with pytest.raises(ValueError, match="seed"):
        tomo.Localizer(FIGURE_5, "random", seed=None)
