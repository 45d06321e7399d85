import numpy as np
import pytest

import tram


def test_arithmetic(dice):
    m, n = dice.size(), dice.size()
    a, b, c, x = (1.0 * dice.array(*shape).astype(np.result_type(dice.dtype, float))
                  for shape in ((m, n), (m, n), (n, 9), (n,)))
    ta, tb, tc = map(tram.Matrix, (a, b, c))
    for formula in (lambda a, b, c: (a - 2 * b) @ c / 3, lambda a, b, c: 1 - a.T.conj() + b.T * 1j,
                    lambda a, b, c: -(x - a) + 0.5, lambda a, b, c: a @ x, lambda a, b, c: x @ c):
        for operands in ((ta, tb, tc), (a, tb, c), (ta, b, tc)):
            dice.same(formula(*operands), formula(a, b, c))
    assert isinstance(a @ tc, tram.Matrix) and isinstance(b + ta, tram.Matrix)
    assert np.array_equal(ta, a)


@pytest.mark.parametrize("key", [np.s_[3:90, :7], np.s_[::-3, 60:2:-7], np.s_[-1], np.s_[:, 4], np.s_[5, -2],
                                 np.s_[9:9]])
def test_slices(machine, key):
    a = np.arange(100 * 70.0).reshape(100, 70)
    assert np.array_equal(tram.Matrix(a)[key], a[key])


def test_filled_by_blocks_solved_and_saved(machine, tmp_path):
    points = np.linspace(0, 1, 150)
    wanted = np.exp(-abs(points[:, None] - points))
    k = tram.zeros(wanted.shape)
    for first in range(0, 150, 40):
        k[first:first + 40] = wanted[first:first + 40]
    k[:, 3] = 7
    k[:, 3:4] = tram.Matrix(wanted[:, 3:4])
    (k + tram.eye(150)).save(tmp_path / "k.npy")
    wanted += np.eye(150)
    assert np.array_equal(np.load(tmp_path / "k.npy"), wanted)

    k = tram.load(tmp_path / "k.npy")
    np.testing.assert_allclose(wanted @ tram.linalg.solve(k, points, assume_a="pos"), points, atol=1e-13)
    w, v = tram.linalg.eigh(k)
    assert isinstance(v, tram.Matrix)
    np.testing.assert_allclose(k @ v, np.asarray(v) * w, atol=1e-12)
    assert np.array_equal(k, wanted)


def test_mistakes(machine):
    a = tram.zeros((3, 4))
    for mistake, error in ((lambda: a @ a, ValueError), (lambda: a + a.T, ValueError), (lambda: a * a, TypeError),
                           (lambda: a[3], IndexError), (lambda: a[[0, 1]], TypeError),
                           (lambda: a.__setitem__(0, 1j), TypeError), (lambda: tram.load("absent.npy"), ValueError)):
        with pytest.raises(error):
            mistake()
    with tram.Machine(threads=1):
        other = tram.zeros((3, 4))
        with pytest.raises(ValueError, match="different machines"):
            a + other
    with pytest.raises(tram.MachineError, match="closed"):
        np.asarray(other)


def test_a_file_is_refused_by_cause_and_not_by_name(machine, tmp_path):
    path = tmp_path / "waste of memory.csv"
    with pytest.raises(FileNotFoundError) as caught:
        tram.load(path)
    assert isinstance(caught.value, ValueError)
    path.write_text("Wert\n1,5\n2,25\n")
    with pytest.raises(ValueError, match="decimal=',' or delimiter=','"):
        tram.load(path)
    path.write_text("%%MatrixMarket matrix coordinate real general\n4000000000 4000000000 0\n")
    with pytest.raises(MemoryError):
        tram.load(path)
