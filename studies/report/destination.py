"""Where a report may go, and putting it there whole or not at all."""

import os
import shutil
from contextlib import suppress
from pathlib import Path

from ...flowsheet.errors import CaseError
from ...flowsheet.results.export import draft_beside, replacing

# Every report starts so, in every release: it is how one is known for ours, and replaceable.
OPENING = '<!DOCTYPE html><html lang="en"><head><meta name="generator" content="co2chain report">'


def report_path(path: str | os.PathLike[str], option: str = "the report") -> Path:
    """The path if a report can go there, or a CaseError. Call it before a long calculation."""
    path = Path(os.path.expanduser(path))
    subject = f"{option} {path}"
    if os.path.isdir(path):
        raise CaseError(f"{subject}: that is a folder; give a file's name, such as report.html")
    if path.suffix.lower() not in (".html", ".htm"):
        raise CaseError(f"{subject}: end the file's name in .html")
    if not os.path.isdir(path.parent):
        raise CaseError(f"{subject}: the folder {path.parent} does not exist; create it")
    try:
        with suppress(FileNotFoundError):
            os.lstat(path)  # also refuses a name that is too long
            if not _is_report(path):
                raise CaseError(
                    f"{subject}: it exists, and is no co2chain report; remove it, or give another "
                    "name"
                )
            path.open("r+b").close()
        trial = draft_beside(path.resolve())
        trial.touch(exist_ok=False)
        trial.unlink()
    except OSError as error:
        raise CaseError(f"{subject} cannot be written: {error.strerror}. Choose another") from None
    return path


def _is_report(path: Path) -> bool:
    if not os.path.isfile(path):
        return False
    with path.open("rb") as file:
        return file.read(len(OPENING)) == OPENING.encode()


def put(page: str, path: Path) -> None:
    """A full disk leaves an earlier report as it was."""
    with replacing(report_path(path).resolve()) as draft:
        draft.write_bytes(page.encode("utf-8", "replace"))
        if path.exists():
            shutil.copymode(path, draft)
