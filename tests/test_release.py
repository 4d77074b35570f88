"""What was written against a release keeps working, unchanged. Releases are taken from git history."""

import inspect
import io
import json
import os
import random
import re
import shlex
import shutil
import subprocess
import sys
import tarfile
from functools import cache
from importlib import import_module
from pathlib import Path

import nbformat
import networkx as nx
import papermill
import pytest

import tomo

pytestmark = pytest.mark.heavy

ROOT = Path(__file__).parent.parent
FIRST = "85d0281"  # it promised every name in every `__all__`; later ones promise fewer
# How much each release holds, so that a pattern which finds nothing cannot pass.
RELEASES = {
    FIRST: {"notebooks": 9, "names": 200, "python pages": 3, "commands": 8},
    "5aba98e": {"notebooks": 11, "names": 130, "python pages": 3, "commands": 12},
    "8fc3072": {"notebooks": 12, "names": 170, "python pages": 7, "commands": 15},
    "cc7c8c1": {"notebooks": 13, "names": 200, "python pages": 8, "commands": 18},
}
LATER = list(RELEASES)[1:]
NAMED_IN_DOCS = {"read_text", "Text", "Listing", "Trace", "Measurement", "Knowledge", "Scores", "STRATEGIES", "QUICK"}

LIST_NAMES = """
import importlib, inspect, json, pkgutil, re, sys, tomo

def arguments(thing):
    if callable(thing) and getattr(thing, "__module__", "").startswith("tomo"):
        try:
            parameters = inspect.signature(thing).parameters.values()
            return [[p.name, p.kind.name, p.default is not p.empty] for p in parameters]
        except ValueError:
            pass

def exported(module):
    constants = re.findall("^([A-Z][A-Z0-9_]*)[ :]", inspect.getsource(module), re.MULTILINE)
    defined = [
        name for name, thing in vars(module).items()
        if not name.startswith("_") and not inspect.ismodule(thing)
        and (name in constants or getattr(thing, "__module__", "") == module.__name__)
    ]
    return getattr(module, "__all__", defined if "--unlisted-too" in sys.argv else [])

names = []
for module in ["tomo", *(found.name for found in pkgutil.walk_packages(tomo.__path__, "tomo."))]:
    for name in exported(importlib.import_module(module)):
        thing = getattr(importlib.import_module(module), name)
        names.append([module, [name], arguments(thing)])
        if inspect.isclass(thing) and thing.__module__.startswith("tomo"):
            members = [member for member in vars(thing) if not member.startswith("_")]
            names += [[module, [name, member], arguments(getattr(thing, member))] for member in members]
print(json.dumps(names))
"""


