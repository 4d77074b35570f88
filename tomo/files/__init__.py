"""Reading and writing users' files.

`text` decodes them and finds their tables. `graphs` and `edge_lists` read topologies, and `probes` reads paths,
outcomes and priors. `resources` finds the files that come with the package.
"""
