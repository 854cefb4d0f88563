"""Writes the reference page: `python -m afscript.catalog.reference > docs/reference.md`."""

from collections.abc import Sequence

from afscript.catalog.entries import KindEntry, OptionEntry, StatementEntry
from afscript.catalog.functions import FUNCTIONS
from afscript.catalog.kinds import KINDS, SURVEY_OPTIONS
from afscript.catalog.statements import STATEMENTS


def _table(header: str, rows: Sequence[tuple[str, ...]]) -> str:
    lines = ("| " + " | ".join(cell.replace("|", "\\|") for cell in row) + " |" for row in rows)
    return "\n".join([header, "|---" * (header.count("|") - 1) + "|", *lines])


def _options(options: tuple[OptionEntry, ...]) -> str:
    return _table("| Option | Meaning | Example |", [(f"`{o.name}=`", o.summary, f"`{o.example}`") for o in options])


def _section(title: str, entry: StatementEntry | KindEntry, seen: dict[tuple[OptionEntry, ...], str]) -> str:
    shared = set(SURVEY_OPTIONS) <= set(entry.options)
    own = tuple(option for option in entry.options if not (shared and option in SURVEY_OPTIONS))
    parts = [
        f"### {title}",
        "```\n" + entry.usage.replace("  |  ", "\n") + "\n```",
        f"{entry.help} Example: `{entry.example}`",
    ]
    if own:
        parts.append(f"Its options are those of `{seen[own]}`." if own in seen else _options(own))
        seen.setdefault(own, title)
    return "\n\n".join(parts)


def reference() -> str:
    seen: dict[tuple[OptionEntry, ...], str] = {}
    surveyed = ", ".join(f"`{name}`" for name, kind in KINDS.items() if set(SURVEY_OPTIONS) <= set(kind.options))
    functions = [(f"`{entry.usage}`", entry.help, f"`{entry.example}`") for entry in FUNCTIONS.values()]
    parts = [
        "# Reference",
        "Made from `afscript/catalog/` by `python -m afscript.catalog.reference`. `help` shows the same at the prompt.",
        "## Statements",
        *(_section(name, entry, seen) for name, entry in STATEMENTS.items()),
        "## Kinds of estimate",
        f"{surveyed} all take these options:",
        _options(SURVEY_OPTIONS),
        *(_section(f"estimate {name}", entry, seen) for name, entry in KINDS.items()),
        "## Functions",
        _table("| Function | Meaning | Example |", functions),
    ]
    return "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    print(reference(), end="")
