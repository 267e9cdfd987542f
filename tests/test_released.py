"""What programs rely on: the public signatures, and what a seed gives.

released.json only ever grows. `python tests/test_released.py` adds what is new, and changes
nothing.
"""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import exactmc as mc
from exactmc._cli import _parser

RECORD = Path(__file__).with_name("released.json")
MEAN, TAU, COV = [1, 0, -1], [2, 0, -1], [[4, 1, -1], [1, 1, 0], [-1, 0, 9]]
CORR, SINGULAR = [[1, 0.5, -0.2], [0.5, 1, 0], [-0.2, 0, 1]], [[1, 2, 0], [2, 4, 0], [0, 0, 1]]
TABLE = np.sin(np.arange(120.0) ** 2).reshape(40, 3)
LAWS = [stats.gamma(2), stats.poisson(3), [0, 1, 1, 5]]
SEEDED = {
    "multivariate_normal": lambda: mc.multivariate_normal(MEAN, COV, 9, size=2, rng=1),
    "gram": lambda: mc.exact_normal(MEAN, COV, 300, method="gram", size=2, rng=1),
    "wedderburn": lambda: mc.exact_normal(MEAN, COV, 5, method="wedderburn", rng=1),
    "singular": lambda: mc.exact_normal(MEAN, SINGULAR, 30, method="gram", rng=1),
    "givens 3": lambda: mc.random_orthogonal(3, special=True, method="givens", size=9, rng=1),
    "givens 300": lambda: mc.random_orthogonal(300, 20, method="givens", rng=1),
    "householder": lambda: mc.random_orthogonal(7, method="householder", rng=1),
    "qr": lambda: mc.random_orthogonal(7, method="qr", rng=1),
    "exact_kollo": lambda: mc.exact_kollo(MEAN, COV, TAU, 2000, rng=1),
    "exact_kollo, bent hard": lambda: mc.exact_kollo(
        MEAN, COV, [6, -6, 0], 50, root="cholesky", rng=1
    ),
    "impose_moments": lambda: mc.impose_moments(TABLE, MEAN, COV, TAU),
    "hpsw": lambda: mc.hpsw(MEAN, COV, TAU, 60, blocks=2, fill_scale=0.9, rng=1),
    "hpsw, history": lambda: mc.hpsw(MEAN, COV, TAU, 60, fill=TABLE, rng=1),
    "hpsw, t": lambda: mc.hpsw(MEAN, COV, TAU, 60, fill=stats.t(5), rng=1),
    "rom": lambda: mc.rom(MEAN, COV, mc.ledermann_matrix(9, 3), rng=1),
    "rom, hessenberg": lambda: mc.rom(
        MEAN, COV, mc.data_l_matrix(TABLE), rotation="hessenberg", rng=1
    ),
    "onion": lambda: mc.random_correlation(4, eta=0.3, size=99, rng=1),
    "onion 40": lambda: mc.random_correlation(40, cholesky=True, rng=1),
    "onion, extended": lambda: mc.random_correlation(
        3, accept=lambda r: r[:, 0, 1] ** 2, radius=lambda k, u: u, size=9, rng=1
    ),
    "norta": lambda: mc.Norta(LAWS, CORR).sample(50, rng=1),
    "iman_conover": lambda: mc.iman_conover(TABLE, CORR, rng=1),
    "stream": lambda: np.vstack(list(mc.stream.exact_normal(MEAN, COV, 5, chunk=2, rng=1))),
    "MT19937": lambda: mc.multivariate_normal(
        0, 1, 9, rng=np.random.Generator(np.random.MT19937(1))
    ),
}


def digest(x):
    """A few entries, and a sum that every entry moves."""
    flat = np.ravel(x)
    return [
        float(f"{v:.12g}")
        for v in (*flat[[0, len(flat) // 2, -2]], flat @ np.cos(np.arange(len(flat))))
    ]


def signatures():
    found = {name: getattr(mc, name) for name in mc.__all__}
    for prefix in ("stream", "dask", "plot"):
        module = getattr(mc, prefix)
        found |= {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}
    found |= {
        f"Norta.{name}": getattr(mc.Norta, name) for name in ("from_data", "sample", "transform")
    }
    listed = {
        name: [
            "*" * (p.kind is p.KEYWORD_ONLY)
            + p.name
            + f"={p.default!r}" * (p.default is not p.empty)
            for p in inspect.signature(public).parameters.values()
        ]
        for name, public in found.items()
        if callable(public) and not (isinstance(public, type) and issubclass(public, Exception))
    }
    for name, command in _parser()._subparsers._group_actions[0].choices.items():
        listed[f"exactmc {name}"] = [
            f"*{flag}={a.default!r}" for a in command._actions for flag in a.option_strings
        ]
    return listed


@pytest.mark.parametrize("name", SEEDED)
def test_a_seed_keeps_its_result(backend, name):
    released = json.loads(RECORD.read_text())["seeds"][name]
    assert np.allclose(
        digest(SEEDED[name]()), released, rtol=0, atol=1e-6 if name == "norta" else 1e-8
    )


def test_released_calls_still_work():
    now, released = signatures(), json.loads(RECORD.read_text())["signatures"]
    assert set(now) == set(released)
    for name, before in released.items():
        in_order = [parameter for parameter in before if not parameter.startswith("*")]
        assert now[name][: len(in_order)] == in_order, name
        assert set(before) <= set(now[name]), name
        assert all("=" in parameter for parameter in set(now[name]) - set(before)), name


if __name__ == "__main__":
    old = json.loads(RECORD.read_text()) if RECORD.exists() else {"seeds": {}, "signatures": {}}
    new = {
        "seeds": {name: digest(call()) for name, call in SEEDED.items()},
        "signatures": signatures(),
    }
    parts = [
        f' "{part}": {{\n'
        + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in (new[part] | old[part]).items())
        + "\n }"
        for part in new
    ]
    RECORD.write_text("{\n" + ",\n".join(parts) + "\n}\n")
