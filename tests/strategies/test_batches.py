import pytest
from oracle import Oracle, random_case

import tomo
from tomo.localizer import STRATEGIES
from tomo.networks.topologies import FIGURE_5


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_batches_change_nothing_until_observed_and_end_where_all_paths_do(strategy):
    for seed in range(25):
        paths, failed, rng = random_case(seed, most_paths=14)
        localizer, size, sent = tomo.Localizer(paths, strategy), rng.randint(2, 6), []
        while before := (localizer.utilities(), localizer.working, localizer.next_probe()):
            batch = localizer.next_probes(size)
            assert before == (localizer.utilities(), localizer.working, next(iter(batch), None))
            if not batch:
                break
            sent += batch
            assert len(batch) <= size and len(set(sent)) == len(sent)
            for name in batch:
                localizer.observe(name, failed.isdisjoint(paths[name]))
        everything = Oracle(paths, [(name, failed.isdisjoint(path)) for name, path in enumerate(paths)])
        assert strategy == "coverage" or (localizer.working, localizer.broken) == (
            everything.working,
            everything.broken,
        )


def test_a_window_always_fills_its_batch():
    monitor = tomo.SlidingWindowMonitor(FIGURE_5, window=10)
    monitor.observe_all((name, True) for name in ("m2", "m1", "m3", "m5"))
    assert monitor.next_probes(4) == ["m4", "m6", "m2", "m1"] and len(monitor.next_probes(99)) == 6
