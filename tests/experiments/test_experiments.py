import io
import os
import subprocess
import sys

import pandas as pd
import pytest

from tomo.experiments import sliding_window, static
from tomo.experiments.trials import Trials
from tomo.inference.paths import PathTable
from tomo.networks.topologies import bics, bics_routes
from tomo.plots.charts import by_failures

TABLES = """
import sys
from tomo.experiments import sliding_window, probe_savings, static
from tomo.experiments.trials import Trials
from tomo.inference.paths import PathTable
from tomo.networks.topologies import bics, bics_routes

trials, graph = Trials(1, 3, int(sys.argv[1]), sys.argv[2]), bics()
routes = bics_routes(graph, 1)
for table in [
    static.final_scores(trials, graph, routes, [2, 5], 0.1, "pop"),
    probe_savings.probe_counts(trials, graph, 10, [3], 0.1),
    *sliding_window.monitor_scores(trials, PathTable(routes), [dict(window=6, p_fail=0.01, p_recover=0.1)], 20, 0.1),
]:
    print(table.filter(regex="(?<!seconds)$").to_csv())
"""


def tables(jobs, hash_seed, scheduler=""):
    environment = os.environ | {"PYTHONHASHSEED": str(hash_seed)}
    command = [sys.executable, "-c", TABLES, str(jobs), scheduler]
    return subprocess.run(command, env=environment, capture_output=True, check=True).stdout


@pytest.fixture(scope="module")
def serial_tables():
    return tables(jobs=1, hash_seed=1)


@pytest.mark.heavy
def test_tables_depend_on_neither_workers_nor_hash_order(serial_tables):
    assert b"adaptive_finder" in serial_tables and b"seconds" not in serial_tables
    assert tables(jobs=2, hash_seed=2) == serial_tables


@pytest.mark.heavy
def test_a_dask_cluster_gives_the_same_tables(serial_tables):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "worker_dashboard_address": "127.0.0.1:0"}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        assert tables(jobs=1, hash_seed=3, scheduler=cluster.scheduler_address) == serial_tables
        assert cluster.scheduler.n_tasks > 0


@pytest.fixture(scope="module")
def scores():
    return static.final_scores(Trials(2, 3), bics(), bics_routes(bics(), 2), [1, 4], 0.1, "pop")


def test_bounded_runs_stop_where_the_named_strategy_converged(scores):
    bounded, unbounded = (static.per_strategy(scores, "probes", mode) for mode in ("bounded", "unbounded"))
    assert bounded.pop("all_paths").eq(55).all()
    assert bounded.equals(unbounded[bounded.columns].clip(upper=unbounded["pop"], axis=0))
    assert static.per_strategy(scores, "R2", "unbounded")["adaptive_finder"].eq(1).all()


def test_scores_by_probe_end_at_the_final_scores(scores):
    steps = static.scores_by_probe(Trials(2, 3), bics(), bics_routes(bics(), 2), 4, [0.1])
    keys, values = ["run", "strategy"], ["probes", *static.METRICS]
    final = scores.query("failures == 4 and mode == 'unbounded'").groupby(keys)[values].last()
    pd.testing.assert_frame_equal(steps.groupby(keys)[values].last(), final)


def test_a_figure_can_be_redrawn_from_its_csv(scores):
    saved = pd.read_csv(io.StringIO(scores.to_csv()))
    line = by_failures(saved, "unbounded", ["seconds", "probes"], "").axes[5].lines[0]
    expected = static.per_strategy(scores, "probes", "unbounded")["pop"].groupby("failures").mean()
    assert list(line.get_ydata()) == pytest.approx(list(expected))


def test_bad_settings_are_named():
    with pytest.raises(ValueError, match="repetitions"):
        Trials(0, 0)
    with pytest.raises(ValueError, match="cannot fail 40 of 33"):
        static.final_scores(Trials(0, 1), bics(), bics_routes(bics(), 0), [40], 0.1, "pop")
    with pytest.raises(ValueError, match="too few for a window of 12"):
        sliding_window.monitor_scores(Trials(0, 1), PathTable([[1]]), [{"window": 12}], 12, 0.1)
