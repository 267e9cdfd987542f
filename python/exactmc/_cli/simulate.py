"""exactmc simulate"""

import secrets
import shutil
import sys
from argparse import Namespace
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pandas as pd

import exactmc

from .._types import Array
from .messages import say
from .output import outputs, write_rows
from .reading.returns import read_returns

_KEPT_ENTRIES = 5_000_000  # of the first rows, for the picture
_MOST_HISTORY = 500_000_000  # entries, since that model does not stream


class _Tally:
    """The moments of what is written, by NumPy alone."""

    def __init__(self, history: pd.DataFrame, cov: Array, rows: int, skewed: bool) -> None:
        self.mean, self.cov = np.asarray(history).mean(axis=0), cov
        self.rows, n = rows, len(self.mean)
        self.sums, self.cross, self.third = np.zeros(n), np.zeros((n, n)), np.zeros(n)
        self.kept: list[Array] = []
        self.skewness = None
        if skewed:
            self.skewness = np.asarray(exactmc.kollo_skewness(history))
            _, sizes, vectors = np.linalg.svd(np.linalg.cholesky(self.cov * (1 - 1 / rows)).T)
            self.whitening = vectors.T / sizes @ vectors

    def counted(self, pieces: Iterable[Any]) -> Iterator[Array]:
        for x in map(np.asarray, pieces):
            centred = x - self.mean
            self.sums += centred.sum(axis=0)
            self.cross += centred.T @ centred
            if self.skewness is not None:
                y = centred @ self.whitening
                self.third += y.sum(axis=1) ** 2 @ y
            if sum(piece.size for piece in self.kept) < _KEPT_ENTRIES:
                self.kept.append(x)
            yield x

    def errors(self) -> str:
        sd, m = np.sqrt(np.where(self.cov.diagonal() > 0, self.cov.diagonal(), 1)), self.rows
        cov = (self.cross - np.outer(self.sums, self.sums) / m) / (m - 1)
        mean_error, cov_error = (
            np.abs(self.sums / m / sd),
            np.abs(cov - self.cov) / np.outer(sd, sd),
        )
        text = f"mean {mean_error.max():.1e} sd, covariance {cov_error.max():.1e} sd*sd"
        if self.skewness is not None:
            text += f", Kollo skewness {np.abs(self.third / m - self.skewness).max():.1e}"
        return text


def _cov(x: Array) -> Array:
    """In blocks, to make no copy. A constant column gets exactly 0."""
    with np.errstate(over="ignore", invalid="ignore"):
        centre = np.where(x.min(axis=0) == x.max(axis=0), x[0], x.mean(axis=0))
        blocks = (block - centre for block in np.array_split(x, len(x) // 8192 + 1))
        return np.asarray(sum(block.T @ block for block in blocks)) / (len(x) - 1)


def _pieces(
    history: pd.DataFrame, tally: _Tally, model: str, rows: int, seed: int
) -> Iterable[Any]:
    shown: dict[str, Any] = {"progress": sys.stderr.isatty(), "rng": seed}
    if model == "norta":
        return exactmc.stream.norta(exactmc.Norta.from_data(history), rows, **shown)
    if model == "normal":
        return exactmc.stream.exact_normal(tally.mean, tally.cov, rows, **shown)
    if model == "kollo":
        return exactmc.stream.exact_kollo(tally.mean, tally.cov, tally.skewness, rows, **shown)
    if rows * history.shape[1] > _MOST_HISTORY:
        raise ValueError(
            "--model history works in memory, so --rows must be at most "
            f"{_MOST_HISTORY // history.shape[1]:,}"
        )
    bootstrap = np.random.default_rng(seed).choice(history.to_numpy(), rows)
    x = exactmc.impose_moments(bootstrap, tally.mean, tally.cov, tally.skewness)
    return np.array_split(x, x.size // 2**20 + 1)


def run(options: Namespace) -> None:
    rows, model, out = options.rows, options.model, options.output
    if rows < 2:
        raise ValueError(f"--rows must be at least 2, got {rows}")
    seed = secrets.randbits(48) if options.seed is None else options.seed
    with outputs(options.file, out, options.plot) as files:
        history = read_returns(options)
        n, skewed = history.shape[1], model in ("kollo", "history")
        if 8 * rows * n > (free := shutil.disk_usage(out.resolve().parent).free):
            raise ValueError(
                f"--rows {rows:,} needs over {8 * rows * n // 10**6:,} MB, and the disk has "
                f"{free // 10**6:,} MB free"
            )
        if (rank := exactmc.factor(cov := _cov(np.asarray(history))).rank) < n:
            fault = (
                f"the covariance has rank {rank}, not {n}: there are too few rows, or a column is "
                "constant or depends on others"
            )
            if skewed:
                raise ValueError(
                    f"--model {model} cannot be used, as {fault}. --columns leaves some out."
                )
            say(f"Warning: {fault}.")
        least = rank + 2 if skewed else rank + 1
        if model != "norta" and rows < least:
            raise ValueError(f"--rows must be at least {least} for exact moments, got {rows}")

        say(f"Model {model}, seed {seed}")
        tally = _Tally(history, cov, rows, skewed)
        pieces = tally.counted(_pieces(history, tally, model, rows, seed))
        write_rows(files[0], out.suffix.lower(), list(history.columns), rows, pieces)
        if options.plot:
            figure = exactmc.plot.sample(shown := np.vstack(tally.kept), history)
            if len(shown) < rows:
                figure.suptitle(
                    f"The first {len(shown):,} rows: a part does not have exact moments"
                )
            figure.savefig(files[1], format=options.plot.suffix[1:].lower())
    say(f"Wrote {rows:,} rows to {out}")
    remark = " (this model's moments are not exact)" if model == "norta" else ""
    say(f"Largest errors: {tally.errors()}{remark}")
