"""exactmc simulate"""

import secrets
import shutil
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import exactmc

from .._plot.figures import sample_figure
from .._types import Array
from .history import History
from .messages import listed, say
from .models import Constants, Model, checked_model
from .output import outputs, write_rows
from .reading.returns import read_returns
from .tails import kurtosis_far_above
from .tally import Tally

_PICTURED_ENTRIES = 5_000_000  # of the first rows


def run(options: Namespace) -> None:
    rows, out, model_class = options.rows, options.output, checked_model(options)
    if rows < 2:
        raise ValueError(f"--rows must be at least 2, got {rows}")
    if options.returns and not options.prices:
        raise ValueError("--returns says what to take from prices, so it needs --prices")
    seed = secrets.randbits(48) if options.seed is None else options.seed
    with outputs(options.file, out, options.plot) as files:
        history = History(read_returns(options))
        names = history.whole.columns
        _require_disk(out, rows, len(names))
        if not history.varies.all():
            constants = listed(list(names[~history.varies]))
            say(f"Set aside as constant, and put back in every row: {constants}")
        if history.varies.any():
            _check_rank(history, model_class, options)
        else:
            model_class = Constants
        model = model_class(history, options, seed)
        say(", ".join([f"Model {options.model}", *model.settings, f"seed {seed}"]))
        _compare_kurtosis(history, model)

        tally = Tally(history, model, rows)
        pictured: list[Array] = []

        def pieces() -> Iterator[Array]:
            for x in map(np.asarray, model.reported_pieces()):
                tally.add(x)
                piece = history.with_constants(x)
                if options.plot and sum(each.size for each in pictured) < _PICTURED_ENTRIES:
                    pictured.append(piece)
                yield piece

        write_rows(files[0], out.suffix.lower(), list(names), rows, pieces())
        if options.plot:
            figure = _picture(np.vstack(pictured), rows, tally, history)
            figure.savefig(files[1], format=options.plot.suffix[1:].lower())
    say(f"Wrote {rows:,} rows to {out}")
    remark = "" if model.is_exact else " (this model's moments are not exact)"
    say(f"Largest errors: {tally.errors()}{remark}")


def _require_disk(out: Path, rows: int, n: int) -> None:
    if 8 * rows * n > (free := shutil.disk_usage(out.resolve().parent).free):
        raise ValueError(
            f"--rows {rows:,} needs over {8 * rows * n // 10**6:,} MB, and the disk has "
            f"{free // 10**6:,} MB free"
        )


def _check_rank(history: History, model: type[Model], options: Namespace) -> None:
    if (rank := exactmc.factor(history.cov).rank) < (n := len(history.cov)):
        fault = (
            f"the covariance has rank {rank}, not {n}: there are too few rows, or a column depends "
            "on others"
        )
        if model.meets_kollo:
            raise ValueError(
                f"--model {options.model} cannot be used, as {fault}. --columns leaves some out."
            )
        say(f"Warning: {fault}.")
    least = rank + 2 if model.meets_kollo else rank + 1
    if model.is_exact and options.rows < least:
        raise ValueError(f"--rows must be at least {least} for exact moments, got {options.rows}")


def _compare_kurtosis(history: History, model: Model) -> None:
    if excess := kurtosis_far_above(history, model.excess_kurtosis):
        say(
            f"The data's excess kurtosis is {excess:.1f} and the model's "
            f"{model.excess_kurtosis:.2g}, so tail risk will be understated. Use --model bootstrap "
            "to keep the data's tails."
        )


def _picture(first_rows: Array, rows: int, tally: Tally, history: History) -> Any:
    figure = sample_figure(
        first_rows,
        history.cov_with_constants(tally.cov()),
        np.asarray(history.whole),
        history.with_constants(history.mean[None])[0],
        history.cov_with_constants(history.cov),
        history.whole.columns,
    )
    if len(first_rows) < rows:
        figure.suptitle(
            f"Correlations of all {rows:,} rows; histograms and tails of the first "
            f"{len(first_rows):,}"
        )
    return figure