class Release:
    """Its code in one folder and all else in another, so that a copied notebook cannot import the old code."""

    def __init__(self, commit, archive, folder):
        self.commit, self.holds = commit, RELEASES[commit]
        self.files, self.code = folder / "files", folder / "code"
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(self.files, filter="data")
        self.code.mkdir()
        shutil.move(self.files / "tomo", self.code)
        for bundled in ("notebooks", "data", "figures"):
            shutil.copytree(self.files / bundled, self.code / bundled)

    def python(self, *arguments):
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(command, cwd=self.code, capture_output=True, text=True, check=True).stdout

    def examples(self, language):
        pages = [self.files / "README.md", *sorted(self.files.glob("docs/*.md"))]
        blocks = (re.findall(f"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL) for page in pages)
        return ["\n".join(page) for page in blocks if page]

    def promised_names(self):
        """Each is a module, the attributes that lead to the name, and its arguments."""
        if self.commit == FIRST:
            return json.loads(self.python("-c", LIST_NAMES))
        names = json.loads(self.python("-c", LIST_NAMES, "--unlisted-too"))
        notebooks = [nbformat.read(file, as_version=4) for file in self.files.glob("notebooks/*.ipynb")]
        cells = [cell.source for notebook in notebooks for cell in notebook.cells if cell.cell_type == "code"]
        code = "\n".join(cells + self.examples("python"))

        def is_used(module, name):
            imported = rf"from {module} import .*\b{name}\b|\b{module.rpartition('.')[2]}\.{name}\b"
            return module == "tomo" or name in NAMED_IN_DOCS or re.search(imported, code)

        return [
            (module, (name, *members), arguments)
            for module, (name, *members), arguments in names
            if is_used(module, name) and (module == "tomo" or all(f".{member}" in code for member in members))
        ]


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    return unpacked(request.param, tmp_path_factory.getbasetemp() / request.param)


@cache  # pytest goes back and forth between the releases, and would unpack each again
def unpacked(commit, folder):
    if not shutil.which("git"):
        pytest.skip("needs git")
    archive = subprocess.run(["git", "archive", commit], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"release {commit} is not in this clone's history; try git fetch --unshallow")
    release = Release(commit, archive.stdout, folder)
    assert release.python("-c", "import tomo; print(tomo.__file__)").startswith(str(release.code))
    return release


def test_every_name_is_there_and_takes_the_same_arguments(release):
    names = release.promised_names()
    assert len(names) > release.holds["names"]
    for module, attributes, old in names:
        thing = import_module(module)
        for attribute in attributes:
            thing = getattr(thing, attribute)
        if old is not None:
            now = inspect.signature(thing).parameters
            positional = [name for name, kind, _ in old if kind == "POSITIONAL_OR_KEYWORD"]
            required = {name for name, p in now.items() if p.default is p.empty}
            assert list(now)[: len(positional)] == positional, (module, attributes)
            assert set(now) >= {name for name, *_ in old}, (module, attributes)
            assert required <= {name for name, _, has_default in old if not has_default}, (module, attributes)


@pytest.mark.parametrize(
    ("release", "number"),
    [(commit, number) for commit, holds in RELEASES.items() for number in range(holds["notebooks"])],
    indirect=["release"],
    scope="module",
)
def test_its_notebooks_run(release, number, tmp_path):
    from tomo.reproduce import OwnKernelManager

    assert len(list(release.files.glob("notebooks/*.ipynb"))) == release.holds["notebooks"]
    (notebook,) = release.files.glob(f"notebooks/{number:02}_*.ipynb")
    quick = json.loads(release.python("-c", "import json, tomo.reproduce as r; print(json.dumps(r.QUICK))"))
    parameters = quick.get(notebook.stem, {}) | {"output_dir": str(tmp_path)}
    options = {"cwd": tmp_path, "kernel_manager_class": OwnKernelManager, "progress_bar": False}
    papermill.execute_notebook(notebook, tmp_path / "ran.ipynb", parameters, **options)
    assert list(tmp_path.glob("figures/*.png"))


def test_its_notebooks_parameters_are_still_taken(release):
    from tomo.reproduce import defaults_of

    for notebook in release.files.glob("notebooks/*.ipynb"):
        assert set(defaults_of(notebook)) <= set(defaults_of(ROOT / "notebooks" / notebook.name)), notebook.name


def test_the_python_in_its_docs_runs(release, monkeypatch):
    monkeypatch.chdir(release.files)
    pages = release.examples("python")
    assert len(pages) == release.holds["python pages"]
    for page in pages:
        exec(page, {})


def test_the_commands_in_its_docs_run(release, cli, monkeypatch, tmp_path):
    """A stand-in answers for ping, and notebooks are planned but not run."""
    monkeypatch.chdir(release.files)
    shutil.copy("data/sample_paths.csv", "my_paths.csv")
    (tmp_path / "ping").write_text('#!/bin/sh\ncase "$*" in *Vienna) exit 1;; esac\n')
    (tmp_path / "ping").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(papermill, "execute_notebook", lambda notebook, file, *_, **__: nbformat.write(notebook, file))
    commands = [line for page in release.examples("sh") for line in page.splitlines() if line.startswith("tomo ")]
    assert len(commands) == release.holds["commands"]
    for command in commands:
        status, printed, error = cli(*shlex.split(command)[1:])
        if "--check" in command:  # no notebook ran, so nothing was made
            assert status == 1 and "NOT MADE" in printed, (command, error)
        elif "01_run_that_could_not_start" in command:  # the manual's example of a doubt
            assert status == 1 and "cannot tell" in printed, (command, error)
        else:
            assert status == 0, (command, error)


JSON_COMMANDS = [
    "locate --paths data/sample_paths.csv --outcomes data/sample_outcomes.csv",
    "locate --paths data/sample_paths.csv --outcomes data/sample_outcomes.csv --noisy",
    "locate --traces data/sample_traces/before data/sample_traces/after",
    "locate --paths data/sample_paths.csv --outcomes data/sample_outcomes.csv --window 3",
    "locate --topology data/sample_topology.csv --monitors Lisbon,London,Vienna",
    "watch --traces data/sample_traces",
]


@pytest.mark.parametrize("command", JSON_COMMANDS)
@pytest.mark.parametrize("release", LATER, indirect=True, scope="module")
def test_its_json_keys_are_there_and_hold_the_same_types(release, command, cli):
    words = [release.files / word if word.startswith("data/") else word for word in command.split()]
    status, printed, _ = cli(*words, "--json")
    old, new = (
        json.JSONDecoder().raw_decode(text)[0] for text in (release.python("-m", "tomo", *words, "--json"), printed)
    )
    assert status == 0 and len(old) >= 4
    for key, value in old.items():
        assert isinstance(new[key], type(value)) or (key == "next_probe" and None in (value, new[key])), key
    for key, items in old.items():
        if isinstance(items, list) and items and isinstance(items[0], dict):
            assert set(items[0]) <= set(new[key][0]), key


EXIT_STATUSES = {
    "locate --traces data/sample_traces/before --exit-code": 0,
    "locate --traces data/sample_traces/before data/sample_traces/after": 0,
    "locate --traces data/sample_traces/before data/sample_traces/after --exit-code": 1,
    "locate --paths data/sample_paths.csv --exit-code": 0,
    "locate --paths data/sample_paths.csv --outcomes data/sample_outcomes.csv --exit-code": 1,
    "locate --paths data/sample_paths.csv --outcomes data/sample_outcomes.csv --noisy --exit-code": 1,
    "watch --traces data/sample_traces/before --exit-code": 0,
    "watch --traces data/sample_traces --exit-code": 1,
    "locate --paths data/absent.csv": 2,
    "reproduce --only absent": 2,
}


@pytest.mark.parametrize("command", EXIT_STATUSES)
@pytest.mark.parametrize("release", LATER[1:], indirect=True, scope="module")
def test_its_exit_statuses_hold(release, command, cli):
    words = [release.files / word if word.startswith("data/") else word for word in command.split()]
    theirs = subprocess.run([sys.executable, "-m", "tomo", *words], cwd=release.code, capture_output=True)
    assert cli(*words)[0] == theirs.returncode == EXIT_STATUSES[command]


@pytest.mark.parametrize("release", LATER[1:], indirect=True, scope="module")
def test_a_record_that_it_wrote_opens_whole_and_grows(release, cli, monkeypatch, tmp_path):
    release.python("-m", "tomo", "reproduce", "--only", "00", "--out", tmp_path)
    theirs = json.loads((tmp_path / "run.json").read_text())["00_overview"]
    assert theirs["made"]
    monkeypatch.setattr(papermill, "execute_notebook", lambda notebook, file, *_, **__: nbformat.write(notebook, file))
    assert cli("reproduce", "--only", "01", "--quick", "--resume", "--out", tmp_path)[0] == 0
    record = json.loads((tmp_path / "run.json").read_text())
    assert record["00_overview"] == theirs
    ours = record["01_worked_example"]
    assert set(ours) >= set(theirs) and set(ours["inputs"]) >= set(theirs["inputs"])


@pytest.mark.parametrize("release", LATER, indirect=True, scope="module")
def test_a_log_that_its_watch_wrote_opens_whole_and_grows(release, cli, write, tmp_path):
    script = write("probe.py", "import sys; sys.exit('vie' in sys.argv[1].lower())")
    probe = shlex.join([sys.executable, "-S", script]) + " {name}"
    log, paths = tmp_path / "log.csv", release.files / "data/sample_paths.csv"
    command = ["watch", "--paths", paths, "--outcomes", log, "--interval", 0, "--probe-command", probe, "--budget"]
    release.python("-m", "tomo", *command, 12)
    written = log.read_text()
    assert "time" in written.splitlines()[0] and "down" in written
    assert cli(*command, 3)[0] == 0 and log.read_text().startswith(written)
    works = [outcome.works for outcome in tomo.read_outcomes(log, tomo.read_paths(paths))]
    assert len(works) == 15 and works[:12].count(False) == written.count(",down")


ROUTES_OF = """
import json, sys, tomo
graphs = [tomo.read_topology(file) for file in sys.argv[1:]]
print(json.dumps([[[node, graph.nodes[node].get("pos"), list(graph[node])] for node in graph] for graph in graphs]))
"""


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_topologies_keep_their_names_and_the_order_that_settles_ties(release, tmp_path, capsys, monkeypatch):
    files = sorted(Path(os.environ["TOMO_DATA"]).glob("**/*ml")) if os.environ.get("TOMO_DATA") else []
    for seed in range(12):
        rng, graph = random.Random(seed), nx.MultiDiGraph() if seed % 2 else nx.MultiGraph()
        graph.add_nodes_from(f"n{n}" for n in rng.sample(range(12), 12))
        graph.add_edges_from(rng.sample(list(graph), 2) for _ in range(30))
        rows = rng.sample(list(graph.edges()), 30)
        files += [tmp_path / f"{seed}.{suffix}" for suffix in ("gml", "graphml", "json", "txt")]
        nx.write_gml(graph, files[-4])
        nx.write_graphml(graph, files[-3])
        files[-2].write_text(json.dumps({"nodes": list(graph), "links": [{"source": a, "target": b} for a, b in rows]}))
        files[-1].write_text("".join(f"{a} {b}\n" for a, b in rows))
    monkeypatch.setattr(sys, "argv", ["", *map(str, files)])
    exec(ROUTES_OF, {})
    assert json.loads(capsys.readouterr().out) == json.loads(release.python("-c", ROUTES_OF, *files))


@pytest.mark.parametrize("source", ["--paths", "--topology"])
def test_a_log_that_it_wrote_resumes_to_the_same_answer(release, source, cli, write, tmp_path):
    network = {
        "--paths": [release.files / "data/sample_paths.csv"],
        "--topology": [release.files / "data/sample_topology.csv", "--monitors", "Lisbon,London,Vienna,Milan,Lyon"],
    }
    script = write("probe.py", "import sys; sys.exit('vie' in sys.argv[1].lower())")
    probe = shlex.join([sys.executable, "-S", script]) + " {name}"
    command = ["locate", source, *network[source], "--json", "--probe-command", probe, "--outcomes"]
    theirs, ours = tmp_path / "theirs.csv", tmp_path / "ours.csv"
    release.python("-m", "tomo", *command, theirs, "--budget", 2)
    shutil.copy(theirs, ours)
    answers = release.python("-m", "tomo", *command, theirs), cli(*command, ours)[1]
    # The two go on probing at different moments.
    expected, found = (json.loads(re.sub(r'"since": [\d.]+', '"since": "TIME"', answer)) for answer in answers)
    assert expected["working"] and {key: found[key] for key in expected} == expected
    ours, theirs = (re.sub(rb"\d{4}-[\d-]+T[\d:.]+Z", b"TIME", log.read_bytes()) for log in (ours, theirs))
    assert ours == theirs and ours.count(b"\n") > 3 and b"down" in ours
