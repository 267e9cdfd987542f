"""Which columns are the variables: by their roles, or by --columns."""

from collections import Counter
from typing import NamedTuple

from ...messages import listed, quoted, say
from .roles import Role
from .table import Layout


class Choice(NamedTuple):
    columns: list[int]
    by_default: bool
    assets: list[str]  # the words of --columns that name no column, but may name a long table's


def matched(words: list[str], names: list[str]) -> tuple[list[int], list[str]]:
    """The places of the names that these parts of --columns make, and the parts left over."""
    places, left_over = [], []
    while words:  # A name may have commas in it: the longest that fits is meant.
        joined = [" ".join(",".join(words[:count]).split()) for count in range(len(words), 0, -1)]
        if (name := next((name for name in joined if name in names), None)) is None:
            left_over.append(words[0])
            words = words[1:]
        else:
            places.append(names.index(name))
            words = words[name.count(",") + 1 :]
    return places, left_over


def unknown_name(word: str, names: list[str]) -> ValueError:
    return ValueError(f"--columns has {quoted(word)}, but the file has {listed(names, 60)}")


def require_distinct(chosen: list[int], names: list[str]) -> None:
    counts, picked = Counter(names), Counter(chosen)
    if twice := [names[k] for k in picked if counts[names[k]] > 1 or picked[k] > 1]:
        raise ValueError(
            f"the name {quoted(twice[0])} is there twice. Rename one, or choose with --columns."
        )


def choose(layout: Layout, asked: str | None) -> Choice:
    names = [column.name for column in layout.columns]
    named, assets = matched([] if asked is None else asked.split(","), names)
    if dates := [names[k] for k in named if layout.columns[k].role is Role.DATE]:
        raise ValueError(f"--columns has {quoted(dates[0])}, which holds dates")
    if assets and not layout.possible_keys():
        raise unknown_name(assets[0], names)
    choice = Choice(named or _by_roles(layout), not named, assets)
    if not choice.columns:
        account_for_the_rest(layout, choice, [])
        raise ValueError(f"no column from line {layout.first.line} on holds a variable")
    require_distinct(choice.columns, names)
    return choice


def _by_roles(layout: Layout) -> list[int]:
    variables = layout.having(Role.VARIABLE)
    if unclear := layout.having(Role.UNCLEAR):
        name, _, example = layout.columns[unclear[0]]
        candidates = [layout.columns[k].name for k in layout.having(Role.VARIABLE, Role.UNCLEAR)]
        raise ValueError(
            f"column {quoted(name)}, with numbers such as {example}, may be a variable or not. "
            f"Give --columns with those to use, of {listed(candidates, 60)}."
        )
    return variables


def account_for_the_rest(layout: Layout, choice: Choice, axes: list[int]) -> None:
    """Say what a default choice left out. `axes` has a long table's assets and dates."""
    if choice.assets and not axes:
        raise unknown_name(choice.assets[0], [column.name for column in layout.columns])
    if not choice.by_default:
        return
    left_out = [
        k for k in layout.having(Role.COUNT, Role.KEY, Role.TEXT, Role.EXTRA) if k not in axes
    ]
    for k in left_out:
        name, role, example = layout.columns[k]
        may_be_mistyped_numbers = k > 0 and role is Role.TEXT and any(map(str.isdigit, example))
        if may_be_mistyped_numbers and not axes:
            raise ValueError(
                f"column {quoted(name)} holds text, such as {quoted(example)} near line "
                f"{layout.first.line}. Leave it out with --columns, or name a missing value with "
                "--na."
            )
    if left_out:
        say(f"Not used as variables: {listed([layout.columns[k].name for k in left_out])}")
