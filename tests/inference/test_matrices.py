import numpy as np
import pandas as pd
import pytest
from oracle import probe_for, random_case
from scipy import sparse

import tomo
from tomo.inference.paths import PathTable

FORMS = {
    "ints": np.asarray,
    "floats": lambda matrix: matrix.astype(float),
    "booleans": lambda matrix: matrix.astype(bool),
    "lists": np.ndarray.tolist,
    "lists of booleans": lambda matrix: matrix.astype(bool).tolist(),
    "rows, one at a time": iter,
    "np.matrix": lambda matrix: sparse.csr_matrix(matrix).todense(),
    "pandas": pd.DataFrame,
    **{name: getattr(sparse, name) for name in ("csr_array", "csc_matrix", "coo_array", "dok_array", "lil_matrix")},
}


@pytest.mark.parametrize("form", FORMS)
def test_a_matrix_gives_the_run_of_its_paths(form):
    for seed in range(10):
        paths, failed, _ = random_case(seed)
        matrix = np.array([[node in path for node in range(9)] for path in paths], int)
        probe = probe_for(paths, failed)
        assert tomo.localize(FORMS[form](matrix), probe) == tomo.localize(dict(enumerate(map(sorted, paths))), probe)


def test_a_pandas_table_keeps_its_labels():
    table = pd.DataFrame([[1, 1, 0], [0, 1, 0]], index=["long", "short"], columns=[*"abc"])
    assert tomo.localize(table, lambda name: name == "short").broken == {"a"}
    with pytest.raises(ValueError, match="same label"):
        PathTable(table.set_axis([*"aab"], axis=1))


@pytest.mark.parametrize(
    "paths", [np.array([[0, 1], [1, 2]]), [[0, 1], [1]], [[0], [1]], [{0, 1}, {1, 0}], [[(0, 1), (1, 1)]], [["0", "1"]]]
)
def test_any_other_array_is_a_list_of_paths(paths):
    assert PathTable(paths).routes == [tuple(path) for path in paths]


def test_an_empty_row_is_left_out_and_the_others_keep_their_numbers():
    stored_zero = sparse.csr_array(([0, 1, 1], [0, 1, 2], [0, 1, 3]))
    with pytest.warns(UserWarning, match="row 0, are left out: 1"):
        table = PathTable(stored_zero)
    assert (table.names, table.routes, stored_zero.nnz) == ([1], [(1, 2)], 3)


def test_what_could_be_either_is_not_read_in_silence():
    with pytest.warns(UserWarning, match="read as a routing matrix; give a mapping"):
        assert PathTable([[0, 1], [1, 0]]).routes == [(1,), (0,)]
    with pytest.warns(UserWarning, match="hold fractions"):
        PathTable(np.array([[0.5, 0.5, 1], [1, 0, 0]]))
    with pytest.raises(ValueError, match="only 0 and 1, not 2"):
        PathTable(sparse.csr_array([[1, 2]]))
