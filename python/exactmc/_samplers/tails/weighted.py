"""A sample whose rows have probabilities."""

from dataclasses import dataclass
from typing import NamedTuple, SupportsIndex

from ..._input.labels import is_pandas, labelled
from ..._runtime.pieces import Fill, filled
from ..._tall.sample import Sample
from ..._types import Array, Labelled, Seed, Size


class TailSample(NamedTuple):
    """Scenarios and their probabilities, as `tail_sample` returns them.

    Attributes
    ----------
    scenarios : (*size, m, n) ndarray or DataFrame
    probabilities : (m,) ndarray or Series
        Pass them to whatever measures the scenarios.
    """

    scenarios: Labelled
    probabilities: Labelled


def paired(scenarios: Labelled, probabilities: Array) -> TailSample:
    """The probabilities get the scenarios' index, if those have one."""
    if not is_pandas(scenarios):
        return TailSample(scenarios, probabilities)
    series = labelled(probabilities, scenarios.index).rename("probability")
    return TailSample(scenarios, series)


@dataclass(eq=False)
class WeightedSample:
    """The probabilities are not random, so every item of a batch has the same ones."""

    scenarios: Sample
    probabilities: Fill

    def in_memory(
        self, size: Size, rng: Seed, workers: SupportsIndex | None, out: Array | None
    ) -> TailSample:
        x = self.scenarios.in_memory(size, rng, workers, out)
        m = x.shape[-2]
        return paired(x, filled(self.probabilities, range(m), workers))
