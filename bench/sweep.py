"""The sizes between the benchmark's rows: cliffs, the "auto" thresholds, and growth with size."""

import argparse
import warnings
from collections.abc import Iterator
from functools import partial

from threadpoolctl import threadpool_limits

import exactmc
import jobs
from timing import Job, in_turn, ratio

ORDERS = (1, 2, 3, 4, 5, 7, 9, 13, 17, 25, 33, 49, 72, 73, 96, 97, 129, 240, 241, 481, 1001)
MOST_WALLACE_COST = 1.1  # over the time of any other method


def with_methods(job: Job, *methods: str) -> tuple[Job, dict[str, partial[object]]]:
    return job, {method: partial(job.ours, method=method) for method in methods}


def family(name: str) -> Iterator[tuple[Job, dict[str, partial[object]]]]:
    haar = ("givens", "householder", "qr")
    if name == "haar":
        for n in (*ORDERS, 2001, 3001):
            for size in dict.fromkeys([1, 1 + 400_000 // (n * n + 20)]):
                yield with_methods(jobs.haar(n, size), *(haar if n > 100 else ()))
    if name == "frames":
        for n, columns in [
            (n, c) for n in (17, 100, 241, 1000, 20_000) for c in (1, 5, 40, 200, 450) if c < n
        ]:
            yield with_methods(jobs.haar(n, 1 + 100_000 // (n * columns), columns=columns), *haar)
    if name == "normal":
        for n in (1, 2, 3, 7, 13, 33, 101, 301, 600, 601):
            for m in dict.fromkeys(
                [
                    n + 1,
                    n + n // 4 + 4,
                    n + n // 2 + 8,
                    2 * n + 16,
                    10 * n + 241,
                    2_000_000 // n + 5 * n,
                ]
            ):
                only_short = ("wedderburn",) if m < 20_000 else ()
                yield with_methods(jobs.normal(m, n), "gram", *only_short, "hadamard", "wallace")
    if name == "factors":
        for n in (60, 80, 100, 200, 1000):
            for m in (2 * n + 51, 20_000):
                job = jobs.factor_model(exactmc.exact_normal, m, n)
                yield with_methods(job, "gram", "hadamard", "wallace")
    if name == "onion":
        for d in ORDERS:
            for size in dict.fromkeys([1, 1 + 400_000 // (d * d + 20)]):
                yield jobs.onion(d, size), {}
    if name == "hpsw":
        for m, n in [(7, 5), (100, 1), (100, 5), (203, 201), (1000, 101), (50_000, 3)]:
            yield jobs.hpsw(m, n, 0.5), {}
    if name == "norta":
        for m, d in [
            (1, 4),
            (100, 1),
            (100, 21),
            (100_001, 1),
            (50_000, 3),
            (3000, 101),
            (1000, 301),
        ]:
            yield jobs.norta_sample(m, d), {}


def wallace_cost(methods: dict[str, partial[object]], rough: dict[str, list[float]]) -> float:
    """Its time over the best other method's. Those that come close take many short turns."""
    close = {way: call for way, call in methods.items() if ratio(rough[way], rough["wallace"]) < 2}
    times = {way: rough[way] for way in methods}
    if len(close) > 1:
        times = in_turn(close, rounds=41, shortest=1e-3, rehearse=True)
    return max(ratio(times["wallace"], times[way]) for way in times if way != "wallace")


def growth(rounds: int) -> None:
    print("| Job | Ten times the | Time grows by |\n|---|---|---|")
    for what, small, large in [
        ("matrices", jobs.haar(10, 50_000), jobs.haar(10, 500_000)),
        ("order", jobs.haar(200, 1), jobs.haar(2000, 1)),
        ("rows", jobs.normal(1_000_000, 10), jobs.normal(10_000_000, 10)),
        ("columns", jobs.normal(100_000, 50), jobs.normal(100_000, 500)),
        *(
            ("columns", jobs.factor_model(sampler, m, 500), jobs.factor_model(sampler, m, 5000))
            for sampler in (exactmc.exact_normal, exactmc.multivariate_normal)
            for m in (10_000, 20_000)
        ),
        ("rows", jobs.kollo(1_000_000, 10), jobs.kollo(10_000_000, 10)),
        ("order", jobs.onion(200, 2), jobs.onion(2000, 2)),
        ("rows", jobs.norta_sample(250_000, 20), jobs.norta_sample(2_500_000, 20)),
        *(
            ("rows", jobs.reordering(m, 10, "spearman"), jobs.reordering(10 * m, 10, "spearman"))
            for m in (10_000, 100_000)
        ),
    ]:
        times = in_turn({"small": small.ours, "large": large.ours}, rounds)
        print(
            f"| {small.name.partition(', in ')[0]} | {what} | "
            f"{ratio(times['large'], times['small']):.3g} |"
        )


def main() -> None:
    names = ["haar", "frames", "normal", "factors", "onion", "hpsw", "norta", "growth"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", default=names, help=f"some of {', '.join(names)}")
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--all-threads", action="store_true")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with threadpool_limits(None if options.all_threads else 1):
        for name in options.only:
            for job, methods in family(name):
                times = in_turn(
                    {"ours": job.ours, "baseline": job.baseline, **methods}, options.rounds
                )
                ours, *gains = (ratio(times["baseline"], times[way]) for way in ("ours", *methods))
                each = "".join(
                    f"  {way} {value:.2f}" for way, value in zip(methods, gains, strict=True)
                )
                remark = "  BASELINE WINS" if ours < 1 else ""
                if "wallace" in methods:
                    cost = wallace_cost(methods, times)
                    each += f"  wallace over the next best {cost:.2f}"
                    remark += "  WALLACE LOSES" if cost > MOST_WALLACE_COST else ""
                print(f"{job.name:40} {ours:6.2f}{each}{remark}", flush=True)
        if "growth" in options.only:
            growth(options.rounds)


if __name__ == "__main__":
    main()
