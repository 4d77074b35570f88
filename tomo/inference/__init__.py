"""What outcomes prove, or make likely.

`paths` numbers the paths and nodes, `matrices` reads a routing matrix, and `checks` vets arguments. `evidence` is pure
logic. `posterior` gives exact probabilities through `sweep`, and falls back on `propagation`. `centrality` is the
paper's substitute for them.
Under noise, `losses` samples drop rates through `gibbs`, `mixture` filters over time, and `segments` gives answers.
`caching` keeps the compiled sampler between runs.
"""
