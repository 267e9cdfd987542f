"""The command ``exactmc repair``."""

from argparse import Namespace

import numpy as np
import pandas as pd

import exactmc

from .._plot.figures import correlations
from .._types import Array
from .messages import say
from .output import outputs, write_figure, write_matrix
from .reading.matrix.entries import read_matrix

_MOST_CHANGES_SHOWN = 5
_DECIMALS_COMPARED = 12  # Changes that agree to so many decimals are listed in the matrix's order.


def run(options: Namespace) -> None:
    nearest = exactmc.nearest_covariance if options.covariance else exactmc.nearest_correlation
    scale_remark = " on the correlation scale" if options.covariance else ""
    with outputs(options.file, options.output, options.plot) as drafts:
        matrix = read_matrix(options)
        d = len(matrix)
        names = getattr(matrix, "columns", range(1, d + 1))
        before = np.asarray(matrix)
        corr_before = correlations(before)
        least_eigenvalue = np.linalg.eigvalsh(corr_before)[0]
        say(
            f"Read {options.file}: {d} x {d}, least eigenvalue {least_eigenvalue:.6g}{scale_remark}"
        )

        result = nearest(matrix, norm=options.norm)
        after = np.asarray(result.matrix)
        corr_after = correlations(after)
        write_matrix(drafts.table.file, drafts.table.suffix, result.matrix)
        if drafts.picture is not None:
            labelled = pd.DataFrame(corr_before, index=names, columns=names)
            figure = exactmc.plot.repair(labelled, corr_after)
            write_figure(drafts.picture.file, drafts.picture.suffix, figure)

    say(
        f"Distance {result.distance:.8g} in the {options.norm} norm{scale_remark}; none is below "
        f"{result.lower_bound:.8g}"
    )
    moved_most = _moved_most(corr_before, corr_after)
    say("Moved most:" if moved_most else "The matrix was valid already.")
    for i, j in moved_most:
        say(f"  {names[i]}, {names[j]}: {before[i, j]:.6g} to {after[i, j]:.6g}")
    say(f"Wrote {options.output}")
    if options.plot:
        say(f"Drew the changes in {options.plot}")


def _moved_most(before: Array, after: Array) -> list[tuple[int, int]]:
    """The rows and columns of the largest changes above the diagonal, largest first."""
    changes = np.triu(np.abs(after - before), 1).ravel()
    largest_first = np.argsort(-changes.round(_DECIMALS_COMPARED), kind="stable")
    return [divmod(k, len(before)) for k in largest_first[:_MOST_CHANGES_SHOWN] if changes[k] != 0]
