"""The benchmarks' runner lists and selects. Nothing is timed."""

import runpy
import subprocess
from pathlib import Path

import pytest

FOLDER = Path(__file__).parents[1] / "benchmarks"


def test_the_runner_lists_and_selects_its_benchmarks(monkeypatch, capsys):
    monkeypatch.syspath_prepend(FOLDER)
    import measuring

    called = []

    def pretend(function, name, quick, *release):
        called.append((name, quick, *release))
        if name == "scaling":
            measuring.require_agreement(2.0, "Two tables")
        return [measuring.faster(name, 2.0, 8.0, "baseline", 5)]

    monkeypatch.setattr(measuring, "fresh", pretend)
    monkeypatch.setattr(subprocess, "call", lambda command: called.append(command[1:]) or 0)
    runner = runpy.run_path(str(FOLDER / "__main__.py"))
    main, benchmarks = runner["main"], list(runner["BENCHMARKS"])

    assert main(["--list"]) == 0 and not called
    listed = capsys.readouterr().out
    for name in [*benchmarks, *runner["COMMANDS"]]:
        assert f"  {name} " in listed and (FOLDER / f"{name}.py").exists()

    assert main(["study", "--quick", "optima"]) == 0  # a missed target is no error
    assert called == [("study", True), ("optima", True)]
    table, after = capsys.readouterr().out.split("|\n\n")
    assert "\n| study | 2 s | 8 s, baseline | 4 × as fast |\n" in table
    assert "Missed: study: 4 × as fast, and the target is at least 5." in after

    called.clear()
    assert main(["--release", "old"]) == 1  # a disagreement is one, and the others still run
    assert called == [("release", False, "old"), *((name, False) for name in benchmarks[1:])]
    assert "Two tables: the answers differ" in capsys.readouterr().err

    assert main(["convergence", "--first", "3"]) == 0
    assert called[-1] == [FOLDER / "convergence.py", "--first", "3"]
    with pytest.raises(SystemExit, match="2"):
        main(["optimum"])
    assert "choose from release" in capsys.readouterr().err
