"""Ordered categories. Their dependence goes by the declared order, whatever their values."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._types import Array, Labelled, Labels
from .arrays import REAL_TYPES, CheckedArray, table
from .labels import as_index, bare_names, is_index, is_pandas, labelled
from .tables import is_arrow_table, is_dask_table, numeric_part


class Ordinal(NamedTuple):
    """A column of ordered categories that cannot stand for themselves as numbers."""

    codes: Array  # each observation's place in the order, or NaN if it is missing
    outcomes: Array  # what a result holds for each code: the category if a number, or else the code
    text_dtype: Any  # pandas's dtype, unless the categories are numbers

    def outcomes_of(self, codes: Array) -> Array:
        return self.outcomes[codes.astype(np.intp)]


def _is_ordered(dtype: Any) -> bool:
    return getattr(dtype, "ordered", False) is True


def _as_categorical(column: Any) -> Any:
    """From whatever has pandas's dtype: its own objects, or Dask's or xarray's."""
    import pandas

    if hasattr(column, "compute"):
        column = column.compute()
    values = column if hasattr(column, "codes") or is_pandas(column) else np.asarray(column)
    return pandas.Categorical(values, dtype=column.dtype)


def as_ordinal(column: Any) -> Ordinal | None:
    """None for anything but an ordered Categorical, or Arrow's ordered dictionary of numbers."""
    dtype = getattr(column, "dtype", None)
    if hasattr(dtype, "pyarrow_dtype") and is_pandas(column):
        column = column.array.__arrow_array__()
    if _is_ordered(dtype):
        categorical = _as_categorical(column)
        codes = np.where(categorical.codes < 0, np.nan, categorical.codes)
        categories = categorical.categories.tolist()
        text_dtype = categorical.dtype
    elif _is_ordered(getattr(column, "type", None)):
        whole = column.combine_chunks() if hasattr(column, "chunks") else column
        codes = whole.indices.to_numpy(zero_copy_only=False).astype(np.float64)
        categories = whole.dictionary.to_pylist()
        text_dtype = None
    else:
        return None
    if all(isinstance(category, REAL_TYPES) for category in categories):
        return _numeric_ordinal(codes, categories)
    if text_dtype is None:
        return None
    return Ordinal(codes, np.arange(len(categories), dtype=np.float64), text_dtype)


def _numeric_ordinal(codes: Array, categories: list[Any]) -> Ordinal | None:
    """None if the numbers rise in the declared order, and so can stand for themselves."""
    ordinal = Ordinal(codes, np.array(categories, dtype=np.float64), None)
    observed = ordinal.outcomes_of(np.unique(codes[~np.isnan(codes)]))
    if not np.isfinite(observed).all():  # Read as numbers, they get the usual refusal.
        return None
    is_rising = np.all(observed[:-1] < observed[1:])
    return None if is_rising else ordinal


def coded_table(name: str, value: Any) -> tuple[CheckedArray, list[Ordinal | None]]:
    """`table`, with codes in place of ordered categories, and each column's categories if any."""
    if is_dask_table(value):
        coded, ordinals = coded_table(name, value.compute())
        return coded._replace(labels=bare_names(coded.labels)), ordinals
    if is_pandas(value) and value.ndim == 2:
        ordinals = [as_ordinal(column) for _, column in value.items()]
        value = value.copy(deep=False)
        for k, ordinal in enumerate(ordinals):
            if ordinal is not None:
                value.isetitem(k, ordinal.codes)
    elif is_arrow_table(value):
        value = numeric_part(name, value)
        ordinals = [as_ordinal(column) for column in value.columns]
        pairs = zip(ordinals, value.columns, strict=True)
        columns = [column if ordinal is None else ordinal.codes for ordinal, column in pairs]
        value = value.from_arrays(columns, names=value.column_names)
    elif (ordinal := as_ordinal(value)) is not None:
        ordinals = [ordinal]
        value = ordinal.codes
    else:
        ordinals = []
    coded = table(name, value)
    if not ordinals:
        ordinals = [None] * coded.values.shape[1]
    return coded, ordinals


def with_categories(
    values: Array, columns: Labels, text_dtypes: Mapping[int, Any] | None, index: Labels = None
) -> Labelled:
    """`labelled`, with categories in place of these columns' codes. Those need a DataFrame."""
    if not text_dtypes:
        return labelled(values, columns, index)
    import pandas

    if not is_index(columns):
        columns = as_index(range(values.shape[1]) if columns is None else columns)
    data_frame = labelled(values, columns, index)
    for k, dtype in text_dtypes.items():
        data_frame.isetitem(
            k, pandas.Categorical.from_codes(values[:, k].astype(np.intp), dtype=dtype)
        )
    return data_frame
