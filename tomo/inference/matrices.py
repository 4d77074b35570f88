"""Routing matrices, which have a row for each path, a column for each node, and a 1 where the two meet."""

import warnings
from collections.abc import Hashable, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from scipy.sparse import csr_array, issparse


def named_paths(paths: Any) -> dict[Hashable, Iterable[Hashable]]:
    """Return the nodes of each path by its name, from a mapping, a list of paths or a routing matrix.

    >>> named_paths([[1, 0, 1], [0, 1, 1]]), named_paths([[1, 0, 2], [0, 1]])
    ({0: [0, 2], 1: [1, 2]}, {0: [1, 0, 2], 1: [0, 1]})
    """
    if issparse(paths):
        return _from_matrix(csr_array(paths, copy=True))
    if isinstance(paths, Mapping):
        return dict(paths)
    if isinstance(paths, str | bytes) or not isinstance(paths, Iterable):
        raise ValueError(f"paths must be a mapping, a list of paths or a routing matrix, not {paths!r}")
    rows = list(np.asarray(paths) if hasattr(paths, "ndim") else paths)
    if not _is_table_of_shares(rows):
        return dict(enumerate(rows))
    matrix = np.array(rows, float)
    if not np.isin(matrix, (0, 1)).all():
        warnings.warn("these rows hold fractions, so they are read as paths and not as a routing matrix", stacklevel=4)
        return dict(enumerate(rows))
    if not hasattr(paths, "ndim") and matrix.shape[1] <= 2 and np.asarray(rows).dtype != bool:
        if matrix.shape[1] == 1:
            return dict(enumerate(rows))
        if (matrix.sum(axis=1) == 1).all():
            advice = "give a mapping if they are paths over the nodes 0 and 1"
            warnings.warn(f"these rows are read as a routing matrix; {advice}", stacklevel=4)
    labels = getattr(paths, "axes", ())  # a pandas table has them
    return _from_matrix(csr_array(matrix), *map(list, labels))


def _is_table_of_shares(rows: list[Any]) -> bool:
    """Return whether the rows are equally long, and hold only numbers from 0 to 1."""
    if not all(isinstance(row, list | tuple | np.ndarray) for row in rows) or len({len(row) for row in rows}) != 1:
        return False
    return len(rows[0]) > 0 and all(map(_holds_only_shares, rows))


def _holds_only_shares(row: Any) -> bool:
    if isinstance(row, np.ndarray) and row.dtype.kind in "biuf":
        return bool(row.min() >= 0 and row.max() <= 1)
    return all(isinstance(cell, Real | np.bool_) and 0 <= float(cell) <= 1 for cell in row)


def _from_matrix(
    matrix: csr_array, names: Sequence[Hashable] = (), nodes: Sequence[Hashable] = ()
) -> dict[Hashable, Iterable[Hashable]]:
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if (odd := matrix.data[matrix.data != 1]).size:
        raise ValueError(f"a routing matrix holds only 0 and 1, not {odd[0]}")
    names, nodes = names or range(matrix.shape[0]), nodes or range(matrix.shape[1])
    if len(set(names)) < len(names) or len(set(nodes)) < len(nodes):
        raise ValueError("two rows, or two columns, of the routing matrix have the same label")
    rows = zip(names, np.split(matrix.indices, matrix.indptr[1:-1]), strict=True)
    paths = {name: [nodes[column] for column in columns.tolist()] for name, columns in rows}
    if empty := [name for name in paths if not paths[name]]:
        warnings.warn(f"rows that hold no 1, such as row {empty[0]!r}, are left out: {len(empty)}", stacklevel=5)
    return {name: path for name, path in paths.items() if path}
