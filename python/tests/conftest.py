import numpy as np
import pytest

import tram


@pytest.fixture(scope="module", params=[{"threads": 3}, {"nodes": 2, "threads": 1}], ids=["threads", "nodes"])
def machine(request):
    with tram.Machine(**request.param) as running:
        yield running


class Dice:
    """Matrices of any size, type and memory order."""

    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        self.dtype = np.dtype("dDdDfF"[seed % 6])
        self.tolerance = 2e3 * np.finfo(self.dtype).eps

    def size(self):
        return int(self.rng.choice([1, 2, 7, 40, 65, 130]))

    def flag(self):
        return bool(self.rng.integers(2))

    def stored(self, a):
        a = a.astype(self.dtype)
        way = self.rng.integers(4)
        if way == 2:
            a = np.repeat(a[::-1], 2, axis=0)[::-2]
        a = np.asfortranarray(a) if way == 1 else a.astype(a.dtype.newbyteorder()) if way == 3 else a
        a.flags.writeable = False
        return a

    def array(self, *shape):
        a = self.rng.standard_normal(shape)
        return self.stored(a + 1j * self.rng.standard_normal(shape) if self.dtype.kind == "c" else a)

    def regular(self, n):
        return self.stored(self.array(n, n)[self.rng.permutation(n)] + 4 * n**0.5 * np.eye(n)[self.rng.permutation(n)])

    def definite(self, n):
        a = self.array(n, n)
        return self.stored(a @ a.conj().T + 2 * n * np.eye(n))

    def half(self, a, lower):
        """With other numbers in the triangle that is not to be read."""
        noise = self.array(*a.shape)
        return self.stored(np.tril(a) + np.triu(noise, 1) if lower else np.triu(a) + np.tril(noise, -1))

    def sides(self, n):
        return self.array(n) if self.flag() else self.array(n, self.size())

    def same(self, ours, theirs):
        if isinstance(theirs, tuple):
            assert len(ours) == len(theirs)
            for pair in zip(ours, theirs):
                self.same(*pair)
            return
        ours, theirs = np.asarray(ours), np.asarray(theirs)
        assert ours.shape == theirs.shape
        assert ours.dtype.char == theirs.dtype.char or theirs.size == 0
        self.close(ours, theirs)

    def close(self, ours, theirs):
        scale = np.abs(1.0 * np.asarray(theirs)).max(initial=0)
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=self.tolerance * scale)


@pytest.fixture(params=range(12))
def dice(request, machine):
    return Dice(request.param)
