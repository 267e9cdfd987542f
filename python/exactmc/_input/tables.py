"""The tables of libraries other than pandas, which are known by their attributes.

NumPy's conversion cannot be left to judge them: polars turns a date beside numbers into a number,
and Arrow keeps pandas's index among its columns.
"""

import re
import sys
from collections.abc import Iterator
from typing import Any

# The names that pandas and Dask give to an unnamed index when they store it.
_STORED_INDEX_NAME = re.compile(r"__(index_level_\d+|null_dask_index)__")
_EXTENSION_KEY = b"ARROW:extension:name"
_EXTENSIONS_OF_NUMBERS = ("arrow.bool8",)


def is_table(value: Any) -> bool:
    """Whether this is any library's DataFrame, or Arrow's table."""
    return hasattr(type(value), "columns")


def is_arrow_table(value: Any) -> bool:
    return hasattr(type(value), "from_arrays") and hasattr(value, "column_names")


def is_dask_table(value: Any) -> bool:
    return is_table(value) and hasattr(type(value), "compute")


def is_polars_table(value: Any) -> bool:
    return hasattr(type(value), "get_columns")


def is_sparse(value: Any) -> bool:
    sparse = sys.modules.get("scipy.sparse")  # If it is not loaded, the caller has made none.
    return sparse is not None and bool(sparse.issparse(value))


def _unwrapped(value: Any) -> Any:
    """What narwhals wraps, or else the value itself."""
    return value.to_native() if hasattr(type(value), "to_native") else value


def is_stored_index_name(name: str) -> bool:
    return _STORED_INDEX_NAME.fullmatch(name) is not None


def _stored_index(table: Any) -> list[str]:
    """The names of the columns that were pandas's index, and so are no variables."""
    if is_arrow_table(table):
        names = table.column_names
        declared = (table.schema.pandas_metadata or {}).get("index_columns", [])
    elif is_polars_table(table):
        names = table.columns
        declared = []
    else:
        return []
    return [name for name in names if name in declared or is_stored_index_name(name)]


def without_stored_index(value: Any) -> Any:
    """A table's variables alone. Anything else is returned as it is."""
    index = _stored_index(_unwrapped(value))
    if not index:
        return value
    if is_arrow_table(value):
        return value.select([k for k, name in enumerate(value.column_names) if name not in index])
    return value.drop(index)


def row_labels(value: Any) -> list[Any] | None:
    """The index that Dask, narwhals or Arrow has kept from pandas, unless it names nothing."""
    index = _pandas_index(_unwrapped(value))
    if index is None or not index.is_unique:
        return None
    labels: list[Any] = index.tolist()
    return None if labels == list(range(len(labels))) else labels


def _pandas_index(value: Any) -> Any:
    if "pandas" not in sys.modules:  # Then the caller has nothing that an index could match.
        return None
    if is_arrow_table(value) and value.schema.pandas_metadata:
        return value.select(_stored_index(value)).to_pandas().index
    if not hasattr(type(value), "loc"):
        return None
    return value.index.compute() if hasattr(type(value), "compute") else value.index


def numeric_part(name: str, value: Any) -> Any:
    """The value as NumPy may be given it: dense, without a stored index, and of numeric types."""
    if is_sparse(value):
        return value.toarray()
    value = without_stored_index(value)
    for column, type_name in _columns_of_other_types(_unwrapped(value)):
        if column is None:
            raise TypeError(f"{name} must hold real numbers, but its type is {type_name}")
        raise TypeError(
            f"{name} must hold real numbers, but its column {column!r} has the type {type_name}. "
            "Leave that column out. If it has the names that rows are to be matched by, make it "
            "the index of a pandas DataFrame instead."
        )
    return value


def _columns_of_other_types(value: Any) -> Iterator[tuple[str | None, str]]:
    """Each one's name, which is None for a lone column, and the name of its type."""
    arrow = sys.modules.get("pyarrow")
    if is_arrow_table(value):
        for field in value.schema:
            # Until pandas has registered its periods, only the metadata tells them from integers.
            extension = (field.metadata or {}).get(_EXTENSION_KEY, b"").decode()
            if extension and extension not in _EXTENSIONS_OF_NUMBERS:
                yield field.name, extension
            elif not _is_arrow_number(field.type):
                yield field.name, str(field.type)
    elif arrow is not None and isinstance(value, arrow.Array | arrow.ChunkedArray):
        if not _is_arrow_number(value.type):
            yield None, str(value.type)
    elif hasattr(type(value), "to_dummies"):  # polars's tables and Series
        dtypes = value.schema if is_table(value) else {None: value.dtype}
        for column, dtype in dtypes.items():
            if not _is_polars_number(dtype):
                yield column, str(dtype)


def _is_arrow_number(dtype: Any) -> bool:
    types = sys.modules["pyarrow"].types
    if types.is_dictionary(dtype) or types.is_run_end_encoded(dtype):
        return _is_arrow_number(dtype.value_type)
    if hasattr(dtype, "extension_name"):
        return dtype.extension_name in _EXTENSIONS_OF_NUMBERS
    kinds = (types.is_integer, types.is_floating, types.is_decimal, types.is_boolean, types.is_null)
    return any(is_of_kind(dtype) for is_of_kind in kinds)


def _is_polars_number(dtype: Any) -> bool:
    """Objects and nulls pass, for their entries are then judged one by one."""
    if hasattr(dtype, "inner"):
        return _is_polars_number(dtype.inner)
    if hasattr(dtype, "fields"):
        return all(_is_polars_number(field.dtype) for field in dtype.fields)
    return dtype.is_numeric() or str(dtype) in ("Boolean", "Object", "Null")
