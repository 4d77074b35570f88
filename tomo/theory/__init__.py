"""The paper's Sections IV and V, checked by computation.

`closed_forms` holds its formulas, and `observations` searches for cases that break them. `optimal` is the best policy
and `floor` the fewest probes possible. `rival_posteriors` computes the posterior in two other ways, to compare.
"""

from tomo.theory.closed_forms import alpha, comb_structure, delta_3, delta_max, delta_min, guarantee, log10_alpha, p_min
from tomo.theory.observations import Outcomes, Ratio, after, counterexample_to_v3, possible_observations, worst_ratio

__all__ = [
    "Outcomes",
    "Ratio",
    "after",
    "alpha",
    "comb_structure",
    "counterexample_to_v3",
    "delta_3",
    "delta_max",
    "delta_min",
    "guarantee",
    "log10_alpha",
    "p_min",
    "possible_observations",
    "worst_ratio",
]
