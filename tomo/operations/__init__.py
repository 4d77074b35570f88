"""The tool for operators: `tomo locate` and `tomo watch` on real measurements. The paper needs none of it.

`files` reads paths and outcomes, and `formats` reads traceroutes. `outcomes` and `traces` are the two diagnoses.
Both ask `health` whether a path fails and `all_clear` what is in doubt, end in `findings`, and raise `alarms`.
`live` sends real probes. `commands` joins these parts, as its `options` say. `grouping` serves them all.
"""
