"""The names of variables. No library is imported for them that the caller has not imported.

Labels are of two kinds. pandas's are an index: they must match, and results carry them. Those of
other libraries are *bare names*, an array of objects: they are matched where they can be, and no
result carries them.
"""

import sys
from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from .._errors import warn_caller
from .._types import Array, Labelled, Labels
from .tables import is_table, row_labels, without_stored_index

_SAME_ORDER = slice(None)
_MOST_LISTED = 5  # labels in a message


def is_pandas(value: Any) -> bool:
    """Whether this is a Series or a DataFrame."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, (pandas.Series, pandas.DataFrame))


def is_index(labels: Labels) -> bool:
    """Whether these are pandas's labels."""
    return labels is not None and not isinstance(labels, np.ndarray)


def as_index(names: Iterable[Any]) -> Labels:
    return sys.modules["pandas"].Index(list(names), tupleize_cols=False)


def bare_names(names: Iterable[Any]) -> Labels:
    return np.fromiter(names, dtype=object)


def axis_labels(value: Any, *, with_rows: bool = True) -> list[Labels] | None:
    """The labels of each axis of a pandas object, an xarray array, or any library's table.

    Those of another library's rows can be slow to get, so `with_rows` may leave them out.
    """
    if is_pandas(value):
        return [axis.copy() for axis in value.axes]  # The caller may yet rename their own.
    if hasattr(type(value), "indexes"):
        indexes = value.indexes
        return [bare_names(indexes[dim]) if dim in indexes else None for dim in value.dims]
    is_vector = not is_table(value) or getattr(value, "ndim", 2) == 1
    rows = row_labels(value) if with_rows or is_vector else None
    row_names = None if rows is None else bare_names(rows)
    if is_vector:
        return None if rows is None else [row_names]
    variables = without_stored_index(value)
    # Arrow's `columns` are the data.
    names = variables.column_names if hasattr(type(value), "column_names") else variables.columns
    return [row_names, bare_names(names)]


def unique_labels(name: str, labels: Labels) -> Labels:
    """The labels, unless they are pandas's and have duplicates."""
    if is_index(labels) and not labels.is_unique:
        repeated = labels[labels.duplicated()].unique()
        raise ValueError(f"{name} must have unique labels, but repeats {_listed(repeated)}")
    return labels


def label_order(
    name: str, labels: Labels, other: str, wanted: Labels, *, strict: bool = False
) -> Any:
    """The index that takes the entries of `name` into the order of `other`'s labels.

    Bare names that differ are matched by position, with a warning, unless `strict`.
    """
    if labels is None or wanted is None:
        return _SAME_ORDER
    both_pandas = is_index(labels) and is_index(wanted)
    if both_pandas and labels.equals(wanted):
        return _SAME_ORDER
    unique_labels(name, labels)
    if (order := _order_by_name(labels, wanted)) is not None:
        return order
    fault = _difference(labels, wanted)
    may_go_by_position = not both_pandas and len(labels) == len(wanted)
    if may_go_by_position and (is_default_index(labels) or is_default_index(wanted)):
        return _SAME_ORDER
    if strict or not may_go_by_position:
        raise ValueError(f"{name} must have the labels of {other}, but {fault}")
    warn_caller(
        f"{name} is matched with {other} by position, since their names differ: it {fault}. Give "
        "them the same names, or give one of them without names.",
        UserWarning,
    )
    return _SAME_ORDER


def aligned(
    name: str, labels: Labels, other: str, wanted: Labels, *, strict: bool = False
) -> tuple[Any, Labels]:
    """`label_order`, and the labels in that order: pandas's if either has them."""
    order = label_order(name, labels, other, wanted, strict=strict)
    if labels is None or is_index(wanted):
        return order, wanted
    if wanted is not None and not is_index(labels):  # Both have bare names.
        return order, wanted
    return order, unique_labels(name, labels)[order]


