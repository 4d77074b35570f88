"""Notebooks that run side by side."""

import json
import os
import random
import signal
import threading
import time
from pathlib import Path

import pytest

from tomo.reproduction import running
from tomo.reproduction.scheduling import overlap

pytestmark = pytest.mark.heavy

# Each notebook leaves a mark, and can wait for another's.
MEET = """
import os, pathlib, time

def mark(name):
    pathlib.Path(name).write_text(str(os.getpid()))

def wait_for(name):
    deadline = time.time() + 60
    while not os.path.exists(name):
        assert time.time() < deadline
        time.sleep(0.02)

def make(name):
    pathlib.Path(output_dir, "results").mkdir(exist_ok=True)
    pathlib.Path(output_dir, "results", name).write_text("x\\n1\\n")
"""


def recorded():
    return json.loads(Path("out/run.json").read_text())


@pytest.mark.parametrize("seed", range(10))
def test_each_task_runs_once_and_the_cores_are_never_exceeded(seed):
    rng, lock = random.Random(seed), threading.Lock()
    cores = rng.randint(1, 6)
    needs, busy, loads = {task: rng.randint(1, cores) for task in range(12)}, set(), []

    def work(task):
        with lock:
            busy.add(task)
            loads.append(sum(needs[other] for other in busy))
        time.sleep(0.002)
        with lock:
            busy.remove(task)
        return -task

    assert sorted(overlap(work, needs, cores, stop=pytest.fail)) == [(task, -task) for task in needs]
    assert max(loads) <= cores


def test_two_overlap_and_each_is_credited_with_its_own_files_while_the_timed_one_waits(notebook, cli, write):
    notebook("01_a", MEET + "mark('a'); wait_for('b'); make('a.csv'); mark('a made'); wait_for('b made')")
    notebook("09_b", MEET + "mark('b'); wait_for('a'); make('b.csv'); mark('b made'); wait_for('a made')")
    notebook(running.TIMED, "import json; assert len(json.load(open('out/run.json'))) == 3", core_seconds=99)
    notebook("10_c", "pass", core_seconds=1)
    for name in ("a", "b"):
        write(f"results/{name}.csv", "x\n1\n")
    status, _, error = cli("reproduce", "--jobs", 2, "--check")
    assert status == 0, error
    assert [list(recorded()[name]["made"]) for name in ("01_a", "09_b")] == [["results/a.csv"], ["results/b.csv"]]
    for other_workers in (["--jobs", 5], ["-p", "jobs", 3]):
        status, out, _ = cli("reproduce", "--check", "--resume", *other_workers)
        assert status == 0 and out.count("finished earlier") == 4


@pytest.mark.parametrize(("options", "workers"), [([], 7), (["--jobs", 3], 3), (["--jobs", 3, "-p", "jobs", -1], -1)])
@pytest.mark.usefixtures("no_kernel")
def test_a_lone_notebook_gets_every_core_unless_told_otherwise(options, workers, notebook, cli, monkeypatch):
    monkeypatch.setattr(running.joblib, "cpu_count", lambda: 7)
    notebook("01_a", f"assert jobs == {workers}")
    assert cli("reproduce", *options)[0] == 0


def test_after_a_failure_those_that_run_are_finished_and_no_more_start(notebook, cli):
    notebook("01_short", MEET + "mark('short')", core_seconds=1)
    notebook("02_fails", "1 / 0", core_seconds=8)
    notebook("03_long", MEET + "wait_for('out/notebooks/02_fails.ipynb')", core_seconds=9)
    status, _, error = cli("reproduce", "--jobs", 2)
    assert status == 1 and "02_fails failed" in error
    assert list(recorded()) == ["03_long"] and not Path("short").exists()


def test_ctrl_c_ends_every_kernel_and_keeps_what_had_finished(notebook, cli, caplog, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    notebook("01_done", "pass", core_seconds=3)
    notebook("02_a", MEET + "make('half.csv'); mark('a'); time.sleep(600)", core_seconds=2)
    interrupt = f"mark('b'); wait_for('a'); os.kill({os.getpid()}, {signal.SIGINT}); time.sleep(600)"
    notebook("03_b", MEET + interrupt, core_seconds=1)
    status, _, error = cli("reproduce", "--jobs", 2)
    assert (status, error) == (130, "tomo: interrupted\n") and "died" not in caplog.text
    assert list(recorded()) == ["01_done"] and not Path("out/results/half.csv").exists()
    for name in "ab":
        with pytest.raises(ProcessLookupError):
            os.kill(int(Path(name).read_text()), 0)


def test_workers_start_though_the_temporary_folders_name_is_not_ascii(notebook, cli, tmp_path, monkeypatch):
    (tmp_path / "Zoë").mkdir()
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "Zoë"))
    for variable in ("TMPDIR", "JOBLIB_TEMP_FOLDER"):  # on Linux, joblib would otherwise use /dev/shm
        monkeypatch.setenv(variable, str(tmp_path / "Zoë"))
    notebook("01_a", "from tomo.experiments.trials import Trials; Trials(0, 2, jobs).run(lambda **run: [run], [{}])")
    status, _, error = cli("reproduce", "--jobs", 2)
    assert status == 0, error
