"""From traces to a diagnosis.

`identity` says whose trace each is, `history` follows each pair, and `blame` finds the suspects. `diagnosis` joins
these steps. `words` says the answer, and `picture` draws it.
"""
