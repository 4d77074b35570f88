"""From traces to a diagnosis.

`intake` reads the files, `identity` says whose trace each is, and `doubts` finds what stands in the way of an
all-clear. `roster` hands each trace to its pair, which `history` follows.

`ahead` finds the hops that a failing pair no longer reaches, and `mesh` the way that its replies take back. `causes`
weighs both, and `blame` finds the suspects among them. `detours` finds the hops that routes now go round.

`diagnosis` joins these steps, and `watcher` repeats it after each round. `words` says it, and `picture` draws it.
"""
