"""Time and memory for ten times the segments, periods, wells and scenarios."""

from collections.abc import Iterator

from baseline import marched, misfit
from cases import FIELD, check, check_life, ends_and_middle, grid, life, swept
from co2chain.flowsheet import load_case
from co2chain.studies import simulate
from measuring import Cost, Row, first_call, fresh, require_agreement, skipped, within

_MOST = 11


def segments(count: int) -> Cost:
    case = load_case(FIELD, {"pipeline.segments": count, "well.segments": count})
    cost, result = first_call(simulate, case)
    check(result, FIELD, f"{count} segments")
    return cost


def periods(count: int) -> Cost:
    cost, result = first_call(simulate, life(count))
    check_life(result)
    return cost


def wells(count: int) -> Cost:
    """Open wells of unlike depth and skin, which divide the rate among themselves."""
    field = load_case("tight-gas-field").to_dict()
    source = {"mass_flow": f"{11 * count} kg/s", "pressure": "200 bar", "temperature": "90 degC"}
    shared = {name: field[name] for name in ("well", "completion", "reservoir")}
    shared["well"].pop("count")
    shared["source"] = source
    listed = {
        f"W{i}": {"depth": f"{1600 + 100 * i / (count - 1)} m", "skin": 4 + 2 * i / (count - 1)}
        for i in range(count)
    }
    cost, result = first_call(simulate, load_case(shared | {"wells": listed}))
    for name, own in ends_and_middle(list(listed.items())):
        well = result["wells"][name]
        changes = {"well.depth": own["depth"], "completion.skin": own["skin"]}
        alone = load_case(shared, changes | {"source.mass_flow": f"{well['mass_flow']} kg/s"})
        require_agreement(misfit(well, marched(alone)), f"Well {name}")
    return cost


def scenarios(count: int) -> Cost:
    cost, study = first_call(swept, grid(count // 2, 2))
    for number in ends_and_middle(range(1, count + 1)):
        result = study.result(number)
        check(result, result["case"], f"Scenario {number}")
    return cost


def rows(quick: bool) -> Iterator[Row]:
    sizes = {segments: 50, periods: 3, wells: 3, scenarios: 8}
    for work, small in sizes.items():
        if quick:
            small = 12 if work is segments else 2
        large = (2 if quick else 10) * small
        few, many = fresh(work, small), fresh(work, large)
        title, other = f"{large} {work.__name__}", f"for {small}"
        yield within(f"{title}, time", many.seconds, few.seconds, other, _MOST)
        if few.growth:
            yield within(f"{title}, memory", many.growth, few.growth, other, _MOST, "MB")
        else:
            yield skipped(f"{title}, memory", "needs Linux")
