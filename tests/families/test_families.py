"""Each family of matrices against its definition, and the user's own."""

import hashlib

import numpy as np
import pytest
from scipy import linalg, sparse
from sklearn.decomposition import PCA
from sklearn.random_projection import SparseRandomProjection

from sparseproj.base.arrays import dense
from sparseproj.errors import InputError
from sparseproj.families import srht
from sparseproj.families.family import NoSuchMatrixError
from sparseproj.families.own import own_family
from sparseproj.families.table import FAMILIES

DRAWN = [(f, degree) for f in FAMILIES.values() if f.draw for degree in f.degrees]
each_drawn = pytest.mark.parametrize(
    ("family", "degree"), DRAWN, ids=lambda x: getattr(x, "name", x)
)
# The start of a checksum of each family's matrix, by its key. If a rival's changes, raise its
# revision. The papers' three must stay as they are.
PINNED = {
    "gaussian": "5b944577",
    "binary": "63080188",
    "signed": "5c69496b",
    "sparse": "9b6c6d22",
    "very_sparse": "1e788894",
    "srht": "95a5bdd5",
}


@each_drawn
@pytest.mark.parametrize("density", [1, 0.1, 0.004])
def test_applying_a_matrix_is_the_product_with_its_entries(rng, family, degree, density):
    rows = (rng.standard_normal((37, 300)) * (rng.random((37, 300)) < density)).astype("f4")
    matrix = family.draw(41, 300, degree, 5)
    found = matrix.project(rows if density == 1 else sparse.csr_array(rows), threads=2)
    assert found == pytest.approx(rows @ dense(matrix.entries).T, abs=1e-4)


@each_drawn
def test_lengths_are_kept_on_average(rng, family, degree):
    """The binary matrix is not scaled, and multiplies them by sqrt(d)."""
    rows = rng.standard_normal((200, 500), np.float32)
    matrices = [family.draw(100, 500, degree, seed) for seed in range(10)]
    squares = np.mean([((one.project(rows) * one.scale) ** 2).sum(axis=1) for one in matrices])
    assert squares / 500 == pytest.approx(degree if family.name == "binary" else 1, rel=0.03)


def test_a_change_of_values_comes_with_a_new_revision():
    def checksum(family):
        entries = dense(family.draw(20, 50, family.degrees[-1], 0).entries)
        return hashlib.sha256(np.ascontiguousarray(entries, "<f4")).hexdigest()[:8]

    assert {family.key: checksum(family) for family, _ in DRAWN} == PINNED


def test_signed_columns_and_countsketch():
    entries = dense(FAMILIES["signed"].draw(30, 4000, 3, 0).entries)
    assert ((entries != 0).sum(axis=0) == 3).all()
    assert (entries == 1).sum() == pytest.approx(6000, abs=200)
    ours = np.abs(dense(FAMILIES["signed"].draw(30, 4000, 1, 0).entries))
    theirs = np.abs(linalg.clarkson_woodruff_transform(np.eye(4000), 30, 0))
    assert (ours.sum(axis=0) == theirs.sum(axis=0)).all()
    assert ours.sum(axis=1).std() == pytest.approx(theirs.sum(axis=1).std(), rel=0.4)


def test_very_sparse_is_scikit_learns():
    ours = FAMILIES["very_sparse"].draw(400, 2500, None, 0)
    theirs = SparseRandomProjection(400, random_state=0).fit(np.zeros((1, 2500))).components_
    assert set(np.round(ours.entries.data * np.float64(ours.scale), 9)) == set(theirs.data.round(9))
    assert ours.entries.nnz == pytest.approx(theirs.nnz, rel=0.03)
    by_row = [np.diff(matrix.indptr).var() for matrix in (ours.entries, theirs)]
    assert by_row[0] == pytest.approx(by_row[1], rel=0.3)


@pytest.mark.parametrize(
    ("m", "n"), [(1, 1), (2, 2), (3, 3), (5, 100), (9, 64), (20, 33), (128, 65)]
)
@pytest.mark.parametrize("dtype", ["f8", "i1"])
def test_srht_is_rows_of_scipys_hadamard_matrix(rng, m, n, dtype):
    matrix, rows = srht.draw(m, n, None, 1), rng.integers(-9, 9, (19, n)).astype(dtype)
    literal = linalg.hadamard(1 << (n - 1).bit_length())[matrix.chosen, :n] * matrix.signs
    assert len(set(matrix.chosen)) == m
    assert (matrix.entries == literal).all()
    assert (matrix.project(rows) == rows @ literal.T).all()


@pytest.mark.parametrize(("samples", "form"), [(30, np.asarray), (5000, sparse.csr_array)])
def test_pca_is_scikit_learns(rng, samples, form):
    rows = ((rng.standard_normal((samples + 9, 40)) + 2) * np.arange(1, 41)).astype("f4")
    found = FAMILIES["pca"].fit(form(rows[:samples]))(7).project(form(rows[samples:]))
    theirs = PCA(7, svd_solver="full").fit(np.float64(rows[:samples])).transform(rows[samples:])
    assert found == pytest.approx(theirs, abs=1e-3)


def test_pca_has_no_matrix_beyond_the_rank(rng):
    components = FAMILIES["pca"].fit(np.float32(rng.random((60, 5)) @ rng.random((5, 40))))
    assert components(5).entries.shape == (5, 40)
    with pytest.raises(NoSuchMatrixError, match="rank of the training samples = 5"):
        components(6)


@pytest.mark.parametrize(
    ("body", "words"),
    [
        ("return np.ones((n, m))", r"draw\(3, 5, rng\) returned the shape \(5, 3\), and not"),
        ("return np.full((m, n), np.nan)", "returned a NaN"),
        ("return sparse.eye(m, n) * np.inf", "returned a NaN"),
        ("return np.ones((m, n)) * 1j", "type complex128"),
        ("pass", "returned NoneType"),
        ("return 1 / 0", "line 4: draw.* raised ZeroDivisionError"),
        ("raise SystemExit", "raised SystemExit"),
        ("return (", "loading it raised SyntaxError"),
        ("pass\ndel draw", "has no function draw"),
    ],
)
def test_a_fault_in_a_users_family_names_its_file(tmp_path, body, words):
    path = tmp_path / "mine.py"
    path.write_text(
        f"import numpy as np\nfrom scipy import sparse\ndef draw(m, n, rng):\n    {body}"
    )
    with pytest.raises(InputError, match=f"mine.py.*{words}"):
        own_family(path).draw(3, 5, None, 0)


@pytest.mark.parametrize("form", ["", "sparse.coo_matrix", "sparse.dia_array", "np.matrix"])
@pytest.mark.filterwarnings("ignore")
def test_a_users_matrix_in_any_form(tmp_path, rng, form):
    path = tmp_path / "mine.py"
    line = f"draw = lambda m, n, rng: {form}(rng.integers(-2, 3, (m, n)))"
    path.write_text(f"import numpy as np\nfrom scipy import sparse\n{line}")
    rows, expected = rng.random((4, 5)), np.random.default_rng(7).integers(-2, 3, (3, 5))
    found = own_family(path).draw(3, 5, None, 7).project(rows)
    assert found == pytest.approx(rows @ expected.T, abs=1e-5)
