"""What the stream's composition adds to a report: its description, and the water check."""

from collections.abc import Iterator
from typing import Any

from .parts import Note, tabulated
from .reading import Solved, words, year
from .scales import Scale, UnitSystem
from .terminal import composition_text

_PPMV = Scale("ppmv", 1e-6, 0)


def stream_sentences(solved: Solved, system: UnitSystem) -> Iterator[str]:
    fluid, data = solved.fluid, solved.data
    is_pure = len(fluid.composition) == 1
    stream = "pure CO2" if is_pure else f"{composition_text(fluid.composition)} by mole"
    yield f"The stream is {stream}, on the {fluid.model} model."
    if pairs := data.get("fluid", {}).get("estimated_pairs"):
        yield f"A combining rule estimates the pairs {', '.join(pairs)}."
    if solved.is_mixture:
        envelope = fluid.phase_envelope()
        yield f"Two phases exist up to {system.pressure.text(envelope.cricondenbar.pressure)}"
        yield f"and up to {system.temperature.text(envelope.cricondentherm.temperature)}."
    if found := data.get("capacity"):
        yield f"At its initial pressure the reservoir holds {system.mass.text(found['stream'])}"
        yield f"of the stream, with {system.mass.text(found['co2'])} of CO2:"
        change = "less" if found["loss"] >= 0 else "more"
        yield f"{abs(found['loss']):.1%} {change} than if it were pure."


def water_parts(solved: Solved, system: UnitSystem) -> Iterator[tuple[str, Any]]:
    water = solved.data["water"]

    def place(part: Any) -> str:
        return system.restated(part["place"]) + f", {year(part)}" * solved.has_life

    table = tabulated(
        water["parts"],
        ("Part", None, lambda part: words(part["part"])),
        ("Saturation", _PPMV, "saturation"),
        ("Margin", _PPMV, "margin"),
        ("Then forms", None, "free_water"),
        ("Worst place", None, place),
    )
    wet = [i for i, part in enumerate(water["parts"]) if part["margin"] < 0]
    yield "Water", f"The stream carries {_PPMV.text(water['content'], 4)} of water."
    yield "", table._replace(flagged=wet)
    beyond = ", ".join(water["extrapolated"])
    yield (
        "",
        Note(water["note"] + f" At the worst place it is extrapolated: {beyond}." * bool(beyond)),
    )
