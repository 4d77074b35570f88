"""The probing loop that every path-based strategy shares."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from tomo.inference.centrality import centrality
from tomo.inference.checks import (
    Cost,
    Prior,
    check_count,
    check_outcome,
    check_probability,
    cost_per_path,
    prior_per_node,
)
from tomo.inference.evidence import Evidence
from tomo.inference.paths import Name, Node, Paths, PathTable
from tomo.inference.posterior import WORK_LIMIT, Inference
from tomo.strategies import baselines, greedy, naive
from tomo.strategies.batches import choose_batch
from tomo.strategies.information import information
from tomo.strategies.scoring import Knowledge, Scorer
from tomo.strategies.share import share

STRATEGIES: dict[str, Scorer] = {
    "pop": greedy.pop,
    "face": greedy.face,
    "coverage": baselines.coverage,
    "identifiability": baselines.identifiability,
    "distinguishability": baselines.distinguishability,
    "apc": baselines.apc,
    "information": information,
    "share": share,
    "random": naive.random,
    "shortest": naive.shortest,
}


class Localizer:
    """Choose probes and take in their outcomes, a step at a time.

    Parameters
    ----------
    paths : mapping of name to nodes, list of paths, or routing matrix
        A list's paths are named 0, 1, ... Nodes are any hashables. In a matrix, row i is path i and column j is node j.
    strategy : str
        A key of `STRATEGIES`, or a function under `@tomo.strategy`.
    prior : float, or mapping of node to float
        The probability of failure before any probe, strictly between 0 and 1.
    epsilon : float
        The constant of Eq. 16, used by ``"face"``.
    work_limit : int
        The most sweep states spent on a component before its probabilities are approximated.
    seed : int
        For a strategy that draws random numbers.
    cost : function from a path's nodes to a positive number
        What one probe costs. Only ``"information"`` and your own strategies look at it.

    Examples
    --------
    >>> localizer = Localizer({"m1": [1, 5, 2], "m2": [1, 5]})
    >>> localizer.next_probe()
    'm1'
    >>> localizer.observe("m1", works=False)
    >>> localizer.observe("m2", works=True)
    >>> localizer.broken, localizer.next_probe()
    ({2}, None)
    """

    def __init__(
        self,
        paths: Paths,
        strategy: str | Scorer = "pop",
        prior: Prior = 0.1,
        *,
        epsilon: float = 0.05,
        work_limit: int = WORK_LIMIT,
        seed: int = 0,
        cost: Cost | None = None,
    ) -> None:
        scorer = STRATEGIES.get(strategy) if isinstance(strategy, str) else strategy
        if not callable(scorer):
            raise ValueError(f"unknown strategy {strategy!r}; choose from {', '.join(STRATEGIES)}")
        self._scorer = scorer
        self._table = PathTable.of(paths)
        self._evidence = Evidence(self._table)
        self._known = Knowledge(
            self._evidence,
            Inference(self._evidence, check_count("work_limit", work_limit)),
            prior_per_node(prior, self._table.nodes),
            check_probability("epsilon", epsilon),
            seed=check_count("seed", seed),
            costs=None if cost is None else cost_per_path(cost, self._table),
        )

    def utilities(self) -> dict[Name, float]:
        """Return the strategy's score for each path: 0 for one that it has no reason to probe."""
        return dict(zip(self._table.names, self._scorer(self._knowledge()).utilities().tolist(), strict=True))

    def next_probe(self) -> Name | None:
        """Return the path with the best score, the first given among ties, or None at convergence."""
        return next(iter(self.next_probes(1)), None)

    def next_probes(self, count: int) -> list[Name]:
        """Return up to `count` paths to probe at the same time, or none at convergence."""
        batch = choose_batch(self._scorer, self._knowledge(), check_count("count", count, least=1))
        return [self._table.names[path] for path in batch]

    def observe(self, name: Name, works: bool) -> None:
        """Take in the outcome of any path. On `Contradiction`, the state stays as it was."""
        self._evidence.observe(self._table.number(name), check_outcome(name, works))
        self._known.step += 1

    def _knowledge(self) -> Knowledge:
        """Return what the next probe is chosen from."""
        return self._known

    def _named(self, numbers: Iterable[int]) -> set[Node]:
        return {self._table.nodes[number] for number in numbers}

    @property
    def working(self) -> set[Node]:
        """The nodes known to work."""
        return self._named(self._evidence.cleared)

    @property
    def broken(self) -> set[Node]:
        """The nodes known to have failed."""
        return self._named(self._evidence.broken)

    @property
    def suspects(self) -> set[Node]:
        """The nodes, not known to be broken, that could explain a failure which no smaller set of nodes explains."""
        return self._named(node for nodes in self._evidence.failed_sets if len(nodes) > 1 for node in nodes)

    @property
    def converged(self) -> bool:
        """Whether the outcome of every path is known or follows from what is known."""
        return not self._evidence.unsettled.any()

    @property
    def failure_probabilities(self) -> dict[Node, float]:
        """Each node's posterior probability of failure, or its centrality under ``"face"``."""
        known = self._known
        if self._scorer is greedy.face:
            values = centrality(known.evidence, known.prior, known.epsilon)
        else:
            values = known.inference.posterior(known.prior).marginals
        return dict(zip(self._table.nodes, values.tolist(), strict=True))

    @property
    def ranking(self) -> list[Node]:
        """The nodes, likeliest to have failed first: V_f in Algorithm 1."""
        chances, broken = self.failure_probabilities, self.broken
        return sorted(chances, key=lambda node: (node not in broken, -round(chances[node], 12)))

    @property
    def exact(self) -> bool:
        """False once any posterior, for the evidence now or for an earlier step, has been approximated."""
        if self._scorer is not greedy.face:
            self._known.inference.posterior(self._known.prior)
        return self._known.inference.exact


