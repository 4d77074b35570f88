"""The tool for operators: `tomo locate` and `tomo watch` on real measurements. The paper needs none of it.

`files` reads paths and outcomes, and `formats` reads traceroutes. `outcomes` and `traces` are the two diagnoses.
`live` sends real probes. `commands` joins these parts, as its `options` say.
"""
