"""`help`: the catalog, and the script's own functions and constants, as text."""

import textwrap
from collections.abc import Iterable, Sequence

from afscript.catalog.entries import KindEntry, OptionEntry, StatementEntry
from afscript.catalog.functions import FUNCTIONS
from afscript.catalog.kinds import KINDS
from afscript.catalog.statements import ALIASES, CLAUSES, STATEMENTS
from afscript.diagnostics import AfscriptError
from afscript.plan.scope import Scope
from afscript.syntax import sources
from afscript.syntax.parser import parse_module
from afscript.syntax.tree import Name, Statement
from afscript.words import listed, printable, suggestion

_INDEXES = ("statements", "functions", "modules", "expressions")
_START = """\
use demo
survey weight=weight cluster=cluster strata=stratum
define anemia hb < 110 by altitude
exposure iron ferritin_adj < 12
estimate af adjust age sex ses
plot"""
_EXPRESSIONS = """\
Arithmetic: + - * / ^. Comparisons: < <= > >= == !=. Logic: and, or, not. True is 1, and false is 0.
`x in (1, 2)` tests a list, and `x in 15..49` a range with both ends.
`missing` (or `.`) is the missing value. A comparison with one is missing; test for it with `missing(x)`.
A labelled column compares with its code or its label. Backticks quote a name with spaces.
Example: keep if age in 6..23 and sex == "female" and not missing(hb)"""


def _paragraph(text: str, indent: int = 2, first: str = "") -> str:
    return textwrap.fill(
        printable(text),
        79,
        initial_indent=first.ljust(indent),
        subsequent_indent=" " * indent,
        break_on_hyphens=False,
        break_long_words=False,
    )


def _index(title: str, entries: Iterable[tuple[str, str]]) -> str:
    return "\n".join(
        [title, *(_paragraph(text.split(". ")[0].rstrip("."), 20, f"  {name} ") for name, text in entries)]
    )


def _entry(entry: StatementEntry | KindEntry) -> str:
    parts = [entry.usage.replace("  |  ", "\n"), _paragraph(entry.help)]
    if entry.name == "estimate":
        parts.append(_index("Kinds", ((kind.name, kind.help) for kind in KINDS.values())))
    if entry.options:
        parts.append("\n".join(["Options", *(_paragraph(o.summary, 16, f"  {o.name}= ") for o in entry.options)]))
    return "\n\n".join([*parts, f"Example\n  {entry.example}"])


def _declaration(statement: Statement, module: str | None = None) -> str:
    assert statement.value
    name, *parameters = (printable(one.name) for one in statement.names)
    head = f"{name}({', '.join(parameters)})" if statement.keyword == "function" else name
    text, _, example = statement.help.partition("Example: ")
    body = "\n".join(map(printable, statement.value.span.text.splitlines()))
    parts = [head + (f", after `import {module}`" if module else ""), text and _paragraph(text), f"  = {body}"]
    return "\n\n".join(filter(None, [*parts, example and f"Example\n  {printable(example)}"]))


def module_summary(module: str) -> str:
    lines = sources.from_module(module).text.split("\n\n")[0].splitlines()
    return " ".join(line.lstrip("# ") for line in lines)


def _declared_in(module: str) -> list[Statement]:
    return [statement for statement in parse_module(module) if statement.keyword in ("let", "function")]


def _module(module: str) -> str:
    parts = [f"import {module}", _paragraph(module_summary(module))]
    if declared := _declared_in(module):
        parts.append(_index("Defines", ((statement.names[0].name, statement.help) for statement in declared)))
    if steps := [statement.span.text for statement in parse_module(module) if statement not in declared]:
        parts.append("Runs\n" + textwrap.indent("\n".join(steps), "  "))
    return "\n\n".join(parts)


def _owners() -> list[tuple[str, StatementEntry | KindEntry]]:
    return [*STATEMENTS.items(), *((f"estimate {name}", kind) for name, kind in KINDS.items())]


def topics(scope: Scope) -> list[str]:
    options = [word for _, entry in _owners() for option in entry.options for word in (option.name, *option.choices)]
    known = [*_INDEXES, *STATEMENTS, *KINDS, *FUNCTIONS, *CLAUSES, *sources.module_names(), *scope.functions]
    return [topic for topic in dict.fromkeys([*known, *scope.constants, *options]) if topic.isidentifier()]


def help_text(words: Sequence[Name], scope: Scope) -> str:
    """All that goes by the last word: `help mean` is a kind, `help method` an option of several."""
    if not words:
        return "\n\n".join(
            [
                "A first analysis, on simulated data\n" + textwrap.indent(_START, "  "),
                _index("Statements", ((entry.name, entry.help) for entry in STATEMENTS.values())),
                _paragraph(
                    "`help NAME` explains a statement, a kind of estimate, an option, a function or a module. "
                    "See also `help functions`, `help expressions` and `help modules`.",
                    0,
                ),
            ]
        )
    typed = words[-1].name.rstrip("=")
    word = ALIASES.get(typed.lower(), typed.lower())
    found = _pages(word, scope) + _option_pages(word) + _declaration_pages(typed, scope)
    if not found:
        hint = suggestion(typed, topics(scope), "`help` alone lists the statements")
        raise AfscriptError(f"no help on `{typed}`", hint, span=words[-1].span)
    return f"\n\n{'─' * 40}\n\n".join(found)


def _pages(word: str, scope: Scope) -> list[str]:
    pages = [_entry(entries[word]) for entries in (STATEMENTS, KINDS) if word in entries]
    if function := FUNCTIONS.get(word):
        pages.append(
            f"{function.usage}\n\n{_paragraph(function.help)}\n\nExample\n  generate result = {function.example}"
        )
    if word in CLAUSES:
        text, example = CLAUSES[word]
        pages.append(f"{word}, in a statement\n\n{_paragraph(text)}\n\nExample\n  {example}")
    if word in sources.module_names():
        pages.append(_module(word))
    if word == "statements":
        pages.append(help_text((), scope))
    if word == "functions":
        own = [(name, statement.help) for name, statement in scope.functions.items()]
        pages.append(_index("Functions", [*((one.name, one.help) for one in FUNCTIONS.values()), *own]))
    if word == "modules":
        pages.append(_index("Modules, for `import`", ((name, module_summary(name)) for name in sources.module_names())))
    if word in ("expressions", "and", "or", "not", "in"):
        pages.append("\n\n".join(["Expressions", *map(_paragraph, _EXPRESSIONS.splitlines())]))
    return pages


def _option_pages(word: str) -> list[str]:
    users: dict[OptionEntry, list[str]] = {}
    for owner, entry in _owners():
        for option in entry.options:
            if word == option.name or (word in option.choices and word not in KINDS):
                users.setdefault(option, []).append(owner)
    return [
        f"{option.name}=, of {listed(owners, most=4)}\n\n{_paragraph(option.summary)}\n\nExample\n  {option.example}"
        for option, owners in users.items()
    ]


def _declaration_pages(name: str, scope: Scope) -> list[str]:
    own = [scope.functions.get(name), let.statement if (let := scope.constants.get(name)) else None]
    return [_declaration(statement) for statement in own if statement] or [
        _declaration(statement, module)
        for module in sources.module_names()
        for statement in _declared_in(module)
        if statement.names[0].name == name
    ]
