import json
from pathlib import Path

from afscript.catalog.textmate import grammar

EXTENSION = Path(__file__).parent.parent / "editors" / "vscode"


def test_the_extension_has_the_grammar_of_the_catalog():
    (entry,) = json.loads((EXTENSION / "package.json").read_text(encoding="utf-8"))["contributes"]["grammars"]
    committed = json.loads((EXTENSION / entry["path"]).read_text(encoding="utf-8"))
    assert committed == grammar(), "write it again, as afscript/catalog/textmate.py says"
    assert committed["scopeName"] == entry["scopeName"]
