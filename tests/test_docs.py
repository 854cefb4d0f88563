"""The examples of the docs and of `help` run."""

import re

import pytest
from helpers import DEMO, ROOT, error, run

import afscript
from afscript.catalog.functions import FUNCTIONS
from afscript.catalog.kinds import KINDS
from afscript.catalog.reference import reference
from afscript.catalog.statements import CLAUSES, STATEMENTS
from afscript.plan.help import topics
from afscript.plan.planner import plan
from afscript.syntax import sources
from afscript.syntax.mistakes import RESERVED
from afscript.syntax.parser import lark, parse

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCKS = [
    pytest.param(*found, id=f"{page.name}-{number}")
    for page in PAGES
    for number, found in enumerate(
        re.findall(r"```(afs error|afs|python)\n(.*?)```", page.read_text("utf-8"), re.DOTALL)
    )
]


@pytest.mark.parametrize(("kind", "text"), BLOCKS)
def test_code_blocks(kind, text):
    if kind == "python":
        names = {}
        exec(text, names)
        assert len(names["table"])
    elif kind == "afs":
        assert run(text).state.results
    else:
        assert error(text).splitlines()[0] in "".join(page.read_text("utf-8") for page in PAGES)


def test_the_python_example_gives_the_crude_fraction_of_its_frame():
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/using.md").read_text("utf-8"), re.DOTALL)[1], names)
    rows = names["frame"].dropna(subset=["hb", "ferritin"])
    ill = rows.hb < 110
    assert names["table"].estimate[0] == pytest.approx(1 - ill[rows.ferritin >= 12].mean() / ill.mean())


@pytest.mark.parametrize("page", ["README.md", "docs/tutorial.md"])
def test_steps_run_in_order_and_print_what_the_page_shows(page):
    """A block marked `afs step` is part of a longer analysis, and need not stand alone."""
    session, printed = afscript.Session(), ""
    for kind, text in re.findall(r"```(afs step|afs|output)\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL):
        if kind == "output":
            assert text in printed + "\n"
        else:
            printed = repr(session.run(text))
            assert printed
    assert session.results


def test_the_equivalents_of_stata_and_r_run():
    run('use demo; keep if id <= 4000; save "children.dta"; keep all; keep if id > 4000; save "round2.dta"')
    run('save "lab.dta"', {"id": [1, 2], "zinc": [9.5, 11.0]})
    tables = (ROOT / "docs/stata-and-r.md").read_text("utf-8").split("## Differences")[0]
    script = "\n".join(re.findall(r"\| `([^`]+)` \|$", tables, re.MULTILINE))
    assert (
        len(run(script).state.results) == len(re.findall(r"\| `(estimate|display main|table |test main)", tables)) > 0
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for file, heading in re.findall(r"\]\((?!http)([^)#]+)#?([^)]*)\)", page.read_text("utf-8")):
        assert (page.parent / file).is_file()
        if heading:
            headings = re.findall(r"^#+ (.*?)\??$", (page.parent / file).read_text("utf-8"), re.MULTILINE)
            assert heading in [one.lower().replace(" ", "-") for one in headings]


def test_the_readmes_table_has_every_page():
    listed = re.findall(r"\(docs/(\S+\.md)\) \|$", PAGES[0].read_text("utf-8"), re.MULTILINE)
    assert sorted(listed) == [page.name for page in PAGES[1:]]


def test_the_reference_page_is_up_to_date():
    assert (ROOT / "docs/reference.md").read_text("utf-8") == reference()


def test_the_grammar_and_the_catalog_have_the_same_statements():
    start = lark().parse_interactive("").choices()
    assert {name.lower() for name in start if name.isalpha() and name.isupper()} == set(STATEMENTS)
    assert all(f"|{word}" in "|" + lark().get_terminal("NAME").pattern.value.split("?i:")[1] for word in RESERVED)


def test_the_catalogs_examples_work():
    examples = [entry.example for entry in (*STATEMENTS.values(), *KINDS.values())] + [
        one for _, one in CLAUSES.values()
    ]
    for example in examples:
        assert plan(sources.from_text(f"{DEMO}scenario s iron = 0; estimate af\n{example}", "help")).steps
    for entry in (*STATEMENTS.values(), *KINDS.values()):
        for option in entry.options:
            assert option.name in [
                one.name for one in parse(sources.from_text(f"survey {option.example}", "help"))[0].options
            ]
    runtime = run(
        DEMO + "estimate af\n" + "\n".join(f"generate f_{name} = {entry.example}" for name, entry in FUNCTIONS.items())
    )
    assert not any(runtime.state.table.columns[f"f_{name}"].missing.all() for name in FUNCTIONS)


def test_every_topic_has_help_and_the_languages_own_have_an_example():
    runtime = run("")
    options = {option.name for entry in (*STATEMENTS.values(), *KINDS.values()) for option in entry.options}
    for topic in topics(runtime.scope):
        runtime.run(sources.from_text(f"help {topic}", "help"))
        assert "Example" in runtime.events[-1].text or topic not in {*STATEMENTS, *KINDS, *FUNCTIONS, *options}
    assert "Doubles it." in run("## Doubles it.\nfunction twice(x) = 2 * x\nhelp twice").events[-1].text
    assert "did you mean `survey`" in error("help survy")
