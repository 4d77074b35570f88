from functools import partial

import pytest
from oracle import probe_for, random_case

import tomo
from tomo.experiments.readings import READINGS
from tomo.networks.topologies import FIGURE_5
from tomo.strategies.greedy import face
from tomo.theory import after


@pytest.mark.parametrize(
    ("name", "same"), [("paper, look-ahead", face), ("paper, left out", partial(face, with_f1=False))]
)
def test_two_readings_are_the_librarys(name, same):
    for seed in range(20):
        paths, failed, _ = random_case(seed)
        ours, theirs = (tomo.localize(paths, probe_for(paths, failed), s).probed for s in (READINGS[name], same))
        assert ours == theirs


def test_the_already_proved_reading_gives_the_order_that_the_paper_prints():
    run = tomo.localize(FIGURE_5, probe_for(FIGURE_5, {9}), READINGS["paper, already-proved"])
    assert run.probed == ["m3", "m4", "m1", "m2"]


def test_the_later_estimate_counts_a_failed_path_that_holds_another():
    paths = {"long": [1, 2, 3], "short": [1, 2], "next": [3, 4]}
    utility = after(paths, {"long": False, "short": False}, 0.1, READINGS["later, left out"]).utilities()["next"]
    assert utility == pytest.approx(2 * (0.9 / (1 + 1 / 3)) * 0.9)
