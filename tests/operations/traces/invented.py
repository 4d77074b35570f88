"""Invented traces in each tool's words, and histories of random networks with known outages."""

import json
import random
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from tomo.operations.files.times import iso

START, ROUND = 1_800_000_000, 600


def traceroute(source, target, hops, time=None):
    """It names neither its source nor its time. A silent hop is None."""
    rows = [f"{number:2}  {hop + '  1.0 ms' if hop else '* * *'}\n" for number, hop in enumerate(hops, start=1)]
    return f"traceroute to {target} ({target}), 30 hops max\n" + "".join(rows)


def report(source, target, hops, time, losses=()):
    """Plain `mtr -r` names no target."""
    losses = losses or [0 if hop else 100 for hop in hops]
    rows = [
        f"{number:3}.|-- {hop or '???'}  {loss:.1f}%  10  1.0 1.0 1.0 1.0 0.0\n"
        for number, (hop, loss) in enumerate(zip(hops, losses, strict=True), start=1)
    ]
    return f"Start: {iso(time)}\nHOST: {source}  Loss%   Snt   Last   Avg  Best  Wrst StDev\n" + "".join(rows)


def atlas(source, target, hops, time):
    result = [{"hop": n, "result": [{"from": hop} if hop else {"x": "*"}]} for n, hop in enumerate(hops, start=1)]
    return (
        json.dumps({"type": "traceroute", "prb_id": source, "dst_addr": target, "timestamp": time, "result": result})
        + "\n"
    )


def ping(source, target, sent, lost, time):
    record = {"type": "ping", "prb_id": source, "dst_addr": target, "timestamp": time, "sent": sent}
    return json.dumps(record | {"rcvd": sent - lost}) + "\n"


def cut_at(hops, dead):
    return next(([*hops[:place], None] for place, hop in enumerate(hops) if hop in dead), hops)


class History(NamedTuple):
    text: str
    failing: set  # the pairs whose newest trace failed
    dead: set  # the addresses of the routers that are down at the end
    hops: int


def history(seed, tool, luck=0.0):
    """Up to two routers die, for any time and at any time. By bad `luck`, a trace also breaks off by itself."""
    rng = random.Random(seed)
    graph = nx.connected_watts_strogatz_graph(24, 4, 0.3, seed=seed)
    sites = rng.sample(list(graph), 8)
    pairs = [(source, target) for source in sites[: rng.randint(1, 3)] for target in sites[3 : rng.randint(4, 8)]]
    routes = {}
    for source, target in pairs:
        path = [100 + source, *nx.shortest_path(graph, source, target)]
        routes[f"site{source}", f"203.0.113.{target}"] = [f"198.18.{b}.{a}" for a, b in pairwise(path)]
    count = len(routes) * rng.choice([1, 2, 3, 10, 30])
    crossed = sorted({hop for hops in routes.values() for hop in hops})
    outages = []
    for hop in rng.sample(crossed, rng.randint(1, 2)):
        start = rng.randrange(count)
        addresses = {other for other in crossed if other.split(".")[2] == hop.split(".")[2]}
        outages.append((addresses, range(start, rng.choice([count, count, rng.randint(start, count)]))))
    text, newest = [], {}
    for step in range(count):
        number, place = divmod(step, len(routes))
        (source, target), hops = list(routes.items())[place]
        dead = set().union(*(addresses for addresses, steps in outages if step in steps))
        hops = cut_at([*hops, target], dead | ({rng.choice([*hops, target])} if rng.random() < luck else set()))
        text.append(tool(source, target, hops, START + number * ROUND + 15 * place))
        newest[source, target] = hops[-1]
    return History("".join(text), {pair for pair, last in newest.items() if not last}, dead, len(crossed))
