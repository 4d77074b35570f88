"""A diagnosis, in words and as JSON."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from tomo.files.writing import listed, printable
from tomo.inference.paths import Node, PathTable
from tomo.localizer import Localizer
from tomo.noisy import NoisyLocalizer
from tomo.operations.findings import cut_short
from tomo.operations.outcomes.inputs import Network
from tomo.operations.outcomes.study import Study
from tomo.operations.outcomes.suspects import OutcomeFindings, Suspect

MOST_LINES = 20
NOTHING = OutcomeFindings([], [], [], [], [], [])
FAINT = "Worth watching (no path through these fails by itself, but their losses add up):"


def lookalikes(paths: Mapping[str, Sequence[Node]]) -> list[list[Node]]:
    """Return the groups of nodes that lie on exactly the same paths.

    >>> lookalikes({"m1": ["a", "b", "c"], "m2": ["c"]})
    [['a', 'b']]
    """
    return [list(nodes) for nodes in PathTable(paths).segments if len(nodes) > 1]


def describe(localizer: Localizer, network: Network, findings: OutcomeFindings = NOTHING) -> str:
    """Say what is known, and what to probe next."""
    chances, ranking = localizer.failure_probabilities, localizer.ranking
    broken, suspects = localizer.broken, localizer.suspects
    lines = [f"Broken: {listed([node for node in ranking if node in broken], 50) or 'none known'}"]
    named = [f"  {chances[node]:.3f}  {printable(node)}" for node in ranking if node in suspects]
    heading = "Suspects:" + ("" if localizer.exact else " (approximate)")
    lines += _suspects(heading, named, findings)
    lines.append(f"Cleared: {len(localizer.working)} of {len(chances)} {network.failing}")
    if unknown := [node for node in ranking if node not in suspects and node not in broken and chances[node]]:
        lines.append(f"No evidence either way: {listed(unknown)}")
    groups = [listed(nodes, 6, " = ") for nodes in network.table.segments if len(nodes) > 1]
    lines.append(f"These paths cannot tell apart: {listed(groups, separator='; ') or 'none'}")
    end = "every path is settled" if localizer.converged else "the strategy stops here"
    return "\n".join([*lines, _next_probe(localizer, network, end)])


def describe_noisy(noisy: NoisyLocalizer, study: Study, findings: OutcomeFindings) -> str:
    """Name the segments that the outcomes point to, with their drop rates, and what to probe next."""
    rough = "" if noisy.chains_agree else "; rough, since the chains disagree"
    rough += "" if noisy.fits else "; doubtful, since the counts do not fit the model"
    named = _drops(noisy, findings.suspects)
    lines = _suspects(f"Suspects (probability{rough}):", named, findings)
    if findings.faint:
        lines += [FAINT, *_drops(noisy, findings.faint)[:MOST_LINES]]
    end = "but probe the failed paths again" if findings.unexplained else "no probe would tell more"
    may_have_lost = study.session or any(row.lost for row in study.rows)
    background = _percent(noisy.background_loss) if may_have_lost else "none seen"
    return "\n".join([*lines, f"Background loss: {background}", _next_probe(noisy, study.network, end)])


def _drops(noisy: NoisyLocalizer, suspects: Sequence[Suspect]) -> list[str]:
    chances, rates, lines = noisy.failure_probabilities, noisy.loss_rates, []
    for nodes, probability, _ in suspects:
        rate = sum(chances[node] * rates[node] for node in nodes) / sum(chances[node] for node in nodes)
        lines.append(f"  {segment_text(nodes)} drops about {_percent(rate)} ({chance_text(probability)})")
    return lines


def segment_text(nodes: Sequence[Node], hosts: Mapping[Any, str] | None = None) -> str:
    """Name a segment, with each address's host name where there is one."""
    names = [f"{node} [{hosts[node]}]" if hosts and node in hosts else node for node in nodes]
    return ("one of " if len(nodes) > 1 else "") + listed(names, 6)


def chance_text(probability: float) -> str:
    """Round a probability, but never up to certainty.

    >>> chance_text(0.9999), chance_text(0.504)
    ('0.99', '0.50')
    """
    return f"{min(probability, 0.99):.2f}"


def as_json(model: Localizer | NoisyLocalizer) -> dict[str, Any]:
    """Return the whole answer. Under noise no node is certainly broken or working, so those lists are empty."""
    chances = model.failure_probabilities
    nodes = sorted(chances, key=str)
    answer = {
        "broken": sorted(map(str, model.broken)) if isinstance(model, Localizer) else [],
        "working": sorted(map(str, model.working)) if isinstance(model, Localizer) else [],
        "failure_probabilities": {node: chances[node] for node in nodes},
        "next_probe": model.next_probe(),
    }
    if isinstance(model, NoisyLocalizer):
        rates = model.loss_rates
        answer["segments"] = [segment._asdict() for segment in model.segments]
        answer["loss_rates"] = {node: rates[node] for node in nodes}
        answer["background_loss"], answer["chains_agree"] = model.background_loss, model.chains_agree
        answer["fits"] = model.fits
    return answer


def _percent(share: float) -> str:
    return f"{100 * share:.0f}%" if share >= 0.1 else f"{100 * share:.2g}%" if share >= 1e-6 else "0%"


def _suspects(heading: str, lines: list[str], findings: OutcomeFindings) -> list[str]:
    if not lines:
        heading = "Suspects: " + replace(findings, suspects=[]).none()  # what is certainly broken is named above
    return [heading, *cut_short(lines, MOST_LINES), *beside_suspects(findings)]


def beside_suspects(findings: OutcomeFindings) -> list[str]:
    """Say what fails with no suspect, what fails one way, and what is in doubt."""
    named = {"Failing now, with no suspect yet": findings.unexplained, "Failing in one direction": findings.one_way}
    return [f"{heading}: {listed(names)}" for heading, names in named.items() if names] + findings.doubt_lines()


def _next_probe(model: Localizer | NoisyLocalizer, network: Network, end: str) -> str:
    name = model.next_probe()
    if name is None:
        return f"Next probe: none; {end}"
    return f"Next probe: {printable(name)} ({listed(network.routes[str(name)], 40, ' > ')})"
