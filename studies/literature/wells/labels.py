"""The words for a well study's rows, shared by its tables and its figures."""

from typing import Any

from ...report.scales import Scale, UnitSystem


def method_label(method: str) -> str:
    return method.replace("-as-", ", as ").replace("-", " ")


def change_label(row: dict[str, Any], system: UnitSystem) -> str:
    """What a row of a sensitivity table changes."""
    parameter, value = row["parameter"], row["value"]
    if parameter in ("base", "model"):
        return value or "base"
    if parameter == "segment_length":
        return f"{system.length.text(value)} segments" if value else "limit of short segments"
    name, scale = {
        "temperature": ("wellhead", system.temperature),
        "pressure": ("wellhead", system.pressure),
        "diameter": ("bore", system.bore),
        "mass_flow": ("rate", system.mass_flow),
        "relative_roughness": ("roughness", Scale("× bore")),
        "gravity": ("constant g of", system.length._replace(unit=f"{system.length.unit}/s²")),
    }[parameter]
    return f"{name} {scale.text(value, 4)}"
