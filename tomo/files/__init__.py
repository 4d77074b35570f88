"""Reading and writing users' files.

`decoding` and `tables` read text as people save it, `lists` reads a list as they type it, and `writing` puts text
back safely. `resources` finds the files that come with the package.
"""
