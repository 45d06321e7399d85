"""Every function beside SciPy's, on seeded operands."""
import warnings

import numpy as np
import pytest
import scipy.linalg

import tram
from tram import linalg

pytestmark = pytest.mark.filterwarnings("error")


def native(value):
    return value.astype(value.dtype.newbyteorder("=")) if isinstance(value, np.ndarray) else value


def theirs(name, *arguments, **options):
    # Some versions estimate rcond from the wrong triangle.
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", scipy.linalg.LinAlgWarning)
        return getattr(scipy.linalg, name)(*map(native, arguments), **options)


def compare(dice, name, *arguments, **options):
    dice.same(getattr(linalg, name)(*arguments, **options), theirs(name, *arguments, **options))


def test_solve(dice):
    n, lower = dice.size(), dice.flag()
    compare(dice, "solve", dice.regular(n), dice.sides(n), transposed=dice.dtype.kind == "f" and dice.flag())
    for structure in ("sym", "her", "pos"):
        compare(dice, "solve", dice.half(dice.definite(n), lower), dice.sides(n), lower=lower, assume_a=structure)
    for trans in (0, "T", 2):
        a = dice.stored(dice.array(n, n) / (2 * n) + np.eye(n))
        compare(dice, "solve_triangular", a, dice.sides(n), trans=trans, lower=lower, unit_diagonal=dice.flag())


def test_lu(dice):
    a = dice.array(dice.size(), dice.size())
    p, low, up = linalg.lu(a)
    assert [x.shape for x in (p, low, up)] == [x.shape for x in theirs("lu", a)]
    assert np.array_equal(low, np.tril(low)) and np.array_equal(up, np.triu(up))
    dice.close(p @ low @ up, a)
    dice.close(np.matmul(*linalg.lu(a, permute_l=True)), a)
    assert np.array_equal(low[linalg.lu(a, p_indices=True)[0]], p @ low)
    packed = linalg.lu_factor(a)[0]
    assert np.array_equal(np.triu(packed)[:len(up)], up)
    assert np.array_equal(np.tril(packed, -1)[:, :len(up)], np.tril(low, -1))

    a = dice.regular(dice.size())
    compare(dice, "lu_factor", a)
    for trans in range(3):
        compare(dice, "lu_solve", linalg.lu_factor(a), dice.sides(len(a)), trans=trans)


def test_cholesky(dice):
    n, lower = dice.size(), dice.flag()
    a = dice.half(dice.definite(n), lower)
    compare(dice, "cholesky", a, lower=lower)
    for factors in (linalg.cho_factor(a, lower), theirs("cho_factor", a, lower)):
        compare(dice, "cho_solve", factors, dice.sides(n))


def test_inverse_and_determinant(dice):
    a = dice.regular(dice.size())
    compare(dice, "inv", a)
    dice.same(linalg.slogdet(a), tuple(np.linalg.slogdet(a)))
    a = dice.regular(7)
    dice.close(linalg.det(a), theirs("det", a))


@pytest.mark.parametrize("mode", ["full", "economic"])
def test_qr(dice, mode):
    a, pivoting = dice.array(dice.size(), dice.size()), dice.flag()
    q, r, *p = linalg.qr(a, mode=mode, pivoting=pivoting)
    wanted = theirs("qr", a, mode=mode, pivoting=pivoting)
    assert [(x.shape, x.dtype) for x in (q, r, *p)] == [(x.shape, x.dtype) for x in wanted]
    assert np.array_equal(r, np.triu(r))
    dice.close(q @ r, a[:, p[0]] if pivoting else a)
    dice.close(q.conj().T @ q, np.eye(q.shape[1]))
    dice.close(abs(linalg.qr(a, mode="r")[0]), abs(theirs("qr", a, mode="r")[0]))


@pytest.mark.parametrize("kind", [None, 1, 2, 3])
def test_eigh(dice, kind):
    n, lower = dice.size(), dice.flag()
    a, b = dice.stored(dice.definite(n) - 3 * n * np.eye(n)), dice.definite(n) if kind else np.eye(n)
    operands = [dice.half(x, lower) for x in ((a, b) if kind else (a,))]
    for subset in ({}, {"subset_by_index": sorted(dice.rng.integers(n, size=2))}, {"subset_by_value": (0, np.inf)}):
        options = {"lower": lower, "type": kind or 1, **subset}
        w, v = linalg.eigh(*operands, **options)
        wanted = theirs("eigvalsh", *operands, **options)
        scale = abs(theirs("eigvalsh", *operands, lower=lower, type=kind or 1)).max()
        for found in (w, linalg.eigvalsh(*operands, **options)):
            assert (found.dtype, found.shape) == (wanted.dtype, wanted.shape)
            dice.close(found + 2 * scale, wanted + 2 * scale)
        weight = np.linalg.inv(b) if kind == 3 else b
        dice.close(v.conj().T @ weight @ v, np.eye(len(w)))
        image = a @ b @ v if kind == 2 else b @ a @ v if kind == 3 else np.linalg.solve(b, a @ v)
        dice.close(image + scale * v, v * (w + scale))


