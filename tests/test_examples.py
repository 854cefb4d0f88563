import json
import shutil

import docx
import pytest
from helpers import ROOT

from afscript.cli import main

SELF_CONTAINED = [
    "anemia",
    "case_control",
    "causal_graph",
    "cohort",
    "compare_methods",
    "fortification",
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


def test_the_paper_is_one_word_file_from_under_twenty_lines(tmp_path):
    script = shutil.copy(ROOT / "examples" / "paper.afs", tmp_path)
    assert len((tmp_path / "paper.afs").read_text("utf-8").splitlines()) < 20 and main([str(script)]) == 0
    paper = docx.Document(tmp_path / "paper.docx")
    cells = ["\n".join(cell.text for row in table.rows for cell in row.cells) for table in paper.tables[:4]]
    assert all("Vitamin A deficiency" in text and "vitamin_a" not in text for text in cells)
    assert "female" in cells[0] and "OR (95% CI)" in cells[1] and "Costalia" in cells[2] and paper.inline_shapes
    assert not any("No figure" in paragraph.text for paragraph in paper.paragraphs)