def places_among(name: str, labels: Labels, other: str, all_labels: Labels) -> list[int]:
    """Where each of `name`'s labels stands among `other`'s, which may be more."""
    keys = _keys(labels, all_labels)
    all_keys = _keys(all_labels, labels)
    for owner, its_keys in ((name, keys), (other, all_keys)):
        if repeated := [key for key, count in Counter(its_keys).items() if count > 1]:
            raise ValueError(f"{owner} must have unique labels, but repeats {_listed(repeated)}")
    place = {key: i for i, key in enumerate(all_keys)}
    if unknown := [key for key in keys if key not in place]:
        raise ValueError(f"{name} must have only labels of {other}, but has {_listed(unknown)}")
    return [place[key] for key in keys]


def common_order(
    name: str, labels: Labels, matrix: str, matrix_labels: Labels, *, strict: bool = False
) -> tuple[Any, Any, Labels]:
    """The indices that take some data and a matrix into one order, and the labels in it.

    It is the matrix's order only if the result will carry the matrix's labels.
    """
    if labels is None or is_index(matrix_labels):
        order = label_order(name, labels, matrix, matrix_labels, strict=strict)
        return order, _SAME_ORDER, matrix_labels
    labels = unique_labels(name, labels)
    return _SAME_ORDER, label_order(matrix, matrix_labels, name, labels, strict=strict), labels


def is_default_index(labels: Labels) -> bool:
    """Whether these are the numbers that pandas gives to what has no names."""
    return is_index(labels) and labels.tolist() == list(range(len(labels)))


def _keys(labels: Labels, other: Labels) -> list[Any]:
    """What is compared. A table's names must be text, so there '10' stands for 10."""
    if is_index(labels) and is_index(other):
        return list(labels)
    return [str(label) for label in labels]


def _order_by_name(labels: Labels, wanted: Labels) -> Any:
    """None unless the two have the same names."""
    keys, wanted_keys = _keys(labels, wanted), _keys(wanted, labels)
    if keys == wanted_keys:
        return _SAME_ORDER
    position = {key: i for i, key in enumerate(keys)}
    if len(position) == len(keys) == len(wanted_keys) and set(position) == set(wanted_keys):
        return np.array([position[key] for key in wanted_keys])
    return None


def _difference(labels: Labels, wanted: Labels) -> str:
    keys, wanted_keys = _keys(labels, wanted), _keys(wanted, labels)
    common = set(keys) & set(wanted_keys)
    faults = []
    if missing := [key for key in wanted_keys if key not in common]:
        faults.append(f"lacks {_listed(missing)}")
    if extra := [key for key in keys if key not in common]:
        faults.append(f"has {_listed(extra)} besides")
    return " and ".join(faults) if faults else "has names that are repeated"


def _listed(labels: Any) -> str:
    shown = ", ".join(repr(label) for label in list(labels)[:_MOST_LISTED])
    unlisted = len(labels) - _MOST_LISTED
    return f"{shown} and {unlisted} more" if unlisted > 0 else shown


def labelled(values: Array, columns: Labels, index: Labels = None) -> Labelled:
    """`values` as they are, or, given pandas's labels, as a Series or a DataFrame on their memory.

    The result has its own copies of the labels, so that renaming them renames nothing else.
    """
    if not is_index(columns):
        return values
    import pandas

    if values.ndim == 1:
        return pandas.Series(values, index=columns.copy(), copy=False)
    if isinstance(index, pandas.Index):
        index = index.copy()
    return pandas.DataFrame(values, index=index, columns=columns.copy(), copy=False)


def variable_name(labels: Labels, i: int) -> str:
    """Variable `i`, as a message names it."""
    if labels is None:
        return str(int(i))
    (label,) = labels[i : i + 1].tolist()  # as Python's own type, which prints plainly
    return repr(label)


def shaped_like(original: Any, values: Array, columns: Labels) -> Labelled:
    """A table in the form that `original` had: a vector or not, and with its index."""
    if is_table(original) or np.ndim(original) != 1:
        return labelled(values, columns, original.index if is_pandas(original) else None)
    if is_pandas(original):
        return type(original)(values[:, 0], original.index.copy(), name=original.name)
    return values[:, 0]
