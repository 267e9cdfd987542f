import numpy as np
import pytest
from scipy import special, stats

import exactmc
from exactmc._runtime.backend import kernels
from helpers import LEVEL, has_law, has_mean, on_both


def words(key, low, high, count):
    bits = np.empty(count // 2, np.uint64)
    kernels().random_bits(key, low, high, 0, bits)
    return [int(half) for value in bits.tolist() for half in divmod(value, 2**32)]


def normals(key, first, count):
    z = np.empty(count)
    kernels().random_normals(key, 0, 0, first, z)
    return z


def test_the_cpp_standards_known_answer(backend):
    assert words(20111115, 0, 0, 10_000)[-1] == 1955073260


def test_random123s_known_answers(backend):
    ones = 2**64 - 1
    assert words(0, 0, 0, 4) == [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]
    assert words(ones, ones, ones, 4) == [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]
    pi = words(0x299F31D0A4093822, 0x85A308D3243F6A88, 0x0370734413198A2E, 4)
    assert pi == [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1]


@pytest.mark.parametrize("first", [0, 1, 7, 2**33 - 5])
def test_any_run_can_be_drawn_alone(backend, first):
    whole = normals(5, first, 700)
    for start, count in [(0, 0), (0, 1), (1, 1), (1, 8), (3, 14), (10, 481), (211, 489)]:
        assert np.array_equal(normals(5, first + start, count), whole[start : start + count])


@pytest.mark.native
def test_polynomial_normals_match_numpys_functions():
    native, fallback = on_both(lambda: normals(2**63 + 11, 2**33 - 999, 1_000_000))
    assert np.abs(native - fallback).max() < 5e-15


def test_normals_have_their_law_and_tails(backend):
    z = normals(1, 0, 2_000_000)
    assert has_law(z, stats.norm)
    assert not has_law(1.01 * z, stats.norm)
    for level in (3, 4, 4.5):
        beyond = int(np.count_nonzero(np.abs(z) > level))
        assert stats.binomtest(beyond, len(z), 2 * stats.norm.sf(level)).pvalue > LEVEL


def test_neighbours_in_every_direction_are_independent(backend):
    z = exactmc.multivariate_normal(0, np.eye(40), 100, size=100, rng=2)
    cells = (special.ndtr(z) * 16).astype(int)
    for axis in range(3):
        ordered = np.moveaxis(cells, axis, 0)
        counts = np.bincount((16 * ordered[::2] + ordered[1::2]).ravel(), minlength=256)
        assert stats.chisquare(counts).pvalue > LEVEL
    assert has_mean((z[:, ::2] * z[:, 1::2]).ravel() ** 2, 1)


@pytest.mark.parametrize("kind", [np.random.PCG64, np.random.MT19937, np.random.SFC64])
def test_a_call_takes_two_raw_words(backend, kind):
    rng, twin = np.random.Generator(kind(3)), kind(3)
    first = exactmc.random_orthogonal(3, size=100, rng=rng)
    twin.random_raw(2)
    assert rng.bit_generator.random_raw() == twin.random_raw()
    assert not np.allclose(first, exactmc.random_orthogonal(3, size=100, rng=rng))


def test_every_kind_of_seed(backend):
    expected = exactmc.random_orthogonal(4, rng=0)
    for seed in (np.int8(0), np.random.SeedSequence(0), np.random.PCG64(0), [0]):
        assert np.array_equal(exactmc.random_orthogonal(4, rng=seed), expected)
    assert not np.allclose(exactmc.random_orthogonal(4), exactmc.random_orthogonal(4))
    with pytest.raises(TypeError, match=r"rng must be.*1\.5"):
        exactmc.random_orthogonal(4, rng=1.5)
    with pytest.raises(ValueError, match=r"rng must be.*-1"):
        exactmc.random_orthogonal(4, rng=-1)
