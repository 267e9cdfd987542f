"""The figures of `exactmc.plot`."""

import numpy as np
import pandas as pd
import pytest
from matplotlib.legend import Legend

import exactmc


@pytest.mark.parametrize("n", [1, 6, 20])
def test_no_legend_covers_a_title(n):
    x = np.random.default_rng(n).standard_normal((500, n))
    figure = exactmc.plot.sample(pd.DataFrame(x).add_prefix("A rather long name "), x)
    figure.draw_without_rendering()
    titles = [panel.title.get_window_extent() for panel in figure.axes]
    legends = figure.findobj(Legend)
    assert len(legends) == 2
    assert not any(legend.get_window_extent().count_overlaps(titles) for legend in legends)


@pytest.mark.parametrize("n", [1, 3, 50])
def test_a_samples_picture_shows_its_correlation_errors(n):
    x = np.random.default_rng(n).standard_normal((500, n))
    figure = exactmc.plot.sample(x, mean=0, cov=np.eye(n))
    (image,) = (image for panel in figure.axes for image in panel.images)
    assert np.allclose(image.get_array(), np.corrcoef(x.T) - np.eye(n))
    with pytest.raises(ValueError, match="columns to match"):
        exactmc.plot.sample(x, np.eye(n + 1))


def test_a_repairs_picture_shows_its_changes():
    a = 1.6 * np.eye(3) - 0.6
    figure = exactmc.plot.repair(a, exactmc.nearest_correlation(a))
    assert np.allclose(figure.axes[0].images[0].get_array(), 0.1 - 0.1 * np.eye(3))


def test_a_panel_with_nothing_to_colour_says_why():
    def notes(figure):
        return [text.get_text() for panel in figure.axes if panel.images for text in panel.texts]

    x = exactmc.exact_normal(0, np.eye(3), 500, rng=0)
    (note,) = notes(exactmc.plot.sample(x, mean=0, cov=np.eye(3)))
    assert note.startswith("Equal, but for rounding")
    (note,) = notes(exactmc.plot.sample(x, mean=0, cov=np.eye(3) + 1e-5))
    assert note == "Too close for colours to show.\nNo entry differs by more than 1e-05."
    assert notes(exactmc.plot.sample(x, mean=0, cov=np.eye(3) + 0.1)) == []
    assert len(notes(exactmc.plot.repair(np.eye(3), np.eye(3)))) == 1
