"""Coverage-guided fuzzing, outside CI. It needs `pip install atheris`.

    python benchmarks/fuzz.py script CORPUS_FOLDER -max_total_time=600
    python benchmarks/fuzz.py csv CORPUS_FOLDER -max_total_time=600

Any input must give a result or an AfscriptError. A script that parses must also format, to a text that stays as it is.
"""

import sys
import warnings
from contextlib import suppress
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["afscript", "lark"]):
    from afscript.catalog.statements import STATEMENTS
    from afscript.data.formats.delimited import read_delimited
    from afscript.data.request import Request
    from afscript.diagnostics import AfscriptError
    from afscript.plan.explain import explain
    from afscript.plan.planner import Planner, plan
    from afscript.repl.place import is_complete, place_at
    from afscript.syntax.formatter import format_source
    from afscript.syntax.parser import parse
    from afscript.syntax.sources import from_bytes, from_text

SCOPE = Planner({}).scope
TABLES = [
    'a,b\n1,2.5\nNA,"x, y"\n',
    "sep=;\nTitle\n\nid;x;\n007;1,5;\n;;\n008;1.234,5;\n",
    "a\tb\r\n'=1\tTRUE\r\n",
    'a|b\n"1,234"|"q\n""r"\n',
]


def script(data: bytes) -> None:
    try:
        source = from_bytes(data, "fuzz")
        is_complete(source.text), place_at(source.text)
        statements = parse(source)
    except AfscriptError as error:
        str(error)
        return
    once = format_source(source)
    assert format_source(from_text(once, "fuzz")) == once
    if not any(statement.keyword == "import" and statement.files for statement in statements):  # it reads no files
        with suppress(AfscriptError):
            explain(plan(source, SCOPE))


def csv(data: bytes) -> None:
    with suppress(AfscriptError):
        table = read_delimited(data, "fuzz", Request())
        assert all(len(column.values) == table.size for column in table.columns.values())


if __name__ == "__main__":
    target, corpus = sys.argv.pop(1), Path(sys.argv[1])
    examples = [path.read_text("utf-8") for path in Path(__file__).parent.parent.glob("[es]*/*.afs")]
    examples += [entry.example for entry in STATEMENTS.values()]
    corpus.mkdir(exist_ok=True)
    lines = [
        f"use demo;define y;exposure x\n{line}"
        for text in examples
        for line in text.splitlines()
        if line[:1] not in "#"
    ]
    for number, seed in enumerate(lines if target == "script" else TABLES):
        (corpus / f"seed{number}").write_text(seed, "utf-8")
    warnings.simplefilter("error")
    atheris.Setup([*sys.argv, "-max_len=300", "-timeout=10"], script if target == "script" else csv)
    atheris.Fuzz()
