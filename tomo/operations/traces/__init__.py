"""From traces to a diagnosis.

`identity` says whose trace each is, and `history` follows each pair. `ahead` finds the hops that a failing pair no
longer reaches, `blame` the suspects among them, and `detours` the hops that routes now go round. `diagnosis` joins
these steps into `findings`, which `words` says and `picture` draws. `alarms` repeats the diagnosis after each round.
"""
