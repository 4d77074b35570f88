"""Simulated outages in a mesh of hosts, as Linux's traceroute shows them, and scores for `tomo` and two rivals.

The networks have unequal costs each way, balanced routes, routers that never answer or limit their replies, and a
little loss. Replies take their own way back. The rates of all these are guesses. Nothing is ever sent.
"""

import json
import re
import tempfile
from collections import Counter, defaultdict
from datetime import UTC, datetime
from functools import cache, cached_property
from importlib.resources import files
from ipaddress import ip_address
from itertools import pairwise, permutations
from pathlib import Path
from random import Random
from typing import NamedTuple

import networkx as nx

import tomo

NETWORKS = ("topozoo/Geant2012", "sndlib/germany50", "topozoo/Uninett2010")
FAULTS = ("none", "router", "link", "one_way", "two", "host", "repaired")
START, ROUND, GOOD_ROUNDS, MOST_HOPS = 1_773_187_200, 300, 10, 30
FRESH_SEEDS = range(10_000, 10_700)  # the rules were tuned on the seeds below 840


@cache
def links_of(network):
    """Return a topohub network's links."""
    data = json.loads((files("topohub") / "data" / f"{network}.json").read_text("utf-8"))
    return [(f"r{link['source']}", f"r{link['target']}") for link in data.get("edges") or data["links"]]


