"""Which path to probe next.

`scoring` says what a strategy is. `greedy` holds the paper's two, and `baselines` and `adaptive_finder` its rivals.
`information` and `share` are this project's own, and `naive` holds the two simplest rivals. `plain` takes in a reader's
own strategy, and `batches` chooses several paths at once.
"""
