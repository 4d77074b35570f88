import pickle

import pytest
from oracle import Oracle, random_case

import tomo


def snapshot(localizer):
    return localizer.working, localizer.broken, localizer.failure_probabilities, localizer.utilities()


def test_arbitrary_outcomes_are_refused_exactly_when_impossible():
    refused = 0
    for seed in range(120):
        paths, _, rng = random_case(seed, most_nodes=7)
        localizer, oracle = tomo.Localizer(paths), Oracle(paths, [])
        for _ in range(8):
            name, works = rng.randrange(len(paths)), rng.random() < 0.4
            if (grown := oracle.given(name, works)).worlds:
                localizer.observe(name, works)
                oracle = grown
            else:
                before = snapshot(localizer)
                with pytest.raises(tomo.Contradiction) as caught:
                    localizer.observe(name, works)
                assert snapshot(localizer) == before
                named = [seen for seen in grown.observations if seen[0] in caught.value.paths]
                assert name in caught.value.paths and not Oracle(paths, named).worlds
                refused += 1
            assert (localizer.working, localizer.broken) == (oracle.working, oracle.broken)
            assert [value == 0 for value in localizer.utilities().values()] == [*map(oracle.settled, range(len(paths)))]
    assert refused > 100


def test_a_contradiction_names_no_bystander():
    localizer = tomo.Localizer({"far": [8, 9], "spare": [1], "left": [1, 2], "right": [3, 4], "both": [1, 2, 3]})
    for name in ("far", "spare", "left", "right"):
        localizer.observe(name, True)
    with pytest.raises(tomo.Contradiction, match=r"'both' failed.*: 'left', 'right'$") as caught:
        localizer.observe("both", False)
    assert pickle.loads(pickle.dumps(caught.value)).paths == ("both", "left", "right")
