"""Sorting things into groups."""

from collections import defaultdict
from collections.abc import Iterable
from typing import TypeVar

Key = TypeVar("Key")
Item = TypeVar("Item")


def grouped(pairs: Iterable[tuple[Key, Item]]) -> defaultdict[Key, list[Item]]:
    """Gather the items of each key, in their order. Any other key has none."""
    groups = defaultdict[Key, list[Item]](list)
    for key, item in pairs:
        groups[key].append(item)
    return groups
