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

_MOST_ENTRIES_IN_MEMORY = 500_000_000
_PIECE_ENTRIES = 1 << 20
_DEFAULT_SMOOTH = 0.2


class Model(ABC):
    flags: tuple[str, ...] = ()  # which it takes, of those that only some models do
    is_exact = True  # in its mean and covariance
    meets_kollo_skewness = False
    meets_marginal_moments = False  # each variable's skewness and kurtosis
    excess_kurtosis = math.inf  # of each variable; left infinite where it follows the data's

    def __init__(self, history: History, options: Namespace, seed: int) -> None:
        self.history = history
        self.rows = options.rows
        self.name = options.model
        self.seed = seed
        self.stream_options: dict[str, Any] = {"progress": sys.stderr.isatty(), "rng": seed}
        self.design = "sobol" if options.sobol else "random"
        self.reported_settings = ["Sobol rows"] if options.sobol else []

    @abstractmethod
    def pieces(self) -> Iterable[Any]:
        """The scenarios' rows, in order."""

    def advice(self, enough_rows: int | None) -> str:
        """What to do about tails that exactness bends."""
        if enough_rows is None:
            return "No number of rows mends that. Use --model bootstrap --balanced."
        return f"Give --rows {enough_rows} or more."

    def pieces_with_advice(self) -> Iterable[Any]:
        """`pieces`, with the first `TailWarning` in the report, and in the command's own terms."""
        previous_showwarning = warnings.showwarning

        def show(message: Any, *where: Any, **more: Any) -> None:
            if not isinstance(message, exactmc.TailWarning) or message._details is None:
                return previous_showwarning(message, *where, **more)
            details = message._details
            say(f"Warning: {details.finding} {self.advice(details.enough_rows)}")
            warnings.simplefilter("ignore", exactmc.TailWarning)

        with warnings.catch_warnings():
            warnings.simplefilter("always", exactmc.TailWarning)
            warnings.showwarning = show
            return self.pieces()

    def _require_memory(self) -> None:
        most_rows = _MOST_ENTRIES_IN_MEMORY // len(self.history.mean)
        if self.rows > most_rows:
            raise ValueError(
                f"--model {self.name} works in memory, so --rows must be at most {most_rows:,}"
            )


def _in_pieces(x: Array) -> list[Array]:
    return np.array_split(x, x.size // _PIECE_ENTRIES + 1)


def _balanced_flags(model: Model, enough_rows: int | None) -> str:
    if enough_rows in (None, model.rows):
        return "--balanced"
    return f"--balanced --rows {enough_rows}, or another multiple of the data's rows"


class _Normal(Model):
    flags = ("sobol",)
    excess_kurtosis = 0

    def pieces(self) -> Iterable[Any]:
        history = self.history
        return exactmc.stream.exact_normal(
            history.mean, history.cov, self.rows, design=self.design, **self.stream_options
        )


class _Student(Model):
    flags = ("df", "sobol")

    def __init__(self, history: History, options: Namespace, seed: int) -> None:
        super().__init__(history, options, seed)
        is_fitted = options.df is None
        self.df = fitted_df(history) if is_fitted else options.df
        setting = f"df {self.df:g} (fitted)" if is_fitted else f"df {self.df:.15g}"
        self.reported_settings.insert(0, setting)
        self.excess_kurtosis = 6 / (self.df - 4) if self.df > 4 else math.inf
        if is_fitted and self.df == LEAST_DF:
            say(
                f"Warning: the fit stopped at its least df, {LEAST_DF}. A t suits these tails "
                "badly; --model bootstrap keeps them."
            )

    def pieces(self) -> Iterable[Any]:
        history = self.history
        return exactmc.stream.exact_t(
            history.mean, history.cov, self.df, self.rows, design=self.design, **self.stream_options
        )


class _Bootstrap(Model):
    flags = ("smooth", "balanced")

    def __init__(self, history: History, options: Namespace, seed: int) -> None:
        super().__init__(history, options, seed)
        self.smooth = _DEFAULT_SMOOTH if options.smooth is None else options.smooth
        self.reported_settings.append(f"smooth {self.smooth:g}")
        if options.balanced:
            self.design = "balanced"
            self.reported_settings.append("balanced")

    def pieces(self) -> Iterable[Any]:
        return exactmc.stream.exact_bootstrap(
            self.history.table,
            self.rows,
            smooth=self.smooth,
            design=self.design,
            **self.stream_options,
        )

    def advice(self, enough_rows: int | None) -> str:
        return f"Give {_balanced_flags(self, enough_rows)}."


class _Moments(Model):
    meets_marginal_moments = True

    def pieces(self) -> Iterable[Any]:
        self._require_memory()
        history = self.history
        names = history.table.columns
        try:
            x = exactmc.exact_moments(
                history.mean,
                pd.DataFrame(history.cov, index=names, columns=names),  # Errors then name columns.
                self.rows,
                marginal_skewness=history.marginal_moments.skewness,
                excess_kurtosis=history.marginal_moments.excess_kurtosis,
                rng=self.seed,
            )
        except (exactmc.InfeasibleError, exactmc.ConvergenceError) as error:
            raise ValueError(
                f"--model moments cannot meet the data's moments in {self.rows:,} rows. Give more "
                f"--rows, or use --model bootstrap. The cause: {error}"
            ) from None
        return _in_pieces(np.asarray(x))


class _Kollo(Model):
    meets_kollo_skewness = True
    excess_kurtosis = 0  # nearly

    def pieces(self) -> Iterable[Any]:
        history = self.history
        return exactmc.stream.exact_kollo(
            history.mean, history.cov, history.kollo_skewness, self.rows, **self.stream_options
        )


class _ResampledHistory(Model):
    meets_kollo_skewness = True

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
        norta = exactmc.Norta.from_data(self.history.table)
        return exactmc.stream.norta(norta, self.rows, design=self.design, **self.stream_options)


class Constants(Model):
    """What any model comes to where no column varies."""

    def pieces(self) -> Iterable[Any]:
        piece_rows = _PIECE_ENTRIES // len(self.history.varies) + 1
        return (np.empty((len(rows), 0)) for rows in cuts(self.rows, piece_rows))


_MODELS: dict[str, type[Model]] = {
    "normal": _Normal,
    "t": _Student,
    "bootstrap": _Bootstrap,
    "moments": _Moments,
    "kollo": _Kollo,
    "history": _ResampledHistory,
    "norta": _Norta,
}


def checked_model(options: Namespace) -> type[Model]:
    """The model that was asked for, if it takes the flags that were given."""
    model = _MODELS[options.model]
    is_given = {
        "df": options.df is not None,
        "smooth": options.smooth is not None,
        "sobol": options.sobol,
        "balanced": options.balanced,
    }
    for flag in is_given:
        if is_given[flag] and flag not in model.flags:
            takers = [name for name, taker in _MODELS.items() if flag in taker.flags]
            raise ValueError(f"--{flag} is for --model {listed(takers)}, not {options.model}")
    return model
