"""The order of the topics in docs/architecture.md: each uses only those before it."""

import ast
import re
from importlib.util import resolve_name

import pytest

from helpers import ROOT

PACKAGE = ROOT / "python" / "exactmc"
DRIVERS = ROOT / "cpp" / "src"
TOPICS = [
    "types",
    "errors",
    "contract",
    "input",
    "numpy",
    "runtime",
    "covariance",
    "tall",
    "matrices",
    "measures",
    "tail_bias",
    "samplers",
    "distributions",
    "moments",
    "nearest",
    "matching",
    "reordering",
    "norta",
    "plot",
    "cli",
]
CONTRACT_FILES = ["sources", *TOPICS, "wallace_layout"]
READER_STEPS = ["indexing", "threads", "values", "formats", "layout", "matrix", "returns"]


def imported_names(path):
    """The full name of each module, or member of one, that this file imports."""
    package = ".".join(path.parent.relative_to(PACKAGE.parent).parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def python_uses(package):
    """Pairs (user, used) of a package's own folders and modules, less any leading underscore."""
    folder = PACKAGE.parent.joinpath(*package.split("."))
    for path in folder.rglob("*.py"):
        user = path.relative_to(folder).with_suffix("").parts[0]
        if user == "__init__" or (folder == PACKAGE and not re.match("_[a-z]", user)):
            continue  # Lists of names, and the public modules, are above everything.
        for name in imported_names(path):
            if name.startswith(f"{package}."):
                used = name.removeprefix(f"{package}.").split(".")[0]
                yield user.lstrip("_"), used.lstrip("_")


def cpp_uses(folder, prefix):
    """Pairs (user, used) of the topics' folders in this one."""
    for topic in TOPICS:
        for path in (folder / topic).rglob("*.[ch]pp"):
            included = re.findall(rf'#include "{prefix}(\w+)/', path.read_text(encoding="utf-8"))
            yield from ((topic, used) for used in included if used in TOPICS)


@pytest.mark.parametrize(
    ("uses", "order"),
    [
        pytest.param(lambda: python_uses("exactmc"), TOPICS, id="package"),
        pytest.param(lambda: python_uses("exactmc._numpy"), TOPICS, id="fallback"),
        pytest.param(lambda: python_uses("exactmc._contract"), CONTRACT_FILES, id="contract"),
        pytest.param(lambda: python_uses("exactmc._cli.reading"), READER_STEPS, id="reader"),
        pytest.param(lambda: cpp_uses(DRIVERS, "(?:simd/)?"), TOPICS, id="drivers"),
        pytest.param(lambda: cpp_uses(DRIVERS / "simd", "(?:simd/)?"), TOPICS, id="simd"),
    ],
)
def test_no_import_runs_upward(uses, order):
    pairs = set(uses())
    assert pairs
    assert [(user, used) for user, used in pairs if order.index(used) > order.index(user)] == []


def test_the_files_that_comments_and_docs_point_to_exist():
    folders = [PACKAGE, DRIVERS, ROOT / "src", ROOT / "docs"]
    paths = [path for folder in folders for path in folder.rglob("*.*")]
    texts = [
        p.read_text(encoding="utf-8") for p in paths if p.suffix in (".py", ".hpp", ".cpp", ".md")
    ]
    named = set(re.findall(r"\b(?:cpp|tests|bench|docs)/[\w/]+\.\w+", "\n".join(texts)))
    assert named
    assert [name for name in named if not (ROOT / name).exists()] == []
