"""Finding failures when probes get lost at random, and faults drop only some packets."""

import copy
from typing import TYPE_CHECKING

import numpy as np

from tomo.inference.checks import Prior, check_count, check_counts, check_outcome, check_share, prior_per_node
from tomo.inference.paths import Flags, Floats, Name, Node, Paths, PathTable
from tomo.inference.posterior import warn_of_approximation
from tomo.inference.segments import Answers
from tomo.strategies.information import cover_shares, mutual_information
from tomo.strategies.scoring import first_best

if TYPE_CHECKING:
    from tomo.inference.losses import LossPosterior

MOST_ERROR = 0.05  # a standard error above this means that the chains disagree
EFFORTS = {0.2: 0.01, 1: MOST_ERROR, 8: MOST_ERROR}  # ever longer runs, and the error at which each will do
MOST_WARM_PROBES = 64  # after more new probes than this, the chains start afresh
LEAST_BITS = 1e-6  # a probe that tells less is not worth sending
COVER_WEIGHT = 0.1
MISFIT_ODDS = 200  # counts that do fit reach this likelihood ratio at most once in as many
DISAGREE = "the sampler's chains disagree, so probabilities are rough: several explanations compete"
MISFIT = "the counts do not fit the model, so suspects may be healthy: is loss bursty, or higher at some monitors?"


