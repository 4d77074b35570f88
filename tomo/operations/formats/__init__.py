"""From traceroute output to traces.

`reading` tells a file's format, and `text_formats` or `json_formats` turns it into the `Trace`s of `hops`.
Text is read with the help of `headers`, `hop_lines` and `mtr`.
"""
