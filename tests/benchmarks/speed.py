"""Times beside the first release, or beside a peer, in one run. Short ones are the best of several."""

import io
import json
import pickle
import random
import subprocess
import sys
import tarfile
import time
from pathlib import Path

import atlas_outage
import networkx as nx
from real_data import command

import tomo
from tomo.networks.topologies import bics, bics_routes, minnesota_or_stand_in, minnesota_routes

RELEASE = "85d0281"
ROOT = Path(__file__).parents[2]
POP_RUNS = """
import json, statistics, time, tomo
from tomo.experiments.fewer import random_instance
from tomo.topologies import minnesota_or_stand_in

graph, seconds, probes = minnesota_or_stand_in(), [], []
for run in range(20):
    instance = random_instance(graph, 62, 35, 0, run)
    started = time.perf_counter()
    probes.append(tomo.localize(instance.table, instance.probe).probed)
    seconds.append(time.perf_counter() - started)
print(json.dumps([statistics.median(seconds), probes]))
"""
MESH_RUN = """
import json, sys, time, tomo

paths, failed = json.load(open(sys.argv[1]))
started = time.perf_counter()
tomo.localize(paths, lambda name: set(failed).isdisjoint(paths[name]), sys.argv[2])
print(json.dumps([time.perf_counter() - started]))
"""
READ = """
import json, sys, time, networkx, tomo

started = time.perf_counter()
(tomo.read_topology if sys.argv[2] == "tomo" else networkx.read_edgelist)(sys.argv[1])
print(json.dumps([time.perf_counter() - started]))
"""


def script(code, source, *arguments):
    words = [sys.executable, "-c", source, *map(str, arguments)]
    return min(json.loads(subprocess.run(words, cwd=code, capture_output=True, check=True).stdout) for _ in range(3))


def seconds(code, *arguments, repeats=3):
    return min(command(*arguments, cwd=code)[1] for _ in range(repeats))


def sparse_mesh(rng):
    """9,887 paths from 100 sources, over a tree-like core and then a few hops of each target's own."""
    core = nx.barabasi_albert_graph(2500, 1, seed=0)
    core.add_edges_from(rng.sample(range(2500), 2) for _ in range(300))
    trees = [nx.single_source_shortest_path(core, source) for source in rng.sample(range(2500), 100)]
    homes = rng.choices(range(2500), k=1800)
    targets = rng.choices(range(1800), k=9887)
    return [rng.choice(trees)[homes[t]] + [f"{t}.{hop}" for hop in range(1 + t % 5)] for t in targets]


def rows(data, folder):
    """Yield each piece of work, with its time in the release and now."""
    archive = subprocess.run(["git", "archive", RELEASE, "tomo"], cwd=ROOT, capture_output=True, check=True).stdout
    with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
    codes, rng = (folder, ROOT), random.Random(0)

    def beside(times, rivals, name):
        return [f"{time:.2f} s, {time / rival:.1f} times {name}" for time, rival in zip(times, rivals, strict=True)]

    files = "--paths", ROOT / "data/sample_paths.csv", "--outcomes", ROOT / "data/sample_outcomes.csv"
    turns = [[seconds(code, "locate", *files, repeats=1) for code in codes] for _ in range(15)]
    yield "`tomo locate` on the sample", *(f"{min(times):.2f} s" for times in zip(*turns, strict=True))

    (old, old_probes), (new, new_probes) = (script(code, POP_RUNS) for code in codes)
    assert old_probes == new_probes
    yield "PoPGreedy on Minnesota, 35 failures: the same probes", f"{old:.3f} s", f"{new:.3f} s"

    paths = sparse_mesh(rng)
    nodes = list(dict.fromkeys(node for path in paths for node in path))
    (folder / "mesh.json").write_text(json.dumps([paths, rng.sample(nodes, 20)]))
    times = (
        [script(code, MESH_RUN, folder / "mesh.json", name)[0] for code in codes] for name in ("information", "pop")
    )
    yield f"`information` on an invented mesh of 9,887 paths and {len(nodes):,} nodes", *beside(*times, "PoPGreedy")

    routes = minnesota_routes(minnesota_or_stand_in(), 0)
    failed = {route[1] for route in rng.sample(list(routes.values()), 15)}
    outcomes = (f"{name},{int(failed.isdisjoint(routes[name]))}\n" for name in rng.choices(list(routes), k=10_000))
    (folder / "paths.json").write_text(json.dumps(routes))
    (folder / "outcomes.csv").write_text("path,status\n" + "".join(outcomes))
    locate = "locate", "--paths", folder / "paths.json", "--outcomes", folder / "outcomes.csv"
    windowed = [seconds(code, *locate, "--window", 200, repeats=n) for code, n in zip(codes, (1, 3), strict=True)]
    yield "`--window 200` over 10,000 outcomes", *beside(windowed, [seconds(c, *locate) for c in codes], "without")

    nx.write_edgelist(nx.gnm_random_graph(10_000, 30_000, seed=0), folder / "edges.txt", data=False)
    times = ([script(code, READ, folder / "edges.txt", name)[0] for code in codes] for name in ("tomo", "networkx"))
    yield "An edge list of 30,000 rows with no header", *beside(*times, "networkx")

    nx.write_edgelist(nx.barabasi_albert_graph(4000, 2, seed=0), folder / "large.txt", data=False)
    plot = "--topology", folder / "large.txt", "--monitors", "100,900,1700,2500,3300,3999", "--plot", folder / "map.png"
    yield (
        "`--plot` of 4,000 nodes with no coordinates",
        *(f"{seconds(c, 'locate', *plot, repeats=1):.1f} s" for c in codes),
    )

    records = atlas_outage.load(data)
    days = (r | {"timestamp": r["timestamp"] + day * atlas_outage.DAY} for day in range(10) for r in records)
    (folder / "days.jsonl").write_text(atlas_outage.lines(days))
    costs = [command("locate", "--traces", file)[1:] for file in (data / atlas_outage.FILE, folder / "days.jsonl")]
    yield "`--traces`: the Atlas day, and ten copies of it", "", "; ".join(f"{s:.1f} s, {mb:.0f} MB" for s, mb in costs)

    yield "`Tracker` on BICS: 10,000 outcomes, and 100,000", "", "; ".join(replay(count) for count in (10**4, 10**5))


def replay(count):
    routes, rng = bics_routes(bics(), 0), random.Random(0)
    tracker, names = tomo.Tracker(routes, background_loss=0.05), list(routes)
    started = time.perf_counter()
    for step in range(count):
        if step % 100 == 0:
            down = rng.choice(rng.choice(list(routes.values())))
        name = rng.choice(names)
        tracker.observe(name, down not in routes[name] and rng.random() < 0.95)
    return f"{time.perf_counter() - started:.1f} s, {len(pickle.dumps(tracker)) / 1000:.0f} kB of state"
