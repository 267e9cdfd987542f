"""What kind of law an object is. All that we know of SciPy's insides is here.

A classic law is an `rv_continuous` or an `rv_discrete`, frozen with its parameters or not. A new
one is of SciPy's later generation, such as `Normal` or the results of `make_distribution`.
"""

import numbers
from collections.abc import Hashable, Iterator
from contextlib import suppress
from typing import Any

# They have quantile functions of their own, but those search too: slowly, or with warnings.
_SEARCHING_FAMILIES = ("invgauss_gen", "ksone_gen", "norminvgauss_gen")
# What SciPy keeps in every classic law and family, and makes from their other attributes.
_DERIVED_ATTRIBUTES = frozenset(
    {"args", "kwds", "dist", "__doc__", "_ctor_param", "_random_state", "_parse_arg_template"}
    | {"_parse_args", "_parse_args_rvs", "_parse_args_stats"}
    | {"_cdfvec", "_ppfvec", "generic_moment", "vecentropy"}
)
_PLAIN_TYPES = (str, float, int, type(None), numbers.Real)


def is_distribution(value: Any) -> bool:
    return any(callable(getattr(type(value), name, None)) for name in ("ppf", "icdf"))


def _is_a(value: Any, *class_names: str) -> bool:
    return any(base.__name__ in class_names for base in type(value).__mro__)


def family_of(law: Any) -> Any:
    """A frozen classic law's family. Any other law is its own."""
    return getattr(law, "dist", law)


def is_discrete(law: Any) -> bool:
    return _is_a(family_of(law), "rv_discrete", "DiscreteDistribution")


def _is_classic_continuous(law: Any) -> bool:
    return _is_a(family_of(law), "rv_continuous")


def _is_new_continuous(law: Any) -> bool:
    return _is_a(law, "ContinuousDistribution", "Mixture")


def equality_key(value: Any) -> Hashable:
    """A key that two values share only if they are surely the same marginal.

    Those are one object, or SciPy's own classic laws with equal parameters and settings.
    """
    if not _is_frozen_scipy_family(value):
        return id(value)
    attributes = (*vars(value).items(), *vars(value.dist).items())
    settings = [(name, setting) for name, setting in attributes if name not in _DERIVED_ATTRIBUTES]
    definition = (*enumerate(value.args), *value.kwds.items(), *settings)
    if all(isinstance(entry, _PLAIN_TYPES) for _, entry in definition):
        return type(value), type(value.dist), definition
    return id(value)


def _is_frozen_scipy_family(value: Any) -> bool:
    if not _is_a(value, "rv_frozen"):
        return False
    family_class = type(value.dist)
    return family_class.__module__.startswith("scipy.") and family_class.__name__.endswith("_gen")


def _defines(law: Any, *methods: str) -> bool:
    """Whether a classic law has any of these methods for itself, and not SciPy's generic ones."""
    family = family_of(law)
    generic = next(base for base in type(family).__mro__ if base.__name__ == "rv_continuous")
    return any(
        name in vars(family) or getattr(type(family), name) is not getattr(generic, name)
        for name in methods
    )


def _has_formula(law: Any, method: str) -> bool:
    """Whether a new law has a formula for this method, which it can be asked to use alone."""
    try:
        getattr(law, method)(0.5, method="formula")
    except NotImplementedError:
        return False
    return True


def searches_for_quantiles(law: Any) -> bool:
    """Whether SciPy finds each quantile of this continuous law by a search."""
    if _is_classic_continuous(law):
        family_searches = type(family_of(law)).__name__ in _SEARCHING_FAMILIES
        return family_searches or not _defines(law, "ppf", "_ppf")
    if not _is_new_continuous(law):
        return False
    lenders = [_icdf_lender(part) for part in parts_of(law)]
    return any(name in _SEARCHING_FAMILIES for name in lenders) or not _has_formula(law, "icdf")


def _icdf_lender(law: Any) -> str:
    """The class whose method is a new law's icdf. make_distribution borrows a classic family's."""
    formula = getattr(law, "_icdf_formula", None)
    owner = getattr(formula, "__self__", None)
    return type(owner).__name__


def has_density(law: Any) -> bool:
    """Whether this is a continuous law of SciPy's that need not differentiate its cdf."""
    if _is_classic_continuous(law):
        return _defines(law, "pdf", "_pdf", "_logpdf")
    return _is_new_continuous(law)


def has_cdf(law: Any) -> bool:
    """Whether a continuous law of SciPy's has a cdf that does not integrate its density."""
    if _is_classic_continuous(law):
        return _defines(law, "cdf", "_cdf")
    return _is_a(law, "Mixture") or _has_formula(law, "cdf")


def has_sf(law: Any) -> bool:
    """Whether a continuous law of SciPy's has an upper tail that is not just 1 - cdf."""
    return not _is_classic_continuous(law) or _defines(law, "sf", "_sf")


def is_users_class(law: Any) -> bool:
    """Whether this is a classic law that SciPy did not write."""
    return _is_classic_continuous(law) and not type(family_of(law)).__module__.startswith("scipy.")


def has_moments(law: Any) -> bool:
    """Whether the law can give its mean and sd. Those of `scipy.stats.sampling` cannot."""
    return hasattr(law, "mean") and (hasattr(law, "std") or hasattr(law, "standard_deviation"))


def searches_for_moments(law: Any) -> bool:
    """Whether SciPy would get the moments by integrating quantiles, with a search for each."""
    return (
        _is_classic_continuous(law)
        and searches_for_quantiles(law)
        and not _defines(law, "_stats", "_munp")
    )


def location_and_scale(law: Any) -> tuple[float, float]:
    """The loc and the scale that a classic law was frozen with, or else 0 and 1."""
    if not _is_a(law, "rv_frozen"):
        return 0.0, 1.0
    after_shapes = law.args[law.dist.numargs :]
    arguments = dict(zip(("loc", "scale"), after_shapes, strict=False)) | law.kwds
    return float(arguments.get("loc", 0)), float(arguments.get("scale", 1))


def value_at(law: Any, method: str, x: float) -> float:
    """The law's "pdf", "cdf" or "sf" at one point inside its support.

    A user's own method gets a plain number if it takes one, as when SciPy integrates it. That also
    saves SciPy's checks, which take a hundred times as long as most methods.
    """
    if is_users_class(law) and not _defines(law, method):
        family = family_of(law)
        loc, scale = location_and_scale(law)
        args = getattr(law, "args", ())
        kwds = getattr(law, "kwds", {})
        shapes, _loc, _scale = family._parse_args(*args, **kwds)
        with suppress(AttributeError, IndexError, TypeError):
            standard_method = getattr(family, f"_{method}")
            value = float(standard_method((x - loc) / scale, *shapes))
            return value / scale if method == "pdf" else value
    return float(getattr(law, method)(x))


def parts_of(law: Any) -> Iterator[Any]:
    """A new law and those that it is made from, by a transform or as a mixture."""
    if not callable(getattr(type(law), "icdf", None)):
        return
    yield law
    if _is_a(law, "TransformedDistribution", "Mixture"):
        for attribute in vars(law).values():
            candidates = attribute if isinstance(attribute, list | tuple) else [attribute]
            for candidate in candidates:
                yield from parts_of(candidate)


def restore_classes(parts: list[tuple[Any, type]]) -> None:
    """SciPy 1.17 unpickles every Normal as a StandardNormal, though with the right attributes."""
    for part, part_class in parts:
        if type(part) is not part_class:
            part.__class__ = part_class
            part.reset_cache()  # It holds methods of the wrong class.
