"""The fluids and property models on offer. Light to import, so that input checks are instant."""

from collections.abc import Mapping

from .composition import checked_composition as checked_composition
from .coverage import MIXTURE_MODELS, check_coverage, dry_fractions, lacking

# The engineering equations for pure CO2, each with its short name.
ENGINEERING_MODELS = {
    "peng-robinson": "pr",
    "soave-redlich-kwong": "srk",
    "patel-teja": "pt",
    "twu": "twu",
    "trebble-bishnoi": "tb",
    "starling-bwr": "sbwr",
}
_ALIASES = {"sw": "span-wagner"} | {short: name for name, short in ENGINEERING_MODELS.items()}

MODELS = ("span-wagner", *ENGINEERING_MODELS, *MIXTURE_MODELS)


def checked_model(name: str | None, composition: Mapping[str, float] | None = None) -> str:
    """The model's name as listed in `MODELS`, or a ValueError.

    The default suits the checked composition. A model that lacks part of it raises CoverageError.
    """
    dry = dry_fractions(composition or {"CO2": 1.0})
    default = MODELS[0] if len(dry) == 1 else MIXTURE_MODELS[0]
    name = default if name is None else name.strip().lower()
    name = _ALIASES.get(name, name)
    if name not in MODELS:
        raise ValueError(f"unknown property model: use {' or '.join(map(repr, MODELS))}")
    check_coverage(name, dry)
    return name


def models_for(composition: Mapping[str, float]) -> list[str]:
    """The distinct models that cover a checked composition. For CO2, "coolprop" is Span-Wagner."""
    dry = dry_fractions(composition)
    names = [name for name in MODELS if not lacking(name, dry)]
    return [name for name in names if len(dry) > 1 or name != "coolprop"]
