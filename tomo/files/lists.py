"""A list as someone types it, on a command line or in a notebook's parameter."""

import ast
import csv
import re
from collections.abc import Collection
from contextlib import suppress

from tomo.files.decoding import clean


def split_list(typed: str, known: Collection[str] = ()) -> list[str]:
    """Return the items of ``a,b`` or ``[a, b]``, as text. A comma inside quotes or a `known` name does not split.

    >>> split_list("[1, 2]"), split_list("(0.5,)"), split_list('a, "b, c"')
    (['1', '2'], ['0.5'], ['a', 'b, c'])
    >>> split_list("Washington, DC,Boston", known=["Washington, DC", "Boston"])
    ['Washington, DC', 'Boston']
    """
    typed = typed.encode("utf-8", "surrogateescape").decode("utf-8", "replace")  # as typed, even in an ASCII locale
    typed = typed.strip()
    if typed[:1] + typed[-1:] in ("[]", "()") and not any(name.startswith(typed[0]) for name in known):
        with suppress(ValueError, SyntaxError):
            return [clean(str(item)) for item in ast.literal_eval(f"[{typed[1:-1]}]")]
        typed = typed[1:-1]
    pieces = next(csv.reader([re.sub(r',\s+"', ',"', typed.replace("\n", ","))]), [])
    most_pieces = 1 + max((name.count(",") for name in known), default=0)
    items = []
    while pieces:
        count = next((n for n in range(most_pieces, 1, -1) if clean(",".join(pieces[:n])) in known), 1)
        items.append(clean(",".join(pieces[:count])))
        pieces = pieces[count:]
    return [item for item in items if item]
