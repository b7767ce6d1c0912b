"""Record what the installed release offers: `python tests/release/pin.py FOLDER`.

FOLDER is named after the release's commit, and has its case files in `cases`.
"""

import inspect
import json
import sys
from importlib import import_module
from pathlib import Path

MODULES = (
    *("properties", "properties.correlations", "units", "flowsheet", "flowsheet.solver"),
    *("studies", "studies.report"),
)
# The manual names these as well.
ALSO = {
    "properties.mixture": ["homogeneous_state"],
    "properties.water": ["water_saturation"],
    "studies.cli": ["main"],
}
# What the manual says that `model.fs` holds. Below these, all components are recorded.
BLOCKS = (
    *("source", "compression", "export_pump", "pipeline", "injection_pump", "heater", "choke"),
    *("well", "perforations", "near_well", "reservoir", "wells", "reservoirs", "fluid"),
    *("specific_energy", "limits", "time", "smoothing", "pump_or_choke"),
)


def arguments(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    return [
        [p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters
    ]


def is_ours(member):
    member = getattr(member, "fget", None) or getattr(member, "func", member)
    return str(getattr(member, "__module__", "")).startswith("co2chain")


def public_names():
    """The arguments of each public function, class and method, by its dotted name."""
    found = {}
    for path in (*MODULES, *ALSO):
        module = import_module(f"co2chain.{path}")
        for name in ALSO.get(path) or module.__all__:
            held = getattr(module, name)
            is_block = hasattr(held, "_ComponentDataClass")
            # Results come from studies, so their constructors are no part of the promise.
            is_made = name.endswith(("Study", "Analysis", "Calibration", "Comparison", "Costs"))
            takes = callable(held) and not (is_block or is_made or name == "Case")
            found[f"{path}:{name}"] = arguments(held) if takes else []
            if is_block:
                # No public name could make a value for `course`.
                options = [key for key in held._ComponentDataClass.CONFIG if key != "course"]
                found |= {f"{path}:{name}._ComponentDataClass.CONFIG.{key}": [] for key in options}
            elif inspect.isclass(held):
                for attribute, member in inspect.getmembers(held):
                    if not attribute.startswith(("_", "model_")) and is_ours(member):
                        found[f"{path}:{name}.{attribute}"] = arguments(member)
                found |= {f"{path}:{name}.{field}": [] for field in getattr(held, "_fields", ())}
    return found


def flags(command=None, path="co2chain"):
    """Each command's arguments and options."""
    import typer
    from co2chain.studies import cli

    command = command or typer.main.get_command(cli.app)
    found = {path: [option for parameter in command.params for option in parameter.opts]}
    for name, inner in getattr(command, "commands", {}).items():
        found |= flags(inner, f"{path} {name}")
    return found


def model_names(model):
    """As Python expressions on `model`."""
    from pyomo.environ import Block, Constraint, Expression, Var
    from pyomo.network import Port

    def below(block, prefix, depth):
        for part in block.component_objects(
            (Block, Constraint, Expression, Port, Var), descend_into=False
        ):
            name = part.local_name
            if not name.startswith(("_", "to_")):
                yield from at(part, f"{prefix}.{name}", depth)

    def at(part, name, depth):
        yield name
        if part.ctype is Block and depth:
            for index, block in part.items():
                yield from below(block, name + f"[{index!r}]" * part.is_indexed(), depth - 1)

    names = [f"inputs[{key!r}]" for key in model.inputs]
    for name in BLOCKS:
        if (part := model.fs.component(name)) is not None:
            names += at(part, f"fs.{name}", 2 if name in ("wells", "reservoirs") else 1)
        if name in BLOCKS[:7] and model.fs.component(f"to_{name}") is not None:
            names += [f"fs.to_{name}", f"fs.to_{name}_expanded"]
    return names


def pin(folder):
    from co2chain.flowsheet import build_flowsheet
    from co2chain.studies import optimize, simulate, sweep

    cases = sorted((folder / "cases").glob("*.toml"))
    interface = {
        "names": public_names(),
        "flags": flags(),
        "models": {case.stem: model_names(build_flowsheet(case)) for case in cases},
    }
    lines = (
        f'"{part}": {{\n' + ",\n".join(json.dumps({k: v})[1:-1] for k, v in table.items()) + "\n}"
        for part, table in interface.items()
    )
    (folder / "interface.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    (folder / "results").mkdir()
    for case in cases:
        simulate(case).save(folder / "results" / f"{case.stem}.json")
    optimize(folder / "cases" / "chain.toml").save(folder / "results" / "chain-optimum.json")
    grid = {"source.mass_flow": "60, 80, 3000 kg/s"}
    sweep(folder / "cases" / "chain.toml", grid=grid, out=folder / "study", workers=1)


if __name__ == "__main__":
    pin(Path(sys.argv[1]))
