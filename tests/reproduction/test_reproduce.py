"""`tomo reproduce`, on tiny notebooks made here."""

import hashlib
import json
import shutil
import sys
from pathlib import Path

import nbformat
import numpy as np
import pytest
from joblib.parallel import ParallelBackendBase
from tqdm import tqdm

from tomo.cli.command import locate_options
from tomo.operations.commands.locate import diagnose
from tomo.reproduction import kernels
from tomo.reproduction import record as record_module
from tomo.reproduction import running as reproduce
from tomo.reproduction.record import RunRecord

WRITES = """
import pathlib, time
results = pathlib.Path(output_dir, "results")
results.mkdir(exist_ok=True)
(results / "same.csv").write_text(f"x,seconds\\n1,{time.time()}\\n")
(results / "other.csv").write_text("x\\n1.01\\n")
"""


def test_parameters_arrive_typed_in_this_python_whatever_kernel_is_registered(notebook, cli, tmp_path, monkeypatch):
    kernel = tmp_path / "jupyter/kernels/python3"
    kernel.mkdir(parents=True)
    (kernel / "kernel.json").write_text(json.dumps({"argv": ["false"], "display_name": "other", "language": "python"}))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path / "jupyter"))
    notebook("01_a", "import sys; print([sys.executable, seed, prior, failures, names, label])")
    notebook("02_b", "raise SystemError")
    label = 'a"b\\c\n{x}'
    typed = {"seed": "3", "prior": "1e-2", "failures": "[4, 5]", "names": "007,Den Haag", "label": label}
    options = [word for name, value in typed.items() for word in ("-p", name, value)]
    assert cli("reproduce", "--only", "a", "--out", "my {folder}", *options)[0] == 0
    executed = nbformat.read(tmp_path / "my {folder}/notebooks/01_a.ipynb", as_version=4)
    assert executed.cells[-1].outputs[0].text == f"{[sys.executable, 3, 0.01, [4, 5], ['007', 'Den Haag'], label]}\n"
    assert str(tmp_path / "my {folder}") in executed.cells[1].source


@pytest.mark.usefixtures("no_kernel")
def test_a_default_run_compares_its_tables_with_the_committed_ones(notebook, cli, write):
    notebook("01_a", WRITES)
    write("results/same.csv", "x,seconds\n1,5\n")
    write("results/other.csv", "x\n1\n")
    status, out, _ = cli("reproduce")
    assert status == 0 and "matches  same.csv" in out and "DIFFERS  other.csv" in out


def test_a_failing_notebook_gives_its_cell_and_its_error(notebook, cli, tmp_path):
    notebook("01_a", "share = 1 / seed")
    status, _, error = cli("reproduce")
    assert status == 1 and "share = 1 / seed" in error and "ZeroDivisionError" in error
    assert (tmp_path / "out/notebooks/01_a.ipynb").exists()


@pytest.mark.usefixtures("no_kernel")
def test_check_fails_on_what_differs_and_resume_runs_only_what_changed(notebook, cli, write, tmp_path):
    notebook("01_a", WRITES + "open('ran', 'a').write('a')")
    notebook("02_b", "open('ran', 'a').write('b')")
    write("results/same.csv", "x,seconds\n1,5\n")
    write("results/other.csv", "x\n1.01\n")
    write("results/benchmark_x.csv", "x\n1\n")
    assert cli("reproduce", "--check")[0] == 0
    record = json.loads((tmp_path / "out/run.json").read_text())["01_a"]
    assert record["inputs"]["parameters"]["seed"] == 0 and record["inputs"]["versions"]["numpy"] == np.__version__
    assert record["made"]["results/other.csv"] == hashlib.sha256(b"x\n1.01\n").hexdigest()
    assert "commit" in record and "data/sample_paths.csv" in record["inputs"]["data"]

    write("results/other.csv", "x\n1.02\n")
    status, out, _ = cli("reproduce", "--check", "--resume")
    assert status == 1 and "2,made,1.01" in out and "2,committed,1.02" in out
    write("results/other.csv", "x\n1.01\n")
    write("results/lost.csv", "x\n1\n")
    status, out, _ = cli("reproduce", "--check", "--resume")
    assert status == 1 and "NOT MADE  lost.csv" in out and (tmp_path / "ran").read_text() in ("ab", "ba")

    notebook("02_b", "open('ran', 'a').write('c')")
    cli("reproduce", "--resume")
    assert (tmp_path / "ran").read_text()[2:] == "c"


def test_a_notebook_is_not_current_once_a_parameter_its_data_or_an_output_changes(notebook, write, tmp_path):
    notebook("01_a", "pass")
    file, record, parameters = tmp_path / "notebooks/01_a.ipynb", RunRecord(tmp_path), {"network": write("n.csv", "a")}
    parameters["network"] = str(parameters["network"])
    for change in ({"seed": 1}, "n.csv", "results/made.csv"):
        record.start(file, parameters)
        record.add(file, parameters, [Path(write("results/made.csv", "x"))], 1)
        assert RunRecord(tmp_path).is_current(file, parameters)
        if isinstance(change, str):
            write(change, "other")
        assert not record.is_current(file, parameters | (change if isinstance(change, dict) else {}))


