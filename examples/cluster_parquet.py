"""Write exact scenarios to Parquet from a Dask cluster, one file a block.

Needs the extras `dask` and `cli`. No process ever holds more than a block.
"""

import argparse
from pathlib import Path

import dask
import numpy as np
import pandas as pd
from dask.distributed import Client, LocalCluster

import exactmc
from portfolio_risk import built_in_returns


def write(block: np.ndarray, path: Path) -> None:
    pd.DataFrame(block).add_prefix("asset ").to_parquet(path, index=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="a new folder, for the files")
    parser.add_argument("--rows", type=int, default=10_000_000)
    options = parser.parse_args()
    if options.folder.exists():
        parser.error(f"{options.folder} exists already")
    options.folder.mkdir(parents=True)

    history = built_in_returns()
    mean, cov = history.mean(axis=0), np.cov(history, rowvar=False)
    x = exactmc.dask.exact_normal(mean, cov, options.rows, chunk=500_000, rng=0)
    writes = [
        dask.delayed(write)(block, options.folder.resolve() / f"part-{number:06}.parquet")
        for number, block in enumerate(x.to_delayed().ravel())
    ]
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster):
        dask.compute(writes)
    print(f"Wrote {options.rows:,} rows to {len(writes)} files in {options.folder}")


if __name__ == "__main__":
    main()
