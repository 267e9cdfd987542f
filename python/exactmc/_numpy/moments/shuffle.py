"""The random order of a sample's rows, which ROM and HPSW share."""

from ..._types import Array
from ..runtime.random import Purpose, address, permutation, uniforms


def shuffle(key: int, item: int, x: Array) -> None:
    order = permutation(uniforms(key, address(Purpose.SHUFFLE, item), 0, len(x)))
    x[...] = x[order]
