"""Which columns are the variables: by their roles, or by --columns."""

from collections import Counter
from typing import NamedTuple

from ...messages import MOST_COLUMNS_LISTED, listed, quoted, say
from ..formats.text import MOST_COLUMNS
from .roles import Role
from .table import Layout


class Choice(NamedTuple):
    columns: list[int]
    by_default: bool
    assets: list[str]  # the words of --columns that name no column, but may name a long table's


def match_names(words: list[str], names: list[str]) -> tuple[list[int], list[str]]:
    """The positions of the names that these words of --columns make, and the words left over."""
    positions = []
    left_over = []
    while words:
        name = _longest_name_at_start(words, names)
        if name is None:
            left_over.append(words[0])
            words_used = 1
        else:
            positions.append(names.index(name))
            words_used = name.count(",") + 1
        words = words[words_used:]
    return positions, left_over


def _longest_name_at_start(words: list[str], names: list[str]) -> str | None:
    """--columns was split at its commas, but a name may have commas in it."""
    for count in range(len(words), 0, -1):
        joined = ",".join(words[:count])
        single_spaced = " ".join(joined.split())
        if single_spaced in names:
            return single_spaced
    return None


def unknown_name(word: str, names: list[str]) -> ValueError:
    return ValueError(
        f"--columns has {quoted(word)}, but the file has {listed(names, MOST_COLUMNS_LISTED)}"
    )


def require_distinct(chosen: list[int], names: list[str]) -> None:
    times_in_file = Counter(names)
    times_chosen = Counter(chosen)
    for k in chosen:
        if times_in_file[names[k]] > 1 or times_chosen[k] > 1:
            raise ValueError(
                f"the name {quoted(names[k])} is there twice. Rename one, or choose with --columns."
            )


def named_positions(words: list[str], names: list[str]) -> list[int]:
    """Where the names that these words of --columns make stand. Each must be there just once."""
    chosen, unknown = match_names(words, names)
    if unknown:
        raise unknown_name(unknown[0], names)
    require_distinct(chosen, names)
    return chosen


def choose(layout: Layout, columns_flag: str | None) -> Choice:
    names = layout.names()
    words = [] if columns_flag is None else columns_flag.split(",")
    named, assets = match_names(words, names)
    for k in named:
        if layout.columns[k].role is Role.DATE:
            raise ValueError(f"--columns has {quoted(names[k])}, which holds dates")
    if assets and not layout.possible_keys():
        raise unknown_name(assets[0], names)

    if named:
        choice = Choice(named, by_default=False, assets=assets)
    else:
        choice = Choice(_default_columns(layout), by_default=True, assets=assets)
    if not choice.columns:
        account_for_the_rest(layout, choice, pivot_columns=[])
        raise ValueError(f"no column from line {layout.first.line} on holds a variable")
    if len(choice.columns) > MOST_COLUMNS:
        raise ValueError(
            f"{len(choice.columns):,} variables are more than the limit of {MOST_COLUMNS:,} "
            "columns. Choose fewer with --columns."
        )
    require_distinct(choice.columns, names)
    return choice


def _default_columns(layout: Layout) -> list[int]:
    unclear = layout.having(Role.UNCLEAR)
    if unclear:
        column = layout.columns[unclear[0]]
        candidates = [layout.columns[k].name for k in layout.having(Role.VARIABLE, Role.UNCLEAR)]
        raise ValueError(
            f"column {quoted(column.name)}, with numbers such as {column.example}, may be a "
            "variable or not. Give --columns with those to use, of "
            f"{listed(candidates, MOST_COLUMNS_LISTED)}."
        )
    return layout.having(Role.VARIABLE)


def account_for_the_rest(layout: Layout, choice: Choice, pivot_columns: list[int]) -> None:
    """Say what a default choice left out. `pivot_columns` hold a long table's assets and dates."""
    is_long = bool(pivot_columns)
    if choice.assets and not is_long:
        raise unknown_name(choice.assets[0], layout.names())
    if not choice.by_default:
        return
    others = layout.having(Role.COUNT, Role.KEY, Role.TEXT, Role.EXTRA)
    left_out = [k for k in others if k not in pivot_columns]
    for k in left_out:
        name, role, example = layout.columns[k]
        may_be_mistyped_numbers = k > 0 and role is Role.TEXT and any(map(str.isdigit, example))
        if may_be_mistyped_numbers and not is_long:
            raise ValueError(
                f"column {quoted(name)} holds text, such as {quoted(example)} near line "
                f"{layout.first.line}. Leave it out with --columns, or name a missing value with "
                "--na."
            )
    if left_out:
        say(f"Not used as variables: {listed([layout.columns[k].name for k in left_out])}")
