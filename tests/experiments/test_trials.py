import warnings
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest

import tomo
from tomo.experiments.trials import Trials


def approximate():
    ring = [[node, (node + 1) % 5] for node in range(5)]
    localizer = tomo.Localizer(ring, work_limit=0)
    for name in range(5):
        localizer.observe(name, works=False)
    return localizer.exact


def test_a_trial_is_quiet_and_leaves_the_warnings_of_other_threads_alone():
    """A Dask worker runs several trials at once, each in a thread."""
    started, may_end = Event(), Event()

    def trial(seed, run):
        started.set()
        may_end.wait(30)
        return [{"exact": approximate()}]

    with ThreadPoolExecutor() as pool, warnings.catch_warnings(action="error", category=tomo.ApproximationWarning):
        running = pool.submit(Trials(0, 1).run, trial, [{}])
        started.wait(30)
        try:
            with pytest.raises(tomo.ApproximationWarning):
                approximate()
        finally:
            may_end.set()
        assert not running.result()["exact"].any()
