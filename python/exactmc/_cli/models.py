"""The models of `exactmc simulate`. Each draws the columns that vary, in pieces."""

import math
import sys
import warnings
from abc import ABC, abstractmethod
from argparse import Namespace
from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

import exactmc

from .._runtime.pieces import cuts
from .._types import Array
from .history import History
from .messages import listed, say
from .tails import LEAST_DF, fitted_df

_MOST_IN_MEMORY = 500_000_000  # entries
_PIECE = 1 << 20  # entries


class Model(ABC):
    flags: tuple[str, ...] = ()  # that only some models take
    is_exact = True  # in its mean and covariance
    meets_kollo = False  # skewness
    meets_shapes = False  # each variable's skewness and kurtosis
    excess_kurtosis = math.inf  # a variable's, unless it follows the data's

    def __init__(self, history: History, options: Namespace, seed: int) -> None:
        self.history, self.rows, self.name, self.seed = history, options.rows, options.model, seed
        self.streaming: dict[str, Any] = {"progress": sys.stderr.isatty(), "rng": seed}
        self.design = "sobol" if options.sobol else "random"
        self.settings = ["Sobol rows"] if options.sobol else []  # for the report

    @abstractmethod
    def pieces(self) -> Iterable[Any]:
        """The scenarios' rows, in order."""

    def advice(self, enough_rows: int | None) -> str:
        """For tails that exactness bends."""
        if enough_rows is None:
            return "No number of rows mends that. Use --model bootstrap --balanced."
        return f"Give --rows {enough_rows} or more."

    def reported_pieces(self) -> Iterable[Any]:
        """`pieces`, with the first `TailWarning` in the report, and in the command's own terms."""
        show_other = warnings.showwarning

        def show(message: Any, *where: Any, **more: Any) -> None:
            if not isinstance(message, exactmc.TailWarning) or message._details is None:
                return show_other(message, *where, **more)
            say(f"Warning: {message._details.finding} {self.advice(message._details.enough_rows)}")
            warnings.simplefilter("ignore", exactmc.TailWarning)

        with warnings.catch_warnings():
            warnings.simplefilter("always", exactmc.TailWarning)
            warnings.showwarning = show
            return self.pieces()

    def _require_memory(self) -> None:
        if self.rows > (most := _MOST_IN_MEMORY // len(self.history.mean)):
            raise ValueError(
                f"--model {self.name} works in memory, so --rows must be at most {most:,}"
            )


def _in_pieces(x: Array) -> list[Array]:
    return np.array_split(x, x.size // _PIECE + 1)


def _balanced_flags(model: Model, enough_rows: int | None) -> str:
    if enough_rows in (None, model.rows):
        return "--balanced"
    return f"--balanced --rows {enough_rows}, or another multiple of the data's rows"


class _Normal(Model):
    flags = ("sobol",)
    excess_kurtosis = 0

    def pieces(self) -> Iterable[Any]:
        mean, cov = self.history.mean, self.history.cov
        return exactmc.stream.exact_normal(
            mean, cov, self.rows, design=self.design, **self.streaming
        )


class _Student(Model):
    flags = ("df", "sobol")

    def __init__(self, history: History, options: Namespace, seed: int) -> None:
        super().__init__(history, options, seed)
        self.df = options.df or fitted_df(history)
        self.settings.insert(0, f"df {self.df:.15g}" if options.df else f"df {self.df:g} (fitted)")
        self.excess_kurtosis = 6 / (self.df - 4) if self.df > 4 else math.inf
        if self.df == LEAST_DF and not options.df:
            say(
                f"Warning: the fit stopped at its least df, {LEAST_DF}. A t suits these tails "
                "badly; --model bootstrap keeps them."
            )

    def pieces(self) -> Iterable[Any]:
        mean, cov = self.history.mean, self.history.cov
        return exactmc.stream.exact_t(
            mean, cov, self.df, self.rows, design=self.design, **self.streaming
        )


class _Bootstrap(Model):
    flags = ("smooth", "balanced")

    def __init__(self, history: History, options: Namespace, seed: int) -> None:
        super().__init__(history, options, seed)
        self.smooth = 0.2 if options.smooth is None else options.smooth
        self.settings.append(f"smooth {self.smooth:g}")
        if options.balanced:
            self.design = "balanced"
            self.settings.append("balanced")

    def pieces(self) -> Iterable[Any]:
        return exactmc.stream.exact_bootstrap(
            self.history.table, self.rows, smooth=self.smooth, design=self.design, **self.streaming
        )

    def advice(self, enough_rows: int | None) -> str:
        return f"Give {_balanced_flags(self, enough_rows)}."


class _Moments(Model):
    meets_shapes = True

    def pieces(self) -> Iterable[Any]:
        self._require_memory()
        history, names = self.history, self.history.table.columns
        try:
            x = exactmc.exact_moments(
                history.mean,
                pd.DataFrame(history.cov, names, names),  # so that an error names its column
                self.rows,
                marginal_skewness=history.shapes.skewness,
                excess_kurtosis=history.shapes.excess_kurtosis,
                rng=self.seed,
            )
        except (exactmc.InfeasibleError, exactmc.ConvergenceError) as error:
            raise ValueError(
                f"--model moments cannot meet the data's moments in {self.rows:,} rows. Give more "
                f"--rows, or use --model bootstrap. The cause: {error}"
            ) from None
        return _in_pieces(np.asarray(x))


class _Kollo(Model):
    meets_kollo = True
    excess_kurtosis = 0  # nearly

    def pieces(self) -> Iterable[Any]:
        history = self.history
        return exactmc.stream.exact_kollo(
            history.mean, history.cov, history.kollo_skewness, self.rows, **self.streaming
        )


class _History(Model):
    meets_kollo = True

    def pieces(self) -> Iterable[Any]:
        self._require_memory()
        history = self.history
        # These draws bend as a bootstrap's do. Its stream warns of that, and draws no row yet.
        exactmc.stream.exact_bootstrap(history.table, self.rows)
        drawn = np.random.default_rng(self.seed).choice(history.values, self.rows)
        return _in_pieces(
            exactmc.impose_moments(drawn, history.mean, history.cov, history.kollo_skewness)
        )

    def advice(self, enough_rows: int | None) -> str:
        return f"Use --model bootstrap {_balanced_flags(self, enough_rows)}."


class _Norta(Model):
    flags = ("sobol",)
    is_exact = False

    def pieces(self) -> Iterable[Any]:
        model = exactmc.Norta.from_data(self.history.table)
        return exactmc.stream.norta(model, self.rows, design=self.design, **self.streaming)


class Constants(Model):
    """What any model comes to where no column varies."""

    def pieces(self) -> Iterable[Any]:
        step = _PIECE // len(self.history.varies) + 1
        return (np.empty((len(rows), 0)) for rows in cuts(self.rows, step))


_MODELS: dict[str, type[Model]] = {
    "normal": _Normal,
    "t": _Student,
    "bootstrap": _Bootstrap,
    "moments": _Moments,
    "kollo": _Kollo,
    "history": _History,
    "norta": _Norta,
}


def checked_model(options: Namespace) -> type[Model]:
    """The one that was asked for, if it takes the flags that were given."""
    model = _MODELS[options.model]
    given = {
        "df": options.df is not None,
        "smooth": options.smooth is not None,
        "sobol": options.sobol,
        "balanced": options.balanced,
    }
    for flag in filter(given.get, given):
        if flag not in model.flags:
            takers = [name for name, other in _MODELS.items() if flag in other.flags]
            raise ValueError(f"--{flag} is for --model {listed(takers)}, not {options.model}")
    return model
