"""The kernels for Haar matrices and for random correlation matrices."""

from typing import Protocol

from .._types import Array, Words

# One word names a draw of the onion method: ``proposal << PROPOSAL_SHIFT | item``.
PROPOSAL_SHIFT = 40


class MatricesKernels(Protocol):
    def random_orthogonal(
        self, key: int, first: int, special: bool, method: str, workers: int, out: Array, /
    ) -> None: ...
    def givens_angles(self, q: Array, workers: int, angles: Array, signs: Array, /) -> None: ...
    def from_givens_angles(
        self, angles: Array, signs: Array, workers: int, q: Array, /
    ) -> None: ...

    # The onion method. `draws` names the matrices in place of `first`, and `radii`, of shape
    # (count, d - 1), takes the place of eta's law.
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

    # Each draw also has uniforms of its own: one to accept it by, then one a layer.
    def onion_uniforms(self, key: int, draws: Words, out: Array, /) -> None: ...
