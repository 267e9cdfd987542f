"""The fallback: every kernel in vectorised NumPy, on the same random stream as the C++ ones.

It works in cache-sized pieces on the calling thread, and ignores `workers`.
"""

from .matrices.correlation import onion_uniforms, random_correlation
from .matrices.orthogonal import from_givens_angles, givens_angles, random_orthogonal
from .norta import norta
from .runtime.random import random_bits, random_normals
from .scenarios.hpsw import hpsw, hpsw_complete
from .scenarios.kollo import bent_root, exact_kollo
from .scenarios.measures import row_moments, third_moments
from .scenarios.normal import clear_root, exact_normal, multivariate_normal
from .scenarios.passes import find_bend, map_piece, piece_moments, plan_step
from .scenarios.rom import rom

__all__ = [
    "bent_root",
    "clear_root",
    "exact_kollo",
    "exact_normal",
    "find_bend",
    "from_givens_angles",
    "givens_angles",
    "hpsw",
    "hpsw_complete",
    "map_piece",
    "multivariate_normal",
    "norta",
    "onion_uniforms",
    "piece_moments",
    "plan_step",
    "random_bits",
    "random_correlation",
    "random_normals",
    "random_orthogonal",
    "rom",
    "row_moments",
    "simd",
    "third_moments",
]


def simd() -> None:
    return None
