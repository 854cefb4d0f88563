import math
import operator
import re
from contextlib import suppress

import numpy as np
import pytest
from helpers import SURVEY, last, numbers, run, simulated, values
from hypothesis import given, settings
from hypothesis import strategies as st

from afscript.catalog.functions import FUNCTIONS
from afscript.catalog.kinds import KINDS
from afscript.catalog.statements import STATEMENTS
from afscript.data.formats.delimited import read_delimited
from afscript.data.request import Request
from afscript.diagnostics import AfscriptError
from afscript.output.machine import to_json
from afscript.output.text import event_text
from afscript.plan.planner import plan
from afscript.syntax.formatter import format_source
from afscript.syntax.mistakes import RESERVED
from afscript.syntax.parser import parse
from afscript.syntax.sources import from_text

WORDS = [
    *STATEMENTS,
    *KINDS,
    *RESERVED,
    *[
        "x",
        "y",
        "i.x",
        "a.b",
        "1",
        "2.5",
        "1..3",
        "(",
        ")",
        ",",
        "=",
        "==",
        "<",
        "-",
        "*",
        "#",
        ";",
        ".",
        '"a"',
        "'{x}'",
        "`",
        "/*",
        "//",
        "///",
        "demo",
        "level=",
        "log(",
        "{",
        "}",
        "[",
        "].x",
        "->",
        "cohort",
        "time=",
        "total=",
    ],
    "\n",
]


@settings(max_examples=400)
@given(st.text() | st.lists(st.sampled_from(WORDS), max_size=9).map(" ".join))
def test_any_text_gives_a_plan_or_a_diagnostic(text):
    plans_or_explains("use demo; define y; exposure x\n" + text)


def plans_or_explains(text):
    try:
        assert plan(from_text(text, "a")).steps
    except AfscriptError as error:
        assert error.diagnostic.span and error.diagnostic.hints and str(error).startswith("error: ")


OPENING = "use demo; define y; exposure x; exposure z; estimate af by g as r\n"
# Right after OPENING. Spaces part the tokens, and `~` is a space that must stay as it is.
SAMPLES = [
    'use "a.csv" header~= 2',
    'join "a.csv" , "b.csv" on id , a~= b',
    'append "a.csv" "b.csv" decimal~= ","',
    "generate n = mean~( a ) if a > - 1 within g",
    "replace a = . if a in 1 .. 3",
    "rename a , b",
    "keep if not a",
    "drop if a in ( 1 , 2 )",
    "survey weight~= w / 2 strata~= ( a , b )",
    "study case_control prevalence~= 0.1",
    "study case_control sets~= ( a , b )",
    "study cohort time~= t",
    "calibrate total~= 2 * n within g",
    "foreach k in 1 .. 2 { foreach j in ( a , b ) { count if j > k } ; count }",
    'pool k in ( "a" , "b" ) { use "{k}.csv" ; define y }',
    "define d a < 110 by altitude~( m )",
    "exposure e i.a base~= 2",
    "adjust a by crp agp reference~= children within g as b",
    "index i from a b groups~= 3",
    "let k = - 2 ^ 2",
    "function f ( a , b ) = a / b",
    "import who2011",
    "scenario s x~= x * 0.5 , z~= 0 if a < 24",
    "assume x -> z",
    "estimate af of y for x adjust a#b i.c by g if a > 1 level~= 90 as s",
    'display r [ "a" ].x - r [ "b" ].x as d',
    "test r [ 1 ].x == r [ 2 ].x as t",
    "table a i.b median~( c ) by g if a > 1 percent~= row as t",
    'label a "A" - 1 = "B" , "c" = "C"',
    "count if a",
    "results r",
    'assert a > 0 warning~= "a;b"',
    "describe a b",
    "summarize a by g",
    "tabulate a b if c",
    "list a rows~= 3",
    "help af",
    'export r "a.docx" columns~= g',
    'save "a.dta"',
    'plot r "a.png" type~= intervals',
    'report "a.html" title~= "A"',
    'history "a.afs"',
]


def test_every_statement_of_the_catalog_has_a_sample():
    assert {parse(from_text(sample.replace("~", " "), "a"))[0].keyword for sample in SAMPLES} == set(STATEMENTS)