DRAWS = """
import seaborn as sns
from matplotlib import pyplot
from tomo.experiments.report import Report
from tomo.plots.style import canvas
report = Report(output_dir)
pyplot.close(pyplot.figure())  # as a library may, which loads IPython's backend
figure, (panel,) = canvas("A title")
panel.plot([1, 5, 3], "k", label="a line")
sns.scatterplot(x=[0, 1], y=[2, 4], ax=panel)
panel.set(title="$a_W$", xlabel="probes")
report.figure(figure, "drawn")
report.animation([figure], "drawn")
"""


@pytest.mark.heavy
def test_a_readers_own_styles_change_no_byte_of_a_figure(notebook, cli, write, tmp_path, monkeypatch):
    notebook("01_a", DRAWS)
    assert cli("reproduce", "--out", "plain")[0] == 0
    hostile = "font.size: 12\nlines.linewidth: 5\nsavefig.bbox: tight\nfigure.dpi: 50\ntext.usetex: True\n"
    monkeypatch.setenv("MATPLOTLIBRC", write("hostile", hostile))
    (tmp_path / "ipython/profile_default/startup").mkdir(parents=True)
    write("ipython/profile_default/ipython_kernel_config.py", "c.InlineBackend.rc = {'axes.titlesize': 30}")
    write("ipython/profile_default/startup/style.py", "import seaborn; seaborn.set_theme('talk', 'dark')")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    assert cli("reproduce", "--out", "styled")[0] == 0
    for name in ("figures/drawn.png", "figures/drawn.gif"):
        assert (tmp_path / "styled" / name).read_bytes() == (tmp_path / "plain" / name).read_bytes()


@pytest.mark.usefixtures("no_kernel")
def test_an_edit_to_the_librarys_code_makes_resume_run_a_notebook_again(notebook, cli, tmp_path, monkeypatch):
    library = shutil.copytree(record_module.LIBRARY, tmp_path / "library", ignore=shutil.ignore_patterns("__pycache__"))
    monkeypatch.setattr(record_module, "LIBRARY", library)
    notebook("01_a", "open('ran', 'a').write('a')")
    cli("reproduce")
    assert "finished earlier" in cli("reproduce", "--resume")[1]
    with (library / "strategies/greedy.py").open("a") as file:
        file.write("EDITED = True\n")
    cli("reproduce", "--resume")
    assert (tmp_path / "ran").read_text() == "aa"


def test_a_kernel_limits_every_library_that_joblib_limits_in_its_workers(notebook, cli):
    variables = set(ParallelBackendBase.MAX_NUM_THREADS_VARS) - {"NUMEXPR_NUM_THREADS"}  # which we do not use
    assert "VECLIB_MAXIMUM_THREADS" in variables
    notebook("01_a", f"import os; assert {{os.environ.get(name) for name in {variables}}} == {{'1'}}")
    status, _, error = cli("reproduce")
    assert status == 0, error


def test_a_progress_bar_reaches_the_terminal_now_and_then(capsys, monkeypatch):
    progress = kernels.Progress("03_bics")
    bar = tqdm.format_meter(3, 12, 20)
    progress.write(bar)
    assert not capsys.readouterr().err
    monkeypatch.setattr(kernels, "perf_counter", lambda: float("inf"))
    progress.write("a warning\n" + bar)
    assert capsys.readouterr().err.strip() == "03_bics: 3 of 12 trials, 01:00 to go in this step"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--only", "07"], "unknown notebook '07'"),
        (["-p", "sed", "1"], "unknown parameter 'sed'; did you mean 'seed'?"),
        (["-p", "failures", "1,x"], "'failures' takes whole numbers, not 'x'"),
        (["-p", "output_dir", "x"], "use --out"),
        (["--check", "--quick"], "cannot go with --quick or -p"),
        (["--check", "-p", "seed", "1"], "cannot go with --quick or -p"),
        (["--jobs", "0"], "--jobs"),
        (["--paper", "--only", "01"], "give one of them"),
        (["--out", "."], "would overwrite the notebooks"),
    ],
)
def test_mistakes_are_errors_before_anything_runs(notebook, cli, options, message):
    notebook("01_a", "pass")
    status, out, error = cli("reproduce", *options)
    assert (status, out) == (2, "") and message in error


@pytest.mark.parametrize(
    ("typed", "route"),
    [
        ('"Elm, North",Fir', "Elm, North-Fir"),
        ("Elm, North,Fir", "Elm, North-Fir"),
        ("Fir,Oak (2)", "Fir-Oak (2)"),
        ('["Fir", "Ash"]', "Fir-Ash"),
    ],
)
def test_monitors_reach_notebook_08_whole_from_reproduce_and_from_papermill(typed, route, write, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    write("2024", (Path(__file__).parents[1] / "networks/inputs/names.csv").read_bytes())
    for monitors in (reproduce._parse("monitors", typed, []), typed):
        study, _ = diagnose(locate_options(topology=2024, monitors=monitors, paths=""))
        assert list(study.network.routes) == [route]


def test_notebook_08_refuses_what_the_command_refuses():
    with pytest.raises(ValueError, match="go together"):
        diagnose(locate_options(paths="p.csv", monitors=["a", "b"]))
    with pytest.raises(ValueError, match="not allowed with"):
        locate_options(paths="p.csv", topology="t.csv")
