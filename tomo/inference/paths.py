"""The monitoring paths, numbered and laid out for array operations."""

from collections.abc import Hashable, Iterable, Mapping, Set
from difflib import get_close_matches
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array

from tomo.inference.matrices import named_paths

Node: TypeAlias = Hashable
Name: TypeAlias = Hashable
Paths: TypeAlias = "Mapping[Any, Iterable[Node]] | Iterable[Iterable[Node]] | PathTable"
Floats: TypeAlias = NDArray[np.float64]
Ints: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]

MAX_CELLS = 500_000_000  # nodes x paths; `crosses` takes one byte for each


def suggestion(typed: object, known: Iterable[object]) -> str:
    """Return the end of an error message that offers the nearest known name, if one is near.

    >>> suggestion("pariss", ["Paris", "Rome"])
    "; did you mean 'Paris'?"
    """
    by_text = {str(name).casefold(): name for name in known}
    nearest = get_close_matches(str(typed).casefold(), by_text, n=1, cutoff=0.5)
    return f"; did you mean {by_text[nearest[0]]!r}?" if nearest else ""


def check_size(paths: int, nodes: int) -> None:
    """Refuse a network that is too large for the exact model."""
    if paths * nodes > MAX_CELLS:
        raise ValueError(
            f"{paths:,} paths over {nodes:,} nodes are too many: the limit on paths x nodes is {MAX_CELLS:,}"
        )


class PathTable:
    """Paths and nodes, each numbered in the order given. Never changed once built.

    Attributes
    ----------
    routes : list of tuple
        The nodes of each path, as given.
    travelled : list of tuple
        The nodes that a probe of each path visits. These are its `routes`, unless what can fail is links.
    members : list of frozenset
        The node numbers of each path.
    probeable : array of bool
        False for the `retired` paths: routes that once gave an outcome, but that no probe can take now.
    incidence : sparse array, paths x nodes
        ``incidence @ values`` sums node values along each path.
    """

    def __init__(
        self, paths: Paths, retired: Set[Name] = frozenset(), travelled: Iterable[Iterable[Node]] = ()
    ) -> None:
        named = named_paths(paths)
        if not named:
            raise ValueError("no paths were given")
        if None in named:
            raise ValueError("a path cannot be named None, which stands for convergence")
        self.names: list[Name] = list(named)
        self._number = {name: number for number, name in enumerate(self.names)}
        self.probeable: Flags = np.array([name not in retired for name in self.names])
        node_number: dict[Node, int] = {}
        self.routes = [_as_route(name, path) for name, path in named.items()]
        self.travelled = [tuple(route) for route in travelled] or self.routes
        self.members = [_number_nodes(*path, node_number) for path in zip(self.names, self.routes, strict=True)]
        self.nodes: list[Node] = list(node_number)
        shape = len(self.names), len(self.nodes)
        self.lengths: Ints = np.array([len(nodes) for nodes in self.members])
        columns = np.fromiter((node for nodes in self.members for node in sorted(nodes)), np.int32)
        starts = np.concatenate([[0], self.lengths.cumsum()]).astype(np.int32)
        self.incidence = csr_array((np.ones(len(columns)), columns, starts), shape=shape)

    @cached_property
    def crosses(self) -> Flags:
        """Whether each node lies on each path (nodes x paths). It is quick to slice, and built only if needed."""
        return self.incidence.astype(bool).T.toarray(order="C")

    @cached_property
    def hops(self) -> Ints:
        """The links that a probe of each path crosses."""
        return np.array([len(route) - 1 for route in self.travelled])

    @cached_property
    def segment_of(self) -> Ints:
        """For each node, the number of its segment: the nodes that lie on exactly the same paths."""
        by_node = self.incidence.tocsc()
        numbers: dict[bytes, int] = {}
        paths_through = np.split(by_node.indices, by_node.indptr[1:-1])
        return np.array([numbers.setdefault(paths.tobytes(), len(numbers)) for paths in paths_through])

    @cached_property
    def segments(self) -> list[tuple[Node, ...]]:
        """The nodes of each segment."""
        segments: dict[int, list[Node]] = {}
        for node, segment in zip(self.nodes, self.segment_of.tolist(), strict=True):
            segments.setdefault(segment, []).append(node)
        return [tuple(nodes) for nodes in segments.values()]

    @staticmethod
    def of(paths: Paths) -> "PathTable":
        """Return `paths` as a table, so that many runs can share one."""
        return paths if isinstance(paths, PathTable) else PathTable(paths)

    def number(self, name: Name) -> int:
        """Return the number of the path called `name`."""
        try:
            return self._number[name]
        except (KeyError, TypeError):
            raise ValueError(f"unknown path {name!r}{suggestion(name, self.names)}") from None

    def outcomes(self, failed: Set[Node]) -> list[bool]:
        """Return, for each path, whether it works when exactly the `failed` nodes are down."""
        return (self.incidence @ np.array([node in failed for node in self.nodes], float) == 0).tolist()


def _as_route(name: Name, path: Iterable[Node]) -> tuple[Node, ...]:
    if isinstance(path, str | bytes) or not isinstance(path, Iterable):
        raise ValueError(f"path {name!r} must be a list of nodes, not {path!r}")
    return tuple(path)


def _number_nodes(name: Name, path: tuple[Node, ...], numbers: dict[Node, int]) -> frozenset[int]:
    try:
        nodes = frozenset([numbers.setdefault(node, len(numbers)) for node in path])
    except TypeError as error:
        raise ValueError(f"path {name!r} holds a node that cannot be hashed: {error}") from None
    if not nodes:
        raise ValueError(f"path {name!r} is empty")
    return nodes
