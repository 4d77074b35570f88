"""Which path to probe next.

`scoring` says what a strategy is. `greedy` holds the paper's two, `information` this project's own, and `baselines`
and `adaptive_finder` the paper's rivals. `naive` holds the two simplest rivals. `plain` takes in a reader's own
strategy, and `batches` chooses several paths at once.
"""
