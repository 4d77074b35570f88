"""Networks, and the paths through them.

`topologies` loads those of the paper. `routing` draws monitors and joins them by routes, and `placement` chooses them.
`graphs` tells a topology's format, `markup` or `edge_lists` lists what it holds, and `links` makes the graph.
"""
