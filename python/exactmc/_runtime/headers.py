"""Where Cython callers find the C header behind ``cimport exactmc``."""

from pathlib import Path


def get_include() -> str:
    """Give the folder to add to an extension's ``include_dirs`` so that it can ``cimport exactmc``.

    Examples
    --------
    >>> import os
    >>> os.listdir(exactmc.get_include())
    ['exactmc_api.h']
    """
    return str(Path(__file__).parents[1] / "include")