class Case:
    """A network, its faults and its traces."""

    def __init__(self, seed):
        self.seed, self.kind = seed, FAULTS[seed % len(FAULTS)]
        self.network, self.chance, self.tables = NETWORKS[seed % len(NETWORKS)], Random(f"probes {seed}"), {}
        self._build(Random(f"network {seed}"))
        self._break(Random(f"faults {seed}"))
        draw, pairs = Random(f"slots {seed}"), list(permutations(self.hosts, 2))
        slots = {pair: draw.randrange(ROUND) for pair in pairs}
        plan = sorted((n * ROUND + slot, *pair) for n in range(self.rounds) for pair, slot in slots.items())
        self.traces = [(t, a, b, self._trace(a, b, t)) for t, a, b in plan if a not in self._dead(t)]

    def _build(self, draw):
        self.graph, self.address = nx.DiGraph(), {}  # address[u, v] is v's interface towards u; each link is a /30
        for number, (u, v) in enumerate(links_of(self.network)):
            cost, other = draw.choice((1, 1, 2)), draw.choice((1, 2, 3))
            draw.randrange(1, 10**4)  # unused, but each seed's case depends on it
            back = other if draw.random() < 0.3 else cost
            for end, (a, b, weight) in enumerate([(u, v, cost), (v, u, back)], start=1):
                self.graph.add_edge(a, b, weight=weight)
                self.address[a, b] = str(ip_address("198.18.0.0") + 4 * number + end)
        routers = sorted(self.graph)
        self.gateway = {f"h{n}": router for n, router in enumerate(draw.sample(routers, draw.randint(4, 8)))}
        self.hosts = list(self.gateway)
        for n, (host, router) in enumerate(self.gateway.items()):
            self.graph.add_edges_from([(host, router), (router, host)], weight=1)
            self.address[host, router], self.address[router, host] = f"198.19.{n}.1", f"198.19.{n}.10"
        self.link_of = {address: link for link, address in self.address.items()}
        self.silent = {router for router in routers if draw.random() < 0.08}
        self.limited = {router for router in routers if draw.random() < 0.15}
        self.loss = draw.uniform(0.005, 0.01)

    def _break(self, draw):
        """Choose among the routers and links in use. The diagnosis comes one to three rounds after the fault."""
        self.rounds = GOOD_ROUNDS + (age := draw.randint(1, 3)) + 2 * (self.kind == "repaired")
        self.began = GOOD_ROUNDS * ROUND + draw.randrange(ROUND - 1)
        self.ended = (GOOD_ROUNDS + age) * ROUND if self.kind == "repaired" else float("inf")
        delay, self.refuses = draw.choice((1, 2, 1e9, 1e9)) * ROUND, draw.random() < 0.5
        self.healed = self.began + delay
        routes = [self._route(a, b, False, draw)[1:-1] for a, b in permutations(self.hosts, 2)]
        links = sorted({link for route in routes for link in pairwise(route)})
        choices = {
            "router": [{router} for router in sorted(set().union(*routes))],
            "link": [{(u, v), (v, u)} for u, v in links if u < v or (v, u) not in links],
            "one_way": [{link} for link in links],
            "host": [{host} for host in self.hosts],
        }
        kinds = {"none": [], "two": ["router", "link"], "repaired": ["router"]}.get(self.kind, [self.kind])
        self.faults = [draw.choice(choices[kind]) for kind in kinds]  # each a set of nodes or of directed links
        self.broken = set().union(*self.faults)

    def _dead(self, time):
        return self.broken if self.began <= time < self.ended else ()

    def _route(self, node, target, healed, flow):
        """Follow the routing tables as far as they lead. `flow` picks among equal next hops."""
        if (target, healed) not in self.tables:
            gone = self.broken - set(self.hosts) if healed else set()
            up = nx.subgraph_view(self.graph, filter_edge=lambda u, v: gone.isdisjoint([u, v, (u, v), (v, u)]))
            self.tables[target, healed] = nx.dijkstra_predecessor_and_distance(up.reverse(), target)[0]
        route = [node, self.gateway[node]] if node in self.gateway else [node]
        while onward := self.tables[target, healed].get(route[-1]):
            route.append(flow.choice(onward))
        return route

    def _probe(self, source, target, ttl, time):
        """Return who answers, and any error mark. Each probe is a new flow; one interface's replies are one flow."""
        dead = self._dead(time)
        healed = bool(dead) and time >= self.healed
        route, mark = self._route(source, target, healed, self.chance), ""
        if target in dead and self.refuses and route[-1] == target and ttl >= len(route) - 1:
            route, mark = route[:-1], " !H"
        elif route[-1] != target and ttl >= len(route) - 1:
            mark = " !N"
        route = route[: ttl + 1]
        node, address, legs = route[-1], self.address[route[-2], route[-1]], [route]
        if dead:
            legs.append(self._route(node, source, healed, Random(f"{self.seed} {address} {source}")))
        lost = any(part in dead for leg in legs for part in [*leg, *pairwise(leg)])
        lost |= len(legs) > 1 and legs[1][-1] != source
        lost |= node in self.silent or self.chance.random() < (0.5 if node in self.limited else self.loss)
        return None if lost else (address, mark)

    def _trace(self, source, target, time):
        hops = []
        while len(hops) < MOST_HOPS:
            hops.append([self._probe(source, target, len(hops) + 1, time) for _ in range(3)])
            if any(reply[1] or self.link_of[reply[0]][1] == target for reply in hops[-1] if reply):
                break
        return hops

    def write(self, folder, renumber=str):
        """Write one log for each host, as `date -Is; traceroute -n TARGET` would. Linux's header names no source."""
        logs = defaultdict(list)
        for time, source, target, hops in self.traces:
            to = self.address[self.gateway[target], target]
            logs[source].append(datetime.fromtimestamp(START + time, UTC).isoformat())
            logs[source].append(f"traceroute to {to} ({to}), {MOST_HOPS} hops max, 60 byte packets")
            for ttl, replies in enumerate(hops, start=1):
                line, last = f"{ttl:2} ", None
                for reply in replies:
                    line += f" {reply[0]}" * (reply[0] != last) + f"  {ttl * 1.7:.3f} ms{reply[1]}" if reply else " *"
                    last = reply[0] if reply else last
                logs[source].append(line)
        Path(folder).mkdir(parents=True, exist_ok=True)
        for source, lines in logs.items():
            text = re.sub(r"198\.1[89]\.\d+\.\d+", lambda found: renumber(found[0]), "\n".join(lines))
            Path(folder, f"{source}.log").write_text(text + "\n")

    def is_right(self, hop, fault):
        """Be generous: any interface of a dead router or of either end of a dead link, or the next hop that answers."""
        nodes = {part for part in fault if isinstance(part, str)}
        culprits = nodes | {end for part in fault - nodes for end in part}
        u, v = self.link_of.get(hop.split()[-1], (None, None))
        if hop.startswith("uplink of "):
            return u is not None and (self.gateway.get(u) or u) in culprits.union(*(self.graph[n] for n in nodes))
        hidden = nx.node_connected_component(nx.Graph(self.graph.subgraph(self.silent)), u) if u in self.silent else ()
        return v in culprits or (u in nodes and u not in self.hosts) or not culprits.isdisjoint(hidden)

    def router_of(self, hop):
        """Return the router or host that an operator would visit for this hop."""
        return self.link_of.get(hop.split()[-1], (None, hop))[1]

    def is_outage(self):
        """Whether a fault fails some pair at the end. One that routes have gone round is not asked for."""
        return self.kind not in ("none", "repaired") and bool(self.newest[1])

    @cached_property
    def newest(self):
        """The hops that answer now, and each failing pair's last good route from where its trace stops."""
        good, now = {}, {}
        for _, source, target, replies in self.traces:
            now[source, target] = hops = [{reply[0] for reply in hop if reply} for hop in replies]
            if self.address[self.gateway[target], target] in hops[-1]:
                good[source, target] = hops
        rests = []
        for pair, hops in now.items():
            if hops is not (route := good[pair]):
                heard = set().union(*hops)
                cut = max((n for n, hop in enumerate(route[:-1], start=1) if hop & heard), default=0)
                rests.append([hop - heard for hop in route[cut:] if hop])
        return {address for hops in now.values() for hop in hops for address in hop}, rests