def test_svd(dice):
    a, full = dice.array(dice.size(), dice.size()), dice.flag()
    u, s, vh = linalg.svd(a, full)
    assert [(x.shape, x.dtype) for x in (u, s, vh)] == [(x.shape, x.dtype) for x in theirs("svd", a, full)]
    dice.close(u[:, :len(s)] * s @ vh[:len(s)], a)
    for q in (u, vh.conj().T):
        dice.close(q.conj().T @ q, np.eye(q.shape[1]))
    compare(dice, "svdvals", a)


def compare_lstsq(dice, a, b, **options):
    """SciPy 1.18 gives complex residues for a complex matrix, and NaN where older versions and Tram give none."""
    x, residues, rank, s = theirs("lstsq", a, b, **options)
    residues = np.real(residues)[()] if len(a) > rank == a.shape[1] else np.empty(0, s.dtype)
    dice.same(linalg.lstsq(a, b, **options), (x, residues, rank, s))


def test_least_squares(dice):
    n = dice.size()
    for a in (dice.array(2 * n + 3, n), dice.array(n, 2 * n + 3)):
        compare_lstsq(dice, a, dice.sides(len(a)))
        compare(dice, "pinv", a)
    a = dice.stored(dice.array(70, 5) @ dice.array(5, 30))
    compare_lstsq(dice, a, dice.sides(70), cond=1e-4)
    compare(dice, "pinv", a, rtol=1e-4, return_rank=True)


@pytest.mark.parametrize("shape", [(0, 0), (0, 3), (3, 0)])
def test_empty(machine, shape):
    m, n = shape
    a = np.empty(shape)
    assert [x.shape for x in linalg.lu(a)] == [(m, m), (m, 0), (0, n)]
    assert [x.shape for x in linalg.qr(a)] == [(m, m), shape]
    u, s, vh = linalg.svd(a)
    assert np.array_equal(u, np.eye(m)) and s.shape == (0,) and np.array_equal(vh, np.eye(n))
    assert linalg.pinv(a).shape == (n, m)
    assert np.array_equal(linalg.lstsq(a, np.ones(m))[0], np.zeros(n))
    if m == n:
        assert [x.shape for x in (*linalg.eigh(a), linalg.inv(a), linalg.cholesky(a))] == [(0,), shape, shape, shape]
        assert linalg.det(a) == 1
        b = np.empty((0, 2))
        for x in (linalg.solve(a, b), linalg.solve_triangular(a, b), linalg.lu_solve(linalg.lu_factor(a), b),
                  linalg.cho_solve(linalg.cho_factor(a), b)):
            assert x.shape == b.shape


def test_failures_and_doubts(machine):
    singular = [[1, 2], [2, 4]]
    for fails in (linalg.inv, linalg.cholesky, lambda a: linalg.solve(a, [1, 1]), lambda a: linalg.eigh(a, a)):
        with pytest.raises(np.linalg.LinAlgError):
            fails(singular)
    assert linalg.slogdet(singular) == (0, -np.inf)
    for bad in ([[np.nan]], [1, 2], [["1"]], np.ones((2, 2, 2)), np.ma.masked_all((2, 2))):
        for function in (linalg.inv, linalg.svd, linalg.qr, linalg.eigh, linalg.lu):
            with pytest.raises(ValueError):
                function(bad)
    with pytest.raises(MemoryError):
        tram.zeros((10**7, 10**7))
    with pytest.raises(NotImplementedError):
        linalg.qr(singular, mode="raw")
    with pytest.warns(scipy.linalg.LinAlgWarning, match="singular") as caught:
        linalg.solve(scipy.linalg.hilbert(13), np.ones(13))
    assert caught[0].filename == __file__
    assert tram.last_report().rcond < 1e-16 and tram.last_report().method == "lu"


@pytest.mark.parametrize("kind", [np.asarray, tram.Matrix])
@pytest.mark.parametrize("function, shape", [(linalg.svd, (10**6, 2)), (linalg.svd, (2, 10**6)),
                                             (linalg.qr, (10**6, 2)), (linalg.lu, (10**6, 2))])
def test_a_square_factor_that_cannot_fit_is_refused_before_any_work(machine, kind, function, shape):
    # The factorization would raise ValueError for these values, had it started.
    with pytest.raises(MemoryError):
        function(kind(np.full(shape, np.nan)))


def test_older_names_of_arguments(machine):
    with pytest.warns(DeprecationWarning, match="eigvals"):
        assert list(linalg.eigvalsh(np.diag([3.0, 1, 2]), eigvals=(1, 2))) == [2, 3]
