"""exactmc repair"""

from argparse import Namespace

import numpy as np
import pandas as pd

import exactmc

from .._plot.figures import correlations
from .messages import say
from .output import outputs, write_matrix
from .reading.matrix.entries import read_matrix

_SHOWN = 5


def run(options: Namespace) -> None:
    nearest = exactmc.nearest_covariance if options.covariance else exactmc.nearest_correlation
    scale = " on the correlation scale" if options.covariance else ""
    with outputs(options.file, options.output, options.plot) as files:
        a = read_matrix(options)
        d, given = len(a), np.asarray(a)
        names, before = getattr(a, "columns", range(1, d + 1)), correlations(given)
        least = np.linalg.eigvalsh(before)[0]
        say(f"Read {options.file}: {d} x {d}, least eigenvalue {least:.6g}{scale}")
        result = nearest(a, norm=options.norm)
        repaired = np.asarray(result.matrix)
        after = correlations(repaired)
        write_matrix(files[0], options.output.suffix.lower(), result.matrix)
        if options.plot:
            figure = exactmc.plot.repair(pd.DataFrame(before, names, names), after)
            figure.savefig(files[1], format=options.plot.suffix[1:].lower())

    say(
        f"Distance {result.distance:.8g} in the {options.norm} norm{scale}; none is below "
        f"{result.lower_bound:.8g}"
    )
    changes = np.triu(np.abs(after - before), 1).ravel()
    most = [k for k in np.argsort(-changes.round(12), kind="stable")[:_SHOWN] if changes[k]]
    say("Moved most:" if most else "The matrix was valid already.")
    for i, j in (divmod(k, d) for k in most):
        say(f"  {names[i]}, {names[j]}: {given[i, j]:.6g} to {repaired[i, j]:.6g}")
    say(f"Wrote {options.output}")