class NoisyLocalizer(Answers):
    """Choose probes and take in their outcomes, when any probe may be lost and a fault may be partial.

    A node is healthy, or drops a share d of the probes. A probe gets through with probability
    (1 - `background_loss`) x Π(1 - d) over its path. The answers depend only on the counts and the seed.

    Parameters
    ----------
    paths, prior
        As for `Localizer`.
    least_loss : float
        The least d that counts as a failure. With 1, failed nodes drop everything.
    background_loss : float, optional
        The share of probes that a sound path loses. By default it is learnt.
    confidence : float
        Probing stops once each path is this likely to hold a fault, or among those this likely to be all sound.
    seed : int
        Of the sampler.

    Examples
    --------
    >>> noisy = NoisyLocalizer({"m1": ["a", "b"], "m2": ["b", "c"]})
    >>> noisy.observe_counts("m1", sent=200, lost=80)
    >>> noisy.observe_counts("m2", sent=200, lost=1)
    >>> noisy.ranking[0], round(noisy.loss_rates["a"], 1), noisy.next_probe()
    ('a', 0.4, None)
    """

    def __init__(
        self,
        paths: Paths,
        prior: Prior = 0.1,
        *,
        least_loss: float = 0.1,
        background_loss: float | None = None,
        confidence: float = 0.99,
        seed: int = 0,
    ) -> None:
        from tomo.inference.losses import LossModel  # numba is slow to import, and nothing else needs it

        self._table = table = PathTable.of(paths)
        self._model = LossModel(
            table,
            prior_per_node(prior, table.nodes),
            check_share("least_loss", least_loss, 1e-6, 1),
            None if background_loss is None else check_share("background_loss", background_loss, 0, 0.99),
        )
        self._doubt = 1 - check_share("confidence", confidence, 0.5, 0.999_999)
        self._seed = check_count("seed", seed)
        self._sent, self._lost = np.zeros(len(table.names)), np.zeros(len(table.names))
        self._answer: LossPosterior | None = None
        self._rough: LossPosterior | None = None  # for choosing; its chains go on from one probe to the next
        self._new_probes = 0  # since the rough posterior

    def observe(self, name: Name, works: bool) -> None:
        """Take in one probe of any path. Nothing is a contradiction."""
        self.observe_counts(name, sent=1, lost=int(not check_outcome(name, works)))

    def observe_counts(self, name: Name, sent: int, lost: int) -> None:
        """Take in many probes of one path."""
        path = self._table.number(name)
        sent, lost = check_counts(name, sent, lost)
        if sent:
            self._sent[path] += sent
            self._lost[path] += lost
            self._new_probes += sent
            self._answer = None

    @property
    def loss_rates(self) -> dict[Node, float]:
        """Each node's expected drop rate, if it has failed."""
        return dict(zip(self._table.nodes, self._posterior().loss_rates.tolist(), strict=True))

    @property
    def background_loss(self) -> float:
        """The share of probes that a sound path loses: as given, or else its posterior mean."""
        return self._posterior().background if self._model.background is None else self._model.background

    @property
    def chains_agree(self) -> bool:
        """Whether the sampler's independent chains found the same probabilities. If not, there is a warning too."""
        return self._posterior().error <= MOST_ERROR

    @property
    def fits(self) -> bool:
        """Whether faults and one steady background loss can explain the counts. If not, there is a warning too."""
        return bool(self._posterior().misfit() < np.log(MISFIT_ODDS))

    def probes_needed(self) -> int:
        """Estimate how many more probes it will ask for, if nothing has failed. Much background loss adds to it."""
        table, each = self._table, 0  # the probes that must get through each node
        while self._model.given_delivered(np.array([each]))[0].sum() > self._doubt:
            each += 1 + each // 10
        wanted, total = np.maximum(each - self._model.through @ (self._sent - self._lost), 0), 0
        while (gains := table.incidence @ wanted * table.probeable).any():  # cover the nodes greedily
            nodes = list(table.members[gains.argmax()])
            total += int(wanted[nodes].max())
            wanted[nodes] = 0
        return total

    def next_probe(self) -> Name | None:
        """Return the path whose probe tells most, be it a repeat, or None once every path's state is known."""
        return next(iter(self.next_probes(1)), None)

    def next_probes(self, count: int) -> list[Name]:
        """Return up to `count` different paths to probe at the same time, or none once every path's state is known."""
        check_count("count", count, least=1)
        allowed = self._table.probeable.copy()
        path = self._best(self._rough_posterior(), allowed)
        if path is None:
            path = self._best(self._sample(self._rough, effort=16), allowed)
        if path is None:  # only the thorough posterior may end a run
            path = self._best(self._posterior(), allowed)
        batch: list[Name] = []
        imagined = copy.copy(self)
        imagined._sent = self._sent.copy()
        while path is not None:
            batch.append(self._table.names[path])
            if len(batch) == count:
                break
            allowed[path] = False
            imagined.observe(batch[-1], works=True)  # so that the next probe asks about other nodes
            path = imagined._best(imagined._rough_posterior(), allowed)
        return batch

    def _best(self, posterior: "LossPosterior", allowed: Flags) -> int | None:
        """Score as `information` does: the bits that a probe gives about its path, and its share of the covering."""
        faulty, lost_if_faulty, lost_if_sound = posterior.forecast()
        bits = mutual_information(faulty, lost_if_faulty, lost_if_sound)
        useful, seem_sound = allowed & (bits > LEAST_BITS), self._table.probeable & (faulty <= self._doubt)
        paths = np.flatnonzero(useful & ~seem_sound & (1 - faulty > self._doubt))
        # Small doubts add up over hundreds of nodes, so the paths that seem sound must also be so all together.
        if not len(paths) and posterior.marginals @ (self._model.through @ seem_sound > 0) > self._doubt:
            paths = np.flatnonzero(useful & seem_sound & (faulty >= faulty[seem_sound].max() / 2))
        if not len(paths):
            return None
        incidence, prior, chances = self._table.incidence, self._model.prior, posterior.marginals
        # To choose well, expect of the nodes that no probe has crossed what was found of the others.
        crossed = self._model.through @ self._sent > 0
        learnt = np.minimum(prior * (1 + chances[crossed].sum()) / (1 + prior[crossed].sum()), 0.99)
        correction = np.where(crossed, 0, np.log1p(-learnt) - np.log1p(-prior))
        sound = np.minimum((1 - faulty[paths]) * np.exp(incidence @ correction)[paths], 1)
        bits = mutual_information(1 - sound, lost_if_faulty[paths], lost_if_sound[paths])
        uncleared = np.maximum(np.minimum(chances / prior, 1) * (1 - chances), 1e-9)
        cover = cover_shares(self._table, paths, uncleared)
        return int(paths[first_best(bits + COVER_WEIGHT / np.sqrt(learnt.mean()) * sound * cover)])

    def _sample(self, start: "LossPosterior | None", effort: float) -> "LossPosterior":
        from tomo.inference.losses import LossPosterior

        return LossPosterior(self._model, self._sent, self._lost, self._seed, start, effort)

    def _rough_posterior(self) -> "LossPosterior":
        if self._rough is None or self._new_probes > MOST_WARM_PROBES:
            self._rough = self._posterior()
        elif self._new_probes:
            self._rough = self._sample(self._rough, effort=1)
        self._new_probes = 0
        return self._rough

    def _posterior(self) -> "LossPosterior":
        if self._answer is None:
            for effort, most_error in EFFORTS.items():
                answer = self._sample(None, effort)
                if answer.error <= most_error:
                    break
            else:
                warn_of_approximation(DISAGREE, stacklevel=4)
            self._answer = answer
            if not self.fits:
                warn_of_approximation(MISFIT, stacklevel=4)
        return self._answer

    def _node_chances(self) -> Floats:
        return self._posterior().marginals

    def _segment_chances(self) -> Floats:
        return self._posterior().segment_chances
