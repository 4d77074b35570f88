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
from importlib import import_module
from pathlib import Path

import nbformat
import networkx as nx
import papermill
import pytest

ROOT = Path(__file__).parent.parent
RELEASES = ["85d0281"]

LIST_NAMES = """
import importlib, inspect, json, pkgutil, tomo

def arguments(thing):
    if callable(thing) and getattr(thing, "__module__", "").startswith("tomo"):
        try:
            parameters = inspect.signature(thing).parameters.values()
            return [[p.name, p.kind.name, p.default is not p.empty] for p in parameters]
        except ValueError:
            pass

names = []
for module in ["tomo", *(found.name for found in pkgutil.walk_packages(tomo.__path__, "tomo."))]:
    for name in getattr(importlib.import_module(module), "__all__", []):
        thing = getattr(importlib.import_module(module), name)
        names.append([module, [name], arguments(thing)])
        if inspect.isclass(thing) and thing.__module__.startswith("tomo"):
            members = [member for member in vars(thing) if not member.startswith("_")]
            names += [[module, [name, member], arguments(getattr(thing, member))] for member in members]
print(json.dumps(names))
"""


class Release:
    """Its code in one folder and all else in another, so that a copied notebook cannot import the old code."""

    def __init__(self, archive, folder):
        self.files, self.code = folder / "files", folder / "code"
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(self.files, filter="data")
        self.code.mkdir()
        shutil.move(self.files / "tomo", self.code)
        shutil.copytree(self.files / "notebooks", self.code / "notebooks")

    def python(self, *arguments):
        command = [sys.executable, *map(str, arguments)]
        return subprocess.run(command, cwd=self.code, capture_output=True, text=True, check=True).stdout

    def examples(self, language):
        pages = [self.files / "README.md", *sorted(self.files.glob("docs/*.md"))]
        blocks = (re.findall(f"```{language}\n(.*?)```", page.read_text("utf-8"), re.DOTALL) for page in pages)
        return ["\n".join(page) for page in blocks if page]


@pytest.fixture(scope="module", params=RELEASES)
def release(request, tmp_path_factory):
    if not shutil.which("git"):
        pytest.skip("needs git")
    archive = subprocess.run(["git", "archive", request.param], cwd=ROOT, capture_output=True)
    if archive.returncode:
        pytest.skip(f"release {request.param} is not in this clone's history; try git fetch --unshallow")
    release = Release(archive.stdout, tmp_path_factory.mktemp("release"))
    assert release.python("-c", "import tomo; print(tomo.__file__)").startswith(str(release.code))
    return release


def test_every_name_is_there_and_takes_the_same_arguments(release):
    names = json.loads(release.python("-c", LIST_NAMES))
    assert len(names) > 200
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


@pytest.mark.parametrize("number", range(9))
def test_its_notebooks_run(release, number, tmp_path):
    from tomo.reproduce import OwnKernelManager

    (notebook,) = release.files.glob(f"notebooks/0{number}_*.ipynb")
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
    assert len(pages) == 3
    for page in pages:
        exec(page, {})


def test_the_commands_in_its_docs_run(release, cli, monkeypatch, tmp_path):
    """A stand-in answers for ping, and notebooks are planned but not run."""
    monkeypatch.chdir(release.files)
    shutil.copy("data/sample_paths.csv", "my_paths.csv")
    (tmp_path / "ping").write_text('#!/bin/sh\ntest "$3" != Vienna\n')
    (tmp_path / "ping").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    monkeypatch.setattr(papermill, "execute_notebook", lambda notebook, file, *_, **__: nbformat.write(notebook, file))
    commands = [line for page in release.examples("sh") for line in page.splitlines() if line.startswith("tomo ")]
    assert len(commands) == 8
    for command in commands:
        status, _, error = cli(*shlex.split(command)[1:])
        assert status == 0, (command, error)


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
    expected = json.loads(release.python("-m", "tomo", *command, theirs))
    found = json.loads(cli(*command, ours)[1])
    assert expected["working"] and {key: found[key] for key in expected} == expected
    assert ours.read_bytes() == theirs.read_bytes() and ours.read_text().count("\n") > 3 and "down" in ours.read_text()