@pytest.mark.parametrize("sample", SAMPLES)
@settings(max_examples=20)
@given(data=st.data())
def test_a_damaged_statement_gives_a_plan_or_a_diagnostic(sample, data):
    tokens = re.split("[ ~]", sample)
    start = data.draw(st.integers(1, len(tokens)))
    end = data.draw(st.integers(start, len(tokens)))
    tokens[start:end] = data.draw(st.lists(st.sampled_from(tokens) | st.sampled_from(WORDS), max_size=2))
    plans_or_explains(OPENING + " ".join(tokens))


@pytest.mark.parametrize("sample", SAMPLES)
@settings(max_examples=6)
@given(data=st.data())
def test_fmt_keeps_the_plan_of_every_statement(sample, data):
    gaps = st.sampled_from([" ", " \t ", " /* note */ ", " /// note\n  "])
    text = OPENING + "".join(token.replace("~", " ") + data.draw(gaps) for token in sample.split())
    once = format_source(from_text(text, "a"))
    assert plan(from_text(once, "a")) == plan(from_text(text, "a")) and once.count("note") == text.count("note")
    assert format_source(from_text(once, "a")) == once


@settings(max_examples=300)
@given(st.text('ab01,;\t|"\n\r .NA-é', max_size=40).map(str.encode) | st.binary(max_size=30))
def test_any_bytes_give_a_table_or_a_diagnostic(data):
    with suppress(AfscriptError):
        table = read_delimited(data, "a.csv", Request())
        assert all(len(column.values) == table.size for column in table.columns.values())


def strict(function):
    return lambda *given: None if None in given else float(function(*given))


def known(given):
    return [value for value in given if value is not None]


PLAIN = {
    **{sign: strict(function) for sign, function in {"+": operator.add, "-": operator.sub, "*": operator.mul}.items()},
    **{
        sign: strict(getattr(operator, name))
        for sign, name in zip(["<", "<=", ">", ">=", "==", "!="], ["lt", "le", "gt", "ge", "eq", "ne"])
    },
    "and": lambda a, b: 0 if 0 in (a, b) else None if None in (a, b) else 1,
    "or": lambda a, b: 1 if a or b else None if None in (a, b) else 0,
    "not": strict(operator.not_),
    "missing": lambda a: float(a is None),
    "floor": strict(math.floor),
    "abs": strict(abs),
    "min": strict(min),
    "max": strict(max),
    "any": lambda *given: float(any(given)) if known(given) else None,
    "rowmean": lambda *given: sum(known(given)) / len(known(given)) if known(given) else None,
    "coalesce": lambda *given: next(iter(known(given)), None),
    "case": lambda test, yes, no: None if test is None else yes if test else no,
    "inrange": lambda x, low, high: PLAIN["and"](PLAIN[">="](x, low), PLAIN["<="](x, high)),
    "inlist": lambda x, a, b: PLAIN["or"](PLAIN["=="](x, a), PLAIN["=="](x, b)),
}
ARITY = dict.fromkeys(["not", "missing", "floor", "abs"], 1) | dict.fromkeys(["case", "inrange", "inlist"], 3)
TREES = st.recursive(
    st.sampled_from(["a", "b", 0, 1, 2.5]),
    lambda inner: st.sampled_from(list(PLAIN)).flatmap(
        lambda name: st.tuples(st.just(name), *[inner] * ARITY.get(name, 2))
    ),
    max_leaves=8,
)
CELLS = [None, 0, 1, -1.5, 2.5]
GRID = {"a": [a for a in CELLS for _ in CELLS], "b": CELLS * 5}


def written(tree, gap=" "):
    if not isinstance(tree, tuple):
        return str(tree)
    name, parts = tree[0], [written(part, gap) for part in tree[1:]]
    return f"{name}({f',{gap}'.join(parts)})" if name in FUNCTIONS else f"({f' {name}{gap}'.join(['', *parts][-2:])})"


def by_row(tree, row):
    return PLAIN[tree[0]](*(by_row(part, row) for part in tree[1:])) if isinstance(tree, tuple) else row.get(tree, tree)


@given(TREES)
def test_expressions_agree_with_a_row_by_row_evaluator(tree):
    expected = [by_row(tree, {"a": a, "b": b}) for a, b in zip(*GRID.values())]
    assert values(written(tree), **{name: np.array(cells, dtype=float) for name, cells in GRID.items()}) == expected


