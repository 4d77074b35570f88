"""What `tomo locate` and `tomo watch` do.

`traced` is both of them for traceroutes, and `changes` is what a watch prints.
"""
