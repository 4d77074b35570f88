"""Keeping numba's compiled code between runs, without ever losing an answer to a cache that fails."""

import logging
from contextlib import suppress
from typing import Any

from numba import config, core

say = logging.getLogger(__name__).info


class _ForgivingCache(core.caching.FunctionCache):  # type: ignore[misc, name-defined]
    def load_overload(self, *key: Any) -> Any:
        try:
            found = super().load_overload(*key)
        except Exception:  # a damaged file can raise anything, while a mere miss returns None
            found = None
            with suppress(OSError):
                self.flush()  # this forgets what was compiled for other types and processors too
        if found is None:
            say("compiling the sampler, which takes some seconds the first time")
        return found

    def save_overload(self, *entry: Any) -> None:
        with suppress(Exception):
            super().save_overload(*entry)


def use_cache(function: Any) -> None:
    """Cache a function that `njit` made, where that can be done, and log any wait that is to come."""
    if config.DISABLE_JIT:
        say("NUMBA_DISABLE_JIT is set, so the sampler will be very slow")
        return
    try:
        function._cache = _ForgivingCache(function.py_func)
    except (RuntimeError, OSError):
        say("compiling the sampler in each run, since no folder for its cache can be written; set NUMBA_CACHE_DIR")
