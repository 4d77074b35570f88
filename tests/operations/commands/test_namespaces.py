"""BICS built from network namespaces, probed by the real ping. No namespace has a link or a route to the outside."""

import json
import os
import re
import shutil
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import pairwise
from pathlib import Path

import pytest

from tomo.networks.topologies import bics, bics_routes
from tomo.theory import after

PING = "ip netns exec {source} ping -n -c1 -W0.05 {name}"  # a reply takes microseconds


def ip(*arguments, script=None):
    return subprocess.run(["ip", *arguments], input=script, text=True, capture_output=True, check=True).stdout


class Lab:
    """Each router is a namespace. Each path has its own two addresses, and a path is named by its far one."""

    def __init__(self):
        graph = bics()
        self.routers = {node: f"tomo{os.getpid()}-{number}" for number, node in enumerate(graph)}
        self.links = [(self.routers[a], self.routers[b]) for a, b in graph.edges]
        routes = bics_routes(graph, seed=0).values()
        self.paths = {f"198.19.{n}.2": [self.routers[node] for node in route] for n, route in enumerate(routes)}
        self.devices = defaultdict(list)

    def build(self):
        scripts, next_hop = defaultdict(list), {}
        for number, (a, b) in enumerate(self.links):
            ip(*f"-n {a} link add v{number} type veth peer name v{number} netns {b}".split())
            for side, (router, neighbour) in enumerate([(a, b), (b, a)], start=1):
                scripts[router] += [f"addr add 198.18.{number}.{side}/30 dev v{number}", f"link set v{number} up"]
                next_hop[neighbour, router] = f"198.18.{number}.{side}"
                self.devices[router].append(f"v{number}")
        for far, route in self.paths.items():
            near = far.removesuffix("2") + "1"
            for source, target, hops in [(near, far, route), (far, near, route[::-1])]:
                scripts[hops[0]].append(f"addr add {source}/32 dev lo")
                for here, there in pairwise(hops):
                    origin = f" src {source}" if here == hops[0] else ""
                    scripts[here].append(f"route add {target}/32 via {next_hop[here, there]}{origin}")
        for router, script in scripts.items():
            # Local delivery moves behind the rules that `down` adds.
            start = ["link set lo up", "rule add pref 100 lookup local", "rule del pref 0"]
            ip("-n", router, "-batch", "-", script="\n".join(start + script))
            ip(
                "netns",
                "exec",
                router,
                "sh",
                "-c",
                "cd /proc/sys/net/ipv4; echo 1 > ip_forward; echo 0 > icmp_ratemask",
            )

    @contextmanager
    def down(self, routers):
        """Make routers drop all that reaches them. A monitor that is down can still run ping, and hears nothing."""

        def rules(verb):
            for router in routers:
                script = "\n".join(f"rule {verb} pref 1 iif {device} blackhole" for device in self.devices[router])
                ip("-n", router, "-batch", "-", script=script)

        rules("add")
        try:
            yield
        finally:
            rules("del")
            for router in self.routers.values():
                ip("-n", router, "neigh", "flush", "all")

    @contextmanager
    def lossy(self, router, percent):
        """Make a router drop some of the echo requests that reach it."""
        chain = "add chain ip lossy in { type filter hook prerouting priority 0; }"
        rule = f"add rule ip lossy in icmp type echo-request numgen random mod 100 < {percent} drop"
        ip("netns", "exec", router, "nft", "-f", "-", script="\n".join(["add table ip lossy", chain, rule]))
        try:
            yield
        finally:
            ip("netns", "exec", router, "nft", "delete table ip lossy")

    def addresses_of(self, router):
        return set(re.findall(r"inet (198[\d.]+)", ip("-n", router, "addr")))

    def trace_every_path(self, command):
        def trace(name):
            return ip("netns", "exec", self.paths[name][0], *command.split(), name)

        with ThreadPoolExecutor(8) as pool:
            return "".join(pool.map(trace, self.paths))

    def ping_every_path(self):
        def ping(name):
            command = PING.format(source=self.paths[name][0], name=name).split()
            return any(subprocess.run(command, capture_output=True).returncode == 0 for _ in range(2))

        with ThreadPoolExecutor(8) as pool:
            return dict(zip(self.paths, pool.map(ping, self.paths), strict=True))


@pytest.fixture(scope="module")
def lab():
    if not (shutil.which("ip") and shutil.which("ping")):
        pytest.skip("needs ip and ping")
    lab, made = Lab(), []
    try:
        for router in lab.routers.values():
            try:
                ip("netns", "add", router)
            except subprocess.CalledProcessError as error:
                pytest.skip(f"cannot make network namespaces: {error.stderr.strip()}")
            made.append(router)
        lab.build()
        yield lab
    finally:
        for router in made:
            ip("netns", "del", router)
    assert set(made).isdisjoint(ip("netns", "list").split())


