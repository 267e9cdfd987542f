"""What a user is told of an optional dependency. `make test-installs` follows the advice too."""

import importlib.metadata
import re
import shlex
import sys

import numpy as np
import pytest

from exactmc._runtime.extras import MissingExtraError, imported

PIP = [sys.executable, "-m", "pip"]
INSTALL = [*PIP, "install", "exactmc[cli]", f"numpy=={np.__version__}"]


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a package named `optional` on the path, with this source."""

    def write(source):
        (tmp_path / "optional").mkdir()
        (tmp_path / "optional" / "__init__.py").write_text(source)
        monkeypatch.syspath_prepend(tmp_path)

    yield write
    sys.modules.pop("optional", None)


def complaint(module="optional"):
    with pytest.raises(MissingExtraError) as caught:
        imported(module, "this test", "cli")
    assert "\n" not in str(caught.value)
    return str(caught.value)


def commands(message):
    return [shlex.split(command) for command in re.findall("`(.*?)`", message)]


def test_a_module_that_loads_is_returned(install):
    install("answer = 42")
    assert imported("optional", "this test", "cli").answer == 42


@pytest.mark.parametrize("module", ["optional", "optional.part"])
def test_an_absent_package_is_installed_beside_the_same_numpy(module):
    message = complaint(module)
    assert message.startswith("this test needs optional, which is not installed.")
    assert commands(message) == [INSTALL]


@pytest.mark.parametrize(
    ("source", "reason"),
    [
        ("raise ImportError('needs NumPy 2,\\n  found 1')", "ImportError: needs NumPy 2, found 1"),
        ("raise ValueError('numpy.dtype size changed')", "ValueError: numpy.dtype size changed"),
        ("import its_dependency", "No module named 'its_dependency'"),
        ("", "No module named 'optional.part'"),
    ],
)
def test_a_package_that_will_not_load_is_removed_first(install, source, reason):
    install(source)
    message = complaint("optional.part")
    assert "installed but did not load" in message
    assert reason in message
    assert commands(message) == [[*PIP, "uninstall", "--yes", "optional"], INSTALL]


@pytest.mark.parametrize("error", [MemoryError, DeprecationWarning])
def test_what_no_install_mends_is_left_alone(install, error):
    install(f"raise {error.__name__}")
    with pytest.raises(error):
        imported("optional", "this test", "cli")


def test_pip_is_not_sent_to_look_for_our_name(monkeypatch):
    monkeypatch.setattr(importlib.metadata, "distributions", lambda name: iter([]))
    message = complaint()
    assert commands(message) == [[*PIP, "install", ".[cli]", f"numpy=={np.__version__}"]]
    assert message.endswith("in a clone of exactmc")


def test_an_environment_without_pip_gets_it_first(monkeypatch):
    monkeypatch.setitem(sys.modules, "pip", None)
    assert commands(complaint()) == [[sys.executable, "-m", "ensurepip"], INSTALL]


def test_the_interpreters_path_is_quoted(monkeypatch):
    monkeypatch.setattr(sys, "executable", "/my projects/bin/python")
    assert commands(complaint())[0][0] == "/my projects/bin/python"
