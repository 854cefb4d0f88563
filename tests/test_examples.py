import json
import shutil

import pytest
from helpers import ROOT

from afscript.cli import main

SELF_CONTAINED = [
    "anemia",
    "compare_methods",
    "ko_2022",
    "maternal_deaths",
    "pooled",
    "sensitivity",
    *(pytest.param(name, marks=pytest.mark.bayes) for name in ("malaria", "trends")),
]


@pytest.mark.parametrize("name", SELF_CONTAINED)
def test_examples_give_estimates(name, tmp_path, capsys):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    assert main([f"examples/{name}.afs", "--format", "json"]) == 0
    results = json.loads(capsys.readouterr().out)["results"]
    assert results and all(any(row["estimate"] is not None for row in result["rows"]) for result in results)


@pytest.mark.parametrize("path", sorted((ROOT / "examples").glob("*.afs")), ids=lambda path: path.name)
def test_every_example_has_a_plan(path, capsys):
    assert main(["explain", str(path)]) == 0
    assert "Estimate" in capsys.readouterr().out
