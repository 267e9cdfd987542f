"""pandas in, pandas out. pandas is used only if the caller has already imported it."""

import sys
from typing import Any

import numpy as np

from .._types import Array, Labelled, Labels


def is_pandas(value: Any) -> bool:
    """Whether this is a Series or a DataFrame."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(value, (pandas.Series, pandas.DataFrame))


def as_labels(labels: list[Any]) -> Labels:
    """A list as labels, to match with those of a pandas argument."""
    return sys.modules["pandas"].Index(labels, tupleize_cols=False)


def unique_labels(name: str, labels: Labels) -> Labels:
    """Labels without duplicates."""
    if not labels.is_unique:
        repeated = labels[labels.duplicated()].unique()
        raise ValueError(f"{name} must have unique labels, but repeats {_listed(repeated)}")
    return labels


def matching_order(name: str, labels: Labels, other: str, wanted: Labels) -> Any:
    """The index that takes the entries of `name` into the order of `other`'s unique labels."""
    if labels.equals(wanted):
        return slice(None)
    unique_labels(name, labels)
    position = {label: i for i, label in enumerate(labels)}
    missing = [label for label in wanted if label not in position]
    if missing or len(labels) != len(wanted):
        wanted_set = set(wanted)
        faults = [f"lacks {_listed(missing)}"] if missing else []
        if extra := [label for label in labels if label not in wanted_set]:
            faults.append(f"has {_listed(extra)} besides")
        raise ValueError(f"{name} must have the labels of {other}, but {' and '.join(faults)}")
    return np.array([position[label] for label in wanted])


def _listed(labels: Any) -> str:
    shown = ", ".join(repr(label) for label in list(labels)[:5])
    return shown if len(labels) <= 5 else f"{shown} and {len(labels) - 5} more"


def labelled(values: Array, columns: Labels, index: Labels = None) -> Labelled:
    """`values` as they are, or, given labels, as a Series or a DataFrame on their memory."""
    if columns is None:
        return values
    import pandas

    if values.ndim == 1:
        return pandas.Series(values, index=columns, copy=False)
    return pandas.DataFrame(values, index=index, columns=columns, copy=False)


def variable_name(labels: Labels, i: int) -> str:
    """Variable `i`, as a message names it."""
    return str(int(i)) if labels is None else repr(labels[i : i + 1].tolist()[0])


def shaped_like(original: Any, values: Array, columns: Labels) -> Labelled:
    """A table in the form that `original` had: a vector or not, and with its index."""
    if np.ndim(original) == 1:
        vector = values[:, 0]
        return (
            type(original)(vector, original.index, name=original.name)
            if is_pandas(original)
            else vector
        )
    return labelled(values, columns, original.index if is_pandas(original) else None)
