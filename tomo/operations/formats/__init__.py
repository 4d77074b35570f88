"""From traceroute output to traces.

`order` lists the files, oldest first, and `reading` tells each one's format. `text_formats` or `json_formats` turns it
into `entries`: the `Trace`s of `hops`, and what had to be skipped. Text is first cleaned by `pasted`. Its hops are read
by `hop_lines` and `mtr`, and the lines between them by `headers` and `prose`.
"""
