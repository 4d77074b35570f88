"""When is a private address the same hop for two sources? In one company it is, and in two homes it is not."""

import ipaddress
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterator
from functools import lru_cache
from itertools import chain, pairwise, product

from tomo.operations.formats.hops import address
from tomo.operations.grouping import grouped

PRIVATE_BLOCKS = ["10.0.0.0/8", "172.16.0.0/12", "192.168.0.0/16", "fc00::/7"]
PRIVATE_BLOCKS += ["100.64.0.0/10", "192.0.0.0/29"]  # carriers' address sharing
PRIVATE_BLOCKS += ["127.0.0.0/8", "::1/128", "169.254.0.0/16", "fe80::/10"]  # loopback and link-local
PRIVATE = [ipaddress.ip_network(block) for block in PRIVATE_BLOCKS]
INSIDE = "the network of the private targets"

Hop = tuple[str, str]  # a source, and an address that it saw
Route = tuple[str, tuple[tuple[str, ...], ...], bool]  # a source, its hops, and whether they lead to a private target


def own_names(routes: Collection[Route]) -> dict[str, dict[str, str]]:
    """Return each source's names, such as 10.0.0.1@office, for the addresses that mean another hop elsewhere."""
    if len({source for source, *_ in routes}) < 2:
        return {}
    import networkx as nx

    networks = nx.utils.UnionFind()
    for hop, other in _in_one_network(routes):
        networks.union(hop, other)
    seen_by = grouped((host, source) for source, hops, _ in routes for host in chain(*hops) if is_private(host))
    names: dict[str, dict[str, str]] = defaultdict(dict)
    for host, sources in seen_by.items():
        by_network = grouped((networks[source, host], source) for source in set(sources))
        for together in by_network.values() if len(by_network) > 1 else ():
            for source in together:
                names[source][host] = f"{host}@{min(together)}"
    return names


def _in_one_network(routes: Collection[Route]) -> Iterator[tuple[Hop, Hashable]]:
    """Tie each private hop to the links that it ends, and to `INSIDE` if it leads to a private target."""
    homes = _homes(routes)
    for source, hops, stays_inside in routes:
        answers = [[host for host in hop if (source, host) not in homes] for hop in hops if hop]
        if stays_inside:
            yield from (((source, host), INSIDE) for host in filter(is_private, chain(*answers)))
        for link in chain.from_iterable(product(near, far) for near, far in pairwise(answers)):
            yield from (((source, host), frozenset(link)) for host in filter(is_private, link))


def _homes(routes: Collection[Route]) -> set[Hop]:
    """Return the addresses with which several sources' routes begin. Every home has the same ones."""
    sources = defaultdict(set)
    for source, hops, stays_inside in routes:
        modems = [host for host in chain(*hops[1:2]) if host.startswith("192.168.") and not stays_inside]
        for host in chain(*hops[:1], modems):
            sources[host].add(source)
    return {(source, host) for host, own in sources.items() if len(own) > 1 for source in own}


@lru_cache(maxsize=2**16)
def is_private(host: str) -> bool:
    """Whether the same name or address may mean another machine at another site."""
    if not address(host):
        return "." not in host
    parsed = ipaddress.ip_address(host)
    return any(parsed in block for block in PRIVATE)
