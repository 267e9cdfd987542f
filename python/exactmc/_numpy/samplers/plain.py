"""Plain rows of a factor model."""

import numpy as np

from ..._contract.sources import Source
from ..._types import Array
from ..runtime.random import Purpose, address, normals
from ..runtime.runs import batches, runs
from ..tall.exactness import map_rows
from ..tall.sources import scales_of


def factor_rows(
    factors: Source,
    key: int,
    first_row: int,
    mean: Array,
    root: Array,
    specific_sd: Array | None,
    excluded_direction: Array | None,
    workers: int,
    out: Array,
) -> None:
    if specific_sd is None:
        map_rows(factors, first_row, root, mean, workers, out)
        return
    m, n = out.shape[-2:]
    normals_per_row = n + n % 2  # Normals come in pairs.
    map_rows(factors, first_row, root, np.zeros(n), workers, out)
    for items, x in batches(0, out):
        origin = address(Purpose.SPECIFIC, items)
        scales = scales_of(factors, items, slice(first_row, first_row + m))
        for rows in runs(m, len(x) * n):
            part = x[:, rows]
            first_normal = (first_row + rows.start) * normals_per_row
            noise = normals(key, origin, first_normal, part.shape[1] * normals_per_row)
            noise = noise.reshape(len(x), -1, normals_per_row)[:, :, :n]
            if excluded_direction is not None:
                projections = noise @ excluded_direction
                noise -= projections[..., None] * excluded_direction
            part += noise * scales[..., rows, None] * specific_sd
            part += mean