@dataclass(frozen=True, kw_only=True)
class Run:
    """What `localize` found. `outcomes` maps each probed path to whether it worked; the rest is as on `Localizer`."""

    probed: list[Name]
    outcomes: dict[Name, bool]
    working: set[Node]
    broken: set[Node]
    suspects: set[Node]
    failure_probabilities: dict[Node, float]
    ranking: list[Node]
    converged: bool
    exact: bool


def localize(
    paths: Paths,
    probe: Callable[[Any], bool],
    strategy: str | Scorer = "pop",
    prior: Prior = 0.1,
    budget: int | None = None,
    *,
    epsilon: float = 0.05,
    work_limit: int = WORK_LIMIT,
    seed: int = 0,
    cost: Cost | None = None,
) -> Run:
    """Probe until the strategy stops or `budget` probes are spent (Algorithm 1).

    Parameters
    ----------
    paths : mapping of name to nodes, list of paths, or routing matrix
        A list's paths are named 0, 1, ... Nodes are any hashables. In a matrix, row i is path i and column j is node j.
    probe : function from a path's name to True if it works, and to False if not
    strategy : str
        "pop", "face", "information", "share", another key of `STRATEGIES`, or a function under `@tomo.strategy`.
    prior : float, or mapping of node to float
        The probability of failure before any probe, strictly between 0 and 1.
    budget : int or None
        The most probes to send, whatever they cost.
    epsilon : float
        The constant of Eq. 16, used by ``"face"``.
    work_limit : int
        The most sweep states spent on a component before its probabilities are approximated.
    seed : int
        For a strategy that draws random numbers.
    cost : function from a path's nodes to a positive number
        What one probe costs. Only ``"information"`` and your own strategies look at it.

    Examples
    --------
    >>> paths = {"m1": [1, 5, 2], "m2": [1, 6, 3], "m3": [2, 1]}
    >>> run = localize(paths, lambda name: 5 not in paths[name])
    >>> run.probed, run.broken
    (['m1', 'm2', 'm3'], {5})
    """
    if not callable(probe):
        raise ValueError(f"probe must be a function from a path's name to True or False, not {probe!r}")
    limit = float("inf") if budget is None else check_count("budget", budget)
    localizer = Localizer(paths, strategy, prior, epsilon=epsilon, work_limit=work_limit, seed=seed, cost=cost)
    outcomes: dict[Name, bool] = {}
    while len(outcomes) < limit and (name := localizer.next_probe()) is not None:
        outcomes[name] = check_outcome(name, probe(name))
        localizer.observe(name, outcomes[name])
    return Run(
        probed=list(outcomes),
        outcomes=outcomes,
        working=localizer.working,
        broken=localizer.broken,
        suspects=localizer.suspects,
        failure_probabilities=localizer.failure_probabilities,
        ranking=localizer.ranking,
        converged=localizer.converged,
        exact=localizer.exact,
    )
