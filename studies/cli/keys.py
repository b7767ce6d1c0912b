"""`co2chain keys`."""

from typing import Annotated

import typer

from . import program as cli


@cli.app.command()
def keys(
    section: Annotated[str | None, typer.Argument(help="Only this section, such as well.")] = None,
) -> None:
    """List the keys of a case file."""
    from ...flowsheet.case.reference import reference

    cli._say(reference(section and section.strip("[]").lower()).rstrip())
