"""What kind of law an object is. All that we know of SciPy's insides is here."""

import numbers
from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import Any

# They have quantile functions of their own, but those search too: slowly, or with warnings.
_SEARCHING_FAMILIES = ("invgauss_gen", "ksone_gen", "norminvgauss_gen")
# What SciPy keeps in every classic law and family, and makes from their other attributes.
_DERIVED = frozenset(
    {"args", "kwds", "dist", "__doc__", "_ctor_param", "_random_state", "_parse_arg_template"}
    | {"_parse_args", "_parse_args_rvs", "_parse_args_stats"}
    | {"_cdfvec", "_ppfvec", "generic_moment", "vecentropy"}
)
_PLAIN = (str, float, int, type(None), numbers.Real)


def is_distribution(value: Any) -> bool:
    return any(callable(getattr(type(value), name, None)) for name in ("ppf", "icdf"))


def _is_a(value: Any, *class_names: str) -> bool:
    return any(base.__name__ in class_names for base in type(value).__mro__)


def family_of(law: Any) -> Any:
    """A frozen classic law's family. Any other law is its own."""
    return getattr(law, "dist", law)


def is_discrete(law: Any) -> bool:
    return _is_a(family_of(law), "rv_discrete", "DiscreteDistribution")


def _is_classic(law: Any) -> bool:
    return _is_a(family_of(law), "rv_continuous")


def _is_new(law: Any) -> bool:
    return _is_a(law, "ContinuousDistribution", "Mixture")


def sameness(value: Any) -> Hashable:
    """Equal for one object, and for SciPy's own classic laws with equal parameters and settings."""
    if _is_a(value, "rv_frozen"):
        family = type(value.dist)
        if family.__module__.startswith("scipy.") and family.__name__.endswith("_gen"):
            attributes = (*vars(value).items(), *vars(value.dist).items())
            settings = [item for item in attributes if item[0] not in _DERIVED]
            described = (*enumerate(value.args), *value.kwds.items(), *settings)
            if all(isinstance(each, _PLAIN) for _, each in described):
                return type(value), family, described
    return id(value)


def _defines(law: Any, *methods: str) -> bool:
    """Whether a classic law has any of these methods for itself, and not SciPy's generic ones."""
    family = family_of(law)
    generic = next(base for base in type(family).__mro__ if base.__name__ == "rv_continuous")
    return any(
        name in vars(family) or getattr(type(family), name) is not getattr(generic, name)
        for name in methods
    )


def _has_formula(law: Any, method: str) -> bool:
    """Of a new law. Each of its methods can be asked for its formula alone."""
    try:
        getattr(law, method)(0.5, method="formula")
    except NotImplementedError:
        return False
    return True


def searches_for_quantiles(law: Any) -> bool:
    """Whether SciPy finds each quantile of this continuous law by a search."""
    if _is_classic(law):
        listed = type(family_of(law)).__name__ in _SEARCHING_FAMILIES
        return listed or not _defines(law, "ppf", "_ppf")
    if not _is_new(law):
        return False
    # make_distribution borrows a classic family's methods.
    formulas = (getattr(part, "_icdf_formula", None) for part in parts_of(law))
    lenders = {type(getattr(formula, "__self__", None)).__name__ for formula in formulas}
    return bool(lenders.intersection(_SEARCHING_FAMILIES)) or not _has_formula(law, "icdf")


def has_density(law: Any) -> bool:
    """Whether this is a continuous law of SciPy's that need not differentiate its cdf."""
    return _defines(law, "pdf", "_pdf", "_logpdf") if _is_classic(law) else _is_new(law)


def has_cdf(law: Any) -> bool:
    """Of a continuous law of SciPy's. Without one, it would integrate the density."""
    if _is_classic(law):
        return _defines(law, "cdf", "_cdf")
    return _is_a(law, "Mixture") or _has_formula(law, "cdf")


def has_sf(law: Any) -> bool:
    """Of a continuous law of SciPy's. Without one, the upper tail is 1 - cdf."""
    return not _is_classic(law) or _defines(law, "sf", "_sf")


def is_users_class(law: Any) -> bool:
    """Whether this is a classic law that SciPy did not write."""
    return _is_classic(law) and not type(family_of(law)).__module__.startswith("scipy.")


def has_moments(law: Any) -> bool:
    """Whether the law can give its mean and sd. Those of `scipy.stats.sampling` cannot."""
    return hasattr(law, "mean") and (hasattr(law, "std") or hasattr(law, "standard_deviation"))


def searches_for_moments(law: Any) -> bool:
    """Whether SciPy would get them by integrating quantiles, with a search for each."""
    return _is_classic(law) and searches_for_quantiles(law) and not _defines(law, "_stats", "_munp")


def location_and_scale(law: Any) -> tuple[float, float]:
    """Those that a classic law was frozen with, or else 0 and 1."""
    if not _is_a(law, "rv_frozen"):
        return 0.0, 1.0
    given = dict(zip(("loc", "scale"), law.args[law.dist.numargs :], strict=False)) | law.kwds
    return float(given.get("loc", 0)), float(given.get("scale", 1))


def value_at(law: Any, method: str, x: float) -> float:
    """The law's "pdf", "cdf" or "sf" at one point inside its support.

    A user's own method gets a plain number if it takes one, as when SciPy integrates it. That also
    saves SciPy's checks, which take a hundred times as long as most methods.
    """
    if is_users_class(law) and not _defines(law, method):
        family, (loc, scale) = family_of(law), location_and_scale(law)
        shapes = family._parse_args(*getattr(law, "args", ()), **getattr(law, "kwds", {}))[0]
        with suppress(AttributeError, IndexError, TypeError):
            value = float(getattr(family, f"_{method}")((x - loc) / scale, *shapes))
            return value / scale if method == "pdf" else value
    return float(getattr(law, method)(x))


def parts_of(law: Any) -> Iterator[Any]:
    """A new law and those that it is made from, by a transform or as a mixture."""
    if callable(getattr(type(law), "icdf", None)):
        yield law
        if _is_a(law, "TransformedDistribution", "Mixture"):
            for value in vars(law).values():
                for each in value if isinstance(value, list | tuple) else [value]:
                    yield from parts_of(each)


def restore_classes(parts: list[tuple[Any, type]]) -> None:
    """SciPy 1.17 unpickles every Normal as a StandardNormal, though with the right attributes."""
    for part, part_class in parts:
        if type(part) is not part_class:
            part.__class__ = part_class
            part.reset_cache()  # It holds methods of the wrong class.
