"""The kernels for Haar matrices and for random correlation matrices."""

from typing import Protocol

from .._types import Array, Words


class MatricesKernels(Protocol):
    def random_orthogonal(
        self, key: int, first: int, special: bool, method: str, workers: int, out: Array, /
    ) -> None: ...
    def givens_angles(self, q: Array, workers: int, angles: Array, signs: Array, /) -> None: ...
    def from_givens_angles(
        self, angles: Array, signs: Array, workers: int, q: Array, /
    ) -> None: ...

    # The onion method. `draws` names the matrices, as ``proposal << 40 | item``, in place of
    # `first`. `radii`, of shape (count, d - 1), takes the place of eta's law. Each matrix also has
    # uniforms of its own: one to accept it by, then one a layer.
    def random_correlation(
        self,
        key: int,
        first: int,
        draws: Words | None,
        eta: float,
        radii: Array | None,
        cholesky: bool,
        workers: int,
        out: Array,
        /,
    ) -> None: ...
    def onion_uniforms(self, key: int, draws: Words, out: Array, /) -> None: ...
