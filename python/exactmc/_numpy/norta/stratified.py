"""The random numbers of NORTA's stratified sample."""

import numpy as np

from ..._types import Array
from ..runtime.random import Purpose, address, uniforms


def stratum_uniforms(key: int, out: Array) -> None:
    d, m = out.shape
    out[:] = uniforms(key, address(Purpose.STRATA, 0, np.arange(d)), 0, m)