def eye(case):
    """Blame the hop after the last that answered, on the pair's last good route."""
    return [(hops, 1.0) for hops in sorted({tuple(sorted(rest[0])) for rest in case.newest[1]})]


def greedy(case):
    """Clear the hops that answer, then keep taking the hop on most unexplained routes; in a tie, the earliest."""
    cleared, rests = case.newest
    left, found = [[a for hop in rest for a in sorted(hop - cleared)] for rest in rests], []
    while left := [route for route in left if route]:
        best = Counter(address for route in left for address in route).most_common(1)[0][0]
        left, found = [route for route in left if best not in route], [*found, ((best,), 1.0)]
    return found


def into_ten(address):
    """Move an address into 10/8, as inside one company."""
    return "10" + address.removeprefix("198")


def diagnose(case, renumber=str):
    """Return `tomo`'s answer to the case's logs, in which each address is shown as `renumber` gives it."""
    with tempfile.TemporaryDirectory() as folder:
        case.write(folder, renumber)
        return tomo.diagnose_traces(folder)


class Scores(NamedTuple):
    """`counts` for each method, and each suspect of `tomo` in an outage as its probability and whether it is right."""

    counts: dict
    judged: list


def run(seeds):
    """Score `tomo` and its rivals on these cases."""
    scores = Scores(defaultdict(Counter), [])
    for case in map(Case, seeds):
        diagnosis = diagnose(case)
        ours = [(suspect.nodes, suspect.probability) for suspect in diagnosis.suspects]
        for who, suspects in {"tomo": ours, "the eye": eye(case), "the greedy cover": greedy(case)}.items():
            scores.counts[who].update(score(case, suspects))
        if case.kind == "none":
            scores.counts["tomo"].update(faultless=1, bypassed=bool(diagnosis.bypassed))
        scores.judged.extend(judge(case, ours) if case.is_outage() else [])
    return scores


def judge(case, suspects):
    """Return each suspect's probability, and whether it holds a hop that is right for some fault."""
    return [(p, any(case.is_right(hop, fault) for hop in hops for fault in case.faults)) for hops, p in suspects]


def score(case, suspects):
    """Count what one answer got right and wrong."""
    named = [hop for hops, p in suspects if p > 0.5 for hop in hops]
    if not case.is_outage():
        return Counter(quiet=1, false_alarms=bool(named))
    wrong = [p for p, right in judge(case, suspects) if not right]
    return Counter(
        outages=1,
        faults=len(case.faults),
        named=sum(any(case.is_right(hop, fault) for hop in named) for fault in case.faults),
        wrong_50=sum(p > 0.5 for p in wrong),
        wrong_90=sum(p > 0.9 for p in wrong),
        routers=len({case.router_of(hop) for hops, _ in suspects for hop in hops}),
    )