@pytest.mark.parametrize(
    ("cities", "parallel"), [(["Vienna"], 1), (["Frankfurt", "Madrid"], 1), (["Paris", "Praha", "Roma"], 8)], ids=str
)
def test_real_pings_find_what_pinging_every_path_finds(lab, cities, parallel, cli, write, tmp_path):
    failed = {lab.routers[city] for city in cities}
    options = ["--paths", write("paths.json", json.dumps(lab.paths)), "--outcomes", tmp_path / "o.csv", "--json"]
    with lab.down(failed):
        status, out, error = cli("locate", *options, "--probe-command", PING, "--retries", 1, "--parallel", parallel)
        outcomes = lab.ping_every_path()
    assert status == 0, error
    assert outcomes == {name: failed.isdisjoint(route) for name, route in lab.paths.items()}
    found, everything = json.loads(out), after(lab.paths, outcomes)
    assert (set(found["broken"]), set(found["working"])) == (everything.broken, everything.working)
    assert everything.broken
    pings = error.count(" up\n") + 2 * error.count(" down\n")
    print(f"{cities}: {pings} pings, retries included, for {len(lab.paths)} paths")
    assert pings > 0 and (parallel > 1 or pings < len(lab.paths))


@pytest.fixture
def live(lab, write):
    return ["--paths", write("paths.json", json.dumps(lab.paths)), "--probe-command", PING, "--json"]


@pytest.mark.skipif(not shutil.which("nft"), reason="needs nft")
def test_real_pings_find_a_router_that_drops_30_percent(lab, live, cli):
    with lab.lossy(lab.routers["Vienna"], 30):
        _, out, error = cli("locate", *live, "--confidence", 0.9999, "--least-loss", 0.2, "--parallel", 8)
    answer = json.loads(out)
    print(f"{error.count('probe ')} pings: {answer['segments'][:2]}, {answer['loss_rates'][lab.routers['Vienna']]}")
    assert [found["nodes"] for found in answer["segments"] if found["probability"] > 0.9] == [[lab.routers["Vienna"]]]
    # A few dozen pings lose more or less than 30% by chance, so the rate is held to what they really lost.
    pings = re.findall(r"probe \d+: (\S+) (up|down)", error)
    lost = [status == "down" for name, status in pings if lab.routers["Vienna"] in lab.paths[name]]
    assert answer["loss_rates"][lab.routers["Vienna"]] == pytest.approx(sum(lost) / len(lost), abs=0.15)


def test_watch_reports_a_router_going_down_and_coming_back_and_nothing_else(lab, live, tmp_path):
    options = ["--interval", "0.01", "--repair-time", "60s", "--budget", "2000", "--outcomes", tmp_path / "o.csv"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-m", "tomo", "watch", *live, *options], **pipes) as watch:

        def let_it_probe(count):
            assert all(watch.stderr.readline() for _ in range(count))

        let_it_probe(30)
        with lab.down([lab.routers["Vienna"]]):
            lines = [watch.stdout.readline()]
        lines.append(watch.stdout.readline())
        time.sleep(0.3)
        watch.terminate()
        lines += watch.communicate()[0].splitlines()
    changes = [(change["nodes"], change["state"]) for change in map(json.loads, lines)]
    assert changes == [([lab.routers["Vienna"]], "down"), ([lab.routers["Vienna"]], "up")] and watch.returncode == 0


@pytest.mark.skipif(not shutil.which("traceroute"), reason="needs traceroute")
def test_real_traceroutes_from_before_and_after_find_the_router(lab, cli, write):
    command, router = "traceroute -n -I -q1 -w0.1 -m12", lab.routers["Vienna"]
    before = write("before.txt", lab.trace_every_path(command))
    with lab.down([router]):
        after = write("after.txt", lab.trace_every_path(command))
    segments = json.loads(cli("locate", "--traces", before, after, "--json")[1])["segments"]
    # A router is several interfaces. The hop after each, at the far end of its link, is silent too.
    own = lab.addresses_of(router)
    links = {address.rpartition(".")[0] for address in own}
    named = [found["nodes"] for found in segments if found["probability"] > 0.3]
    assert own & set(named[0]) and all(nodes[0].rpartition(".")[0] in links for nodes in named)


@pytest.mark.skipif(not shutil.which("traceroute"), reason="needs traceroute")
@pytest.mark.heavy
def test_the_manuals_recipe_for_cron_mails_only_news_and_keeps_the_good_traces(lab, write, tmp_path, monkeypatch):
    manual = (Path(__file__).parents[3] / "docs/command.md").read_text("utf-8")
    script = write("check.sh", re.search(r"```bash\n(#!/bin/sh.*?)```", manual, re.DOTALL)[1])
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    router = lab.routers["Vienna"]
    crossing = [name for name, route in lab.paths.items() if router in route[3:-1]]
    source = statistics.mode(lab.paths[name][0] for name in crossing)
    targets = [name for name in crossing if lab.paths[name][0] == source][:2]
    write("targets.txt", "\n".join(targets))

    def mail():
        time.sleep(1)  # a run is known by its second
        done = subprocess.run(["ip", "netns", "exec", source, "sh", script], capture_output=True, text=True)
        return done.stdout + done.stderr

    assert mail() == "" and mail() == ""
    good = [log.rename(log.with_name(f"{log.name[:-15]}.2020-01-01.log")) for log in list(tmp_path.glob("traces/*"))]
    for log in good:
        os.utime(log, (0, 0))
    with lab.down([router]):
        first, second = mail(), mail()
    assert len(good) == 2 and all(log.exists() for log in good) and second == ""
    assert re.match(r"\S+  down  (?:one of )?([\d.]+)", first)[1] in lab.addresses_of(router), first
    assert re.match(r"\S+  up  ", mail()) and not any(log.exists() for log in good)
    assert mail() == ""