@given(
    TREES,
    st.sampled_from([" ", "\n", " // note\n", " /* note */", "\t///\n  "]),
    st.sampled_from([";", "\n\n\n", " # note\n", ";;\n* note\n"]),
)
def test_fmt_keeps_the_plan_and_the_comments(tree, gap, end):
    value = written(tree, gap)
    text = end.join(
        [
            "USE demo",
            f"gen x={value}",
            f"survey weight = -{value}*2 single=centered",
            "define y",
            "exposure z",
            f"estimate af,adjust a#b if {value}",
        ]
    )
    once = format_source(from_text(text, "a"))
    assert plan(from_text(once, "a")) == plan(from_text(text, "a")) and once.count("note") == text.count("note")
    assert format_source(from_text(once, "a")) == once


DATA = simulated(300)
ESTIMATES = [
    "af",
    "af method=levin",
    "af method=bruzzi variance=jackknife",
    "af reweight=strata",
    "ratio method=kleinman_norton",
]


@settings(max_examples=20)
@given(st.integers(0, 999), st.permutations("abc"), st.sampled_from(ESTIMATES))
def test_the_order_of_rows_and_exposures_and_the_names_of_clusters_change_nothing(seed, order, estimate):
    data = DATA.assign(age=DATA.age.where(DATA.index % 11 > 0))
    names = np.random.default_rng(seed).permutation(["k", "l", "m", "n", "o"])
    shuffled = data.sample(frac=1, random_state=seed).assign(
        psu=lambda d: names[d.psu], stratum=lambda d: -7 * d.stratum
    )
    script = f"{SURVEY}estimate {estimate} adjust spline(age, 2) i.group"
    found = numbers(last(f"{script} for {' '.join(order)}", shuffled))
    np.testing.assert_allclose(found[np.argsort(order)], numbers(last(script, data))[:3], rtol=1e-7)


ODD = {
    "y": [0, 1, 1, 0, 1, None],
    "x": [1, 0, 1, 0, None, 1],
    "none": [np.nan] * 6,
    "one": [1] * 6,
    "big": [1e300, -1e300, 0, 1, 2, 3],
    "t": ["a", "b", None, "a", "b", "a"],
    "mixed": ["1", "2", "<3", "4", None, "5"],
    "hb": [100, 120, 90, 130, 111, 80],
}
NAME = st.sampled_from(list(ODD))
VALUE = NAME | st.sampled_from(["0", "1", "-1", "missing", '"a"', '""', "1e308"])
FORMS = [
    "gen g = {v} if {w}",
    "replace {n} = {v} if {w}",
    "replace {n} = {v}",
    "keep if {v} == {w}",
    "drop if {v} < {w}",
    "assert {v}",
    "display {v}",
    "gen g = case({v}, {w}, {n})",
    "gen g = round({v}, {w}) ^ {n}",
    "gen g = coalesce({v}, {w})",
    "gen g = number({v}) in ({w}, {n})",
    "survey weight={v} cluster={n} single=centered",
    "survey strata={n} fpc={m}",
    "exposure e i.{n}",
    "exposure e {v} < {w}",
    "define d {n} < {v} by altitude({w})",
    "adjust {n} by crp({v}) reference=internal within {m}",
    "index i from {n} {m}",
    "estimate af of y adjust {n} by {m}; plot",
    "estimate af of y method=all adjust {n}#{m}",
    "estimate ratio of y adjust spline({n}, 2) variance=jackknife",
    "estimate mean of {n} by {m} variance=bootstrap draws=3",
    "estimate prevalence of {n} reweight=strata if {v}",
    "estimate ess of {n}",
    "estimate deaths prevalence={v} deaths={w} by {n}",
    "estimate pooled of {n} se={v}",
    "summarize; describe; list",
    "tabulate {n} {m}",
    "tabulate {n} if {v}",
]
STATEMENT = st.builds(
    lambda form, **names: form.format(**names), st.sampled_from(FORMS), n=NAME, m=NAME, v=VALUE, w=VALUE
)


@pytest.mark.filterwarnings("error")
@settings(max_examples=500)
@given(st.lists(STATEMENT, min_size=1, max_size=3))
def test_odd_data_gives_results_or_a_diagnostic_and_no_raw_warning(statements):
    with suppress(AfscriptError):
        runtime = run("define y; exposure x\n" + "\n".join(statements), ODD)
        assert all(map(event_text, runtime.events)) and "NaN" not in to_json(runtime.state.results.values())


def test_fmt_keeps_statements_apart_when_a_continuation_follows_a_semicolon():
    assert format_source(from_text("use demo; /// note\n  count", "a")) == "use demo\n/// note\ncount\n"
