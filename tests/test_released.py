"""What programs rely on: the public names, their signatures, and what a seed gives.

released.json only ever grows. `python tests/test_released.py` adds what is new, and changes
nothing. So a keyword that a function gains later has an entry of its own, under "keywords".
"""

import inspect
import json
import pickle
import traceback
import warnings
from pathlib import Path

import numpy as np
import pytest

import exactmc as mc
from exactmc._cli.arguments import parser
from helpers import has_low_levels, may_bend_tails
from seeded_calls import CORR, COV, IN_PIECES, MEAN, SEEDED

RECORD = Path(__file__).with_name("released.json")
pytestmark = may_bend_tails


def digest(x):
    """A few entries, and a sum that every entry moves."""
    flat = np.ravel(x)
    return [
        float(f"{v:.12g}")
        for v in (*flat[[0, len(flat) // 2, -2]], flat @ np.cos(np.arange(len(flat))))
    ]


def public_objects():
    """By name: what the public modules export, and the attributes of their classes."""
    found = {name: getattr(mc, name) for name in mc.__all__}
    for prefix in ("stream", "dask", "plot"):
        module = getattr(mc, prefix)
        found |= {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}
    for prefix, public in list(found.items()):
        if isinstance(public, type):
            names = [*vars(public), *inspect.get_annotations(public)]
            found |= {
                f"{prefix}.{name}": getattr(public, name, None)
                for name in names
                if not name.startswith("_")
            }
    return found


def has_signature(public):
    return callable(public) and not (isinstance(public, type) and issubclass(public, Exception))


def spelt(parameter):
    star = "*" if parameter.kind is parameter.KEYWORD_ONLY else ""
    default = "" if parameter.default is parameter.empty else f"={parameter.default!r}"
    return star + parameter.name + default


def signatures():
    listed = {
        name: [spelt(parameter) for parameter in inspect.signature(public).parameters.values()]
        for name, public in public_objects().items()
        if has_signature(public)
    }
    for name, command in parser()._subparsers._group_actions[0].choices.items():
        listed[f"exactmc {name}"] = [
            f"*{flag}={a.default!r}" for a in command._actions for flag in a.option_strings
        ]
    return listed


def other_names():
    """Each with the nearest base class that a program may catch it by, if it is an error."""
    return {
        name: public.__base__.__name__ if isinstance(public, type) else None
        for name, public in public_objects().items()
        if not has_signature(public)
    }


def keywords_gained(now, first_recorded):
    return {
        f"{name} {parameter.partition('=')[0]}": parameter
        for name, before in first_recorded.items()
        for parameter in now.get(name, [])
        if parameter not in before
    }


def grown(record, now):
    """The record with what is new in the signatures `now`. Its own entries win."""
    listed = now | record["signatures"]
    keywords = keywords_gained(now, listed) | record["keywords"]
    return record | {"signatures": listed, "keywords": keywords}


def assert_calls_work(record, now):
    assert set(record["signatures"]) <= set(now)
    for name, before in record["signatures"].items():
        in_order = [parameter for parameter in before if not parameter.startswith("*")]
        assert now[name][: len(in_order)] == in_order, name
        assert set(before) <= set(now[name]), name
    gained = keywords_gained(now, record["signatures"])
    assert record["keywords"].items() <= gained.items()
    assert all(parameter.startswith("*") and "=" in parameter for parameter in gained.values())


@has_low_levels
@pytest.mark.parametrize("name", SEEDED)
def test_a_seed_keeps_its_result(backend, name):
    released = json.loads(RECORD.read_text())["seeds"][name]
    assert np.allclose(
        digest(SEEDED[name]()), released, rtol=0, atol=1e-6 if "norta" in name else 1e-8
    )


def test_released_calls_still_work():
    record = json.loads(RECORD.read_text())
    assert_calls_work(record, signatures())
    assert record["names"].items() <= other_names().items()


def test_everything_public_is_recorded():
    record = json.loads(RECORD.read_text())
    assert grown(record, signatures()) == record, "run tests/test_released.py to record it"
    assert set(other_names()) == set(record["names"])
    assert set(SEEDED) == set(record["seeds"])


def test_every_function_in_pieces_has_a_seed():
    pinned = {name.partition(",")[0] for name in IN_PIECES}
    assert pinned == set(mc.stream.__all__) == set(mc.dask.__all__)


def test_a_new_keyword_is_recorded_and_then_held():
    first = {"signatures": {"f": ["x", "*a=1"]}, "keywords": {}}
    now = {"f": ["x", "*a=1", "*b=2"], "g": ["y"]}
    record = grown(first, now)
    assert record == {"signatures": {"f": ["x", "*a=1"], "g": ["y"]}, "keywords": {"f *b": "*b=2"}}
    assert_calls_work(record, now)
    for broken in (
        ["x", "*a=1"],
        ["x", "*a=1", "*b=3"],
        ["x", "*a=0", "*b=2"],
        ["x", "*a=1", "*b=2", "*c"],
        ["y", "*a=1", "*b=2"],
    ):
        with pytest.raises(AssertionError):
            assert_calls_work(grown(record, now | {"f": broken}), now | {"f": broken})


@pytest.mark.parametrize("name", [n for n in mc.__all__ if isinstance(getattr(mc, n), type)])
def test_a_class_goes_by_its_public_name(name):
    public = getattr(mc, name)
    assert repr(public) == f"<class 'exactmc.{name}'>"
    assert pickle.loads(pickle.dumps(public)) is public


def test_a_traceback_has_the_public_name():
    with pytest.raises(mc.InfeasibleError) as caught:
        mc.exact_normal(MEAN, COV, 2)
    assert traceback.format_exception_only(caught.value)[0].startswith("exactmc.InfeasibleError:")


def test_a_repair_has_a_public_type():
    assert type(mc.nearest_correlation(CORR)) is mc.Repair


def write_record():
    warnings.simplefilter("ignore", mc.TailWarning)
    record = grown(json.loads(RECORD.read_text()), signatures())
    record["seeds"] = {name: digest(call()) for name, call in SEEDED.items()} | record["seeds"]
    record["names"] = other_names() | record["names"]
    parts = []
    for part, entries in record.items():
        lines = ",".join(f'\n  "{name}": {json.dumps(value)}' for name, value in entries.items())
        parts.append(f' "{part}": {{{lines}\n }}')
    RECORD.write_text("{\n" + ",\n".join(parts) + "\n}\n")


if __name__ == "__main__":
    write_record()
