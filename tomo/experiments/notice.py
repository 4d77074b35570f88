"""The notice that a notebook's commentary is about another run than the reader's."""

import json
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from tomo.experiments.parameters import as_list
from tomo.experiments.report import say
from tomo.files.resources import NOTEBOOKS
from tomo.networks.topologies import minnesota_file

NO_EFFECT_ON_RESULTS = ("jobs", "scheduler", "output_dir")


def notice(notebook: str, values: Mapping[str, Any]) -> None:
    """Say which of the parameters in `values` are not those of the notebook's stored run, if any."""
    if changes := differences(notebook, values):
        say(
            f"> **This is not the stored run:** {'; '.join(changes)}. The figures, the tables and the answer at the "
            "end are yours. The commentary between them is about the stored run, and may not be true of yours."
        )


def differences(notebook: str, values: Mapping[str, Any]) -> list[str]:
    """List what sets this run apart. The stored values are in the metadata, since a reader edits their cell."""
    stored = json.loads((NOTEBOOKS / f"{notebook}.ipynb").read_bytes())["metadata"]["stored_parameters"]
    changes = [
        f"`{name}` is `{values[name]!r}` and not `{value!r}`"
        for name, value in stored.items()
        if name in values and name not in NO_EFFECT_ON_RESULTS and not _same(values[name], value)
    ]
    if any(value == "minnesota" and values.get(name) == value for name, value in stored.items()):
        try:
            minnesota_file()
        except OSError:
            changes.append("the Minnesota file could not be had, so another network stands in for it")
    return changes


def _same(given: object, stored: object) -> bool:
    if isinstance(stored, list):
        with suppress(ValueError):  # papermill may pass a list of numbers as text
            return as_list(given) == as_list(stored)
    return given == stored
