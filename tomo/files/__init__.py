"""Reading and writing users' files.

`decoding` and `tables` read text as people save it, and `writing` puts it back safely. `resources` finds the files
that come with the package.
"""
