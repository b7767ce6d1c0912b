"""A study's inputs and results in SQLite, where a commit survives a kill or a power cut."""

import json
import os
import sqlite3
import zlib
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any

from ...flowsheet.errors import CaseError
from ...flowsheet.results.export import SUFFIXES, from_json, require_format, to_json
from .changes import leaves
from .work import Record

FORMAT_VERSION = 1
DATABASE = "study.sqlite"
EXPORTS = tuple(f"results{suffix}" for suffix in SUFFIXES)
_TABLES = (
    "about (data TEXT, is_exported INTEGER)",
    "scenarios (number INTEGER PRIMARY KEY, changes TEXT, cells TEXT)",
    "results (number INTEGER PRIMARY KEY, final INTEGER, row TEXT, result BLOB)",
)
_PAGE = 100

Inputs = list[tuple[dict[str, Any], dict[str, Any]]]  # each scenario's changes and cells


class Store:
    """In a folder, or in memory. A file is open only while it is read or written."""

    def __init__(self, folder: Path | None) -> None:
        self.folder = folder
        self._memory = None if folder else sqlite3.connect(":memory:", check_same_thread=False)

    def __del__(self) -> None:
        if self._memory:
            self._memory.close()

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        if self._memory:
            with self._memory:
                yield self._memory
            return
        assert self.folder
        try:
            with closing(sqlite3.connect(self.folder / DATABASE, timeout=60)) as link, link:
                yield link
        except sqlite3.Error as error:
            raise CaseError(
                f"{self.folder / DATABASE} cannot be used: {error}. If the disk is full, make "
                "room and run the study again; if the file is damaged, use another folder"
            ) from None

    def _query(self, statement: str, *values: Any) -> list[Any]:
        with self._transaction() as link:
            return link.execute(statement, values).fetchall()

    @classmethod
    def opened(cls, folder: str | os.PathLike[str]) -> "Store":
        store = cls(Path(os.path.expanduser(folder)).absolute())
        if not (store.folder and os.path.isfile(store.folder / DATABASE) and store.about()):
            raise CaseError(f"{folder} holds no study: give a study's folder, or its JSON file")
        return store

    @classmethod
    def prepared(cls, out: Any, about: dict[str, Any], inputs: Inputs) -> "Store":
        """A new store, or the one that the same study has begun. Raises CaseError for another's."""
        store = cls(None if out is None else Path(os.path.expanduser(out)).absolute())
        if folder := store.folder:
            others = [name for name in EXPORTS if os.path.lexists(folder / name)]
            if others and not (os.path.isfile(folder / DATABASE) and store.about()):
                raise CaseError(f"{out} holds other results ({others[0]}): choose another folder")
            try:
                folder.mkdir(parents=True, exist_ok=True)
            except OSError as error:
                raise CaseError(f"{out} cannot be a study's folder: {error.strerror}") from None
        with store._transaction() as link:
            link.execute("BEGIN IMMEDIATE")
            is_new = not link.execute("SELECT * FROM sqlite_master").fetchall()
            if is_new:
                for table in _TABLES:
                    link.execute(f"CREATE TABLE {table}")
                link.execute("INSERT INTO about VALUES (?, 0)", [json.dumps(about)])
                link.executemany(
                    "INSERT INTO scenarios VALUES (?, ?, ?)",
                    ((i, *map(json.dumps, pair)) for i, pair in enumerate(inputs, 1)),
                )
        if not is_new and (change := store._change_from(json.loads(json.dumps(about)), inputs)):
            raise CaseError(
                f"{out} holds a study with other inputs: {change}. Choose another folder, or "
                "restore the inputs to resume"
            )
        return store

    def _change_from(self, about: dict[str, Any], inputs: Inputs) -> str | None:
        saved = self.about()
        if saved["kind"] != about["kind"]:
            return f"it is a {saved['kind']}"
        for part in ("case", "settings"):
            before, now = dict(leaves(saved[part])), dict(leaves(about[part]))
            for key in (*before, *now):
                if before.get(key) != now.get(key):
                    was, new = (json.dumps(side.get(key))[:80] for side in (before, now))
                    return f"{key} was {was}, and is now {new}".replace("null", "not given")
        if (count := self.count()) != len(inputs):
            return f"it has {count} scenarios, not {len(inputs)}"
        for (number, changes, cells, _), pair in zip(self.scenarios(), inputs, strict=True):
            if [changes, cells] != json.loads(json.dumps(pair)):
                return f"scenario {number} has changed"
        if len(self.finished()) < count:
            for name in ("co2chain", "CoolProp"):
                if (made := saved["versions"].get(name)) != about["versions"].get(name):
                    return f"it was begun with {name} {made}"
        return None

    def about(self) -> dict[str, Any]:
        """Empty if a kill came before anything was saved."""
        if not self._query("SELECT * FROM sqlite_master"):
            return {}
        data = json.loads(self._query("SELECT data FROM about")[0][0])
        require_format(data, FORMAT_VERSION, self.folder)
        return data

    def count(self) -> int:
        return self._query("SELECT count(*) FROM scenarios")[0][0]

    def finished(self) -> set[int]:
        return {number for (number,) in self._query("SELECT number FROM results WHERE final")}

    def add(self, records: Iterable[Record]) -> None:
        """A scenario keeps its first final result, whoever else has solved it since."""
        with self._transaction() as link:
            link.executemany(
                "INSERT INTO results VALUES (?1, ?2, ?3, ?4) ON CONFLICT (number) DO UPDATE "
                "SET final = ?2, row = ?3, result = ?4 WHERE NOT final",
                ((r.number, r.final, to_json(r.row).decode(), r.result) for r in records),
            )
            link.execute("UPDATE about SET is_exported = 0 WHERE is_exported")

    def is_exported(self) -> bool:
        return bool(self._query("SELECT is_exported FROM about")[0][0])

    def mark_exported(self) -> None:
        self._query("UPDATE about SET is_exported = 1")

    def scenarios(self) -> Iterator[tuple[int, dict[str, Any], dict[str, Any], dict[str, Any]]]:
        """Each number with its changes, cells and row, a page at a time."""
        for first in range(0, self.count(), _PAGE):
            for number, *texts in self._query(
                "SELECT number, changes, cells, row FROM scenarios LEFT JOIN results "
                "USING (number) WHERE number > ? ORDER BY number LIMIT ?",
                first,
                _PAGE,
            ):
                changes, cells, row = (from_json(t or '{"status": "pending"}') for t in texts)
                yield number, changes, cells, row

    def result(self, number: int) -> tuple[dict[str, Any], dict[str, Any] | None]:
        """A scenario's row, and its whole result if that is kept."""
        for row, packed in self._query("SELECT row, result FROM results WHERE number = ?", number):
            return from_json(row), packed and from_json(zlib.decompress(packed))
        return {"status": "pending"}, None
