"""BICS built from network namespaces, probed by the real ping. No namespace has a link or a route to the outside."""

import json
import os
import shutil
import subprocess
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import pairwise

import pytest

from tomo.networks.topologies import bics, bics_routes
from tomo.theory import after

PING = "ip netns exec {source} ping -n -c1 -W0.3 {name}"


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
            ip("netns", "exec", router, "sh", "-c", "echo 1 > /proc/sys/net/ipv4/ip_forward")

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


@pytest.mark.parametrize("cities", [["Vienna"], ["Frankfurt", "Madrid"], ["Paris", "Praha", "Roma"]], ids="+".join)
def test_real_pings_find_what_pinging_every_path_finds(lab, cities, cli, write, tmp_path):
    failed = {lab.routers[city] for city in cities}
    options = ["--paths", write("paths.json", json.dumps(lab.paths)), "--outcomes", tmp_path / "o.csv", "--json"]
    with lab.down(failed):
        status, out, error = cli("locate", *options, "--probe-command", PING, "--retries", 1)
        outcomes = lab.ping_every_path()
    assert status == 0, error
    assert outcomes == {name: failed.isdisjoint(route) for name, route in lab.paths.items()}
    found, everything = json.loads(out), after(lab.paths, outcomes)
    assert (set(found["broken"]), set(found["working"])) == (everything.broken, everything.working)
    assert everything.broken
    pings = error.count(" up\n") + 2 * error.count(" down\n")
    print(f"{cities}: {pings} pings, retries included, for {len(lab.paths)} paths")
    assert 0 < pings < len(lab.paths)
