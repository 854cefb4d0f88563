"""The word under the cursor: what it means, and where it was made."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

from afscript.catalog.kinds import KINDS
from afscript.catalog.statements import STATEMENTS
from afscript.diagnostics import AfscriptError, Source, Span
from afscript.editor.outlook import Outlook, unfolded
from afscript.plan import steps as s
from afscript.plan.help import help_text
from afscript.plan.planner import PRELUDE, plan_script
from afscript.plan.scope import find
from afscript.repl.place import Place, place_at
from afscript.syntax import tree as t
from afscript.syntax.parser import parse, parse_module
from afscript.words import listed, number_text

_WORDS = re.compile(r"`[^`]+`|\w+")
_MAKE_COLUMNS = ("generate", "define", "exposure", "index")
_MAKE_OTHERS = ("let", "scenario", "foreach", "pool")


@dataclass(frozen=True)
class Word:
    """`sign` is the `(`, `.`, `[` or `=` that follows it, and `line` the statement as far as its line goes."""

    name: t.Name
    sign: str
    place: Place
    outlook: Outlook
    line: Source


def word_at(source: Source, offset: int) -> Word | None:
    text = source.text
    first, last = text.rfind("\n", 0, offset) + 1, (text + "\n").index("\n", offset)
    found = next((one for one in _WORDS.finditer(text, first, last) if one.start() <= offset <= one.end()), None)
    if not found:
        return None
    outlook = Outlook(source, found.start())
    if (place := place_at(outlook.before)) is None:
        return None
    sign = re.match(r"[.\[]| *(\(|=(?!=))|", text[found.end() : last])
    line = replace(source, text=" " * outlook.start + text[outlook.start : last])
    name = t.Name(Span(source, *found.span()), found[0].strip("`"))
    return Word(name, sign[0].strip() if sign else "", place, outlook, line)


def meaning(word: Word) -> str | None:
    place, outlook, name = word.place, word.outlook, word.name.name
    if place.quoted:
        return None
    kind = KINDS.get(place.tokens[1].lower()) if place.keyword == "estimate" and len(place.tokens) > 1 else None
    entry = kind or STATEMENTS.get(place.keyword or "")
    for option in entry.options if entry and word.sign == "=" else ():
        if option.name == name.lower():
            return f"{option.name}=\n\n{option.summary}\n\nExample\n  {option.example}"
    is_keyword = not place.tokens or (len(place.tokens) == 1 and place.keyword in ("estimate", "import", "help"))
    if not is_keyword and word.sign != "(":
        if own := find(name, outlook.definitions):
            return outlook.definitions[own].text
        if own := find(name, outlook.columns):
            column = outlook.columns[own]
            labels = [f"{number_text(code)} = {label}" for code, label in column.labels.items()]
            return f"{own}: {column.title or 'a column'}" + (f"\n\n{listed(labels, most=20)}" if labels else "")
        if not find(name, outlook.scope.constants) and (made := _maker(word)):
            return made[1].span.text.partition("\n")[0]
    try:
        return help_text([word.name], outlook.scope)
    except AfscriptError:
        return None


def origin(word: Word) -> Span | None:
    """Where the name was last made before the cursor. On an `import`, the start of its script."""
    if word.place.keyword == "import":
        try:
            blocks = plan_script([word.line], {}, [], word.outlook.scope).blocks
            scripts = [script for block in unfolded(blocks) for script in block.scripts]
        except AfscriptError:
            return None
        return Span(scripts[0], 0, 0) if scripts else None
    made = None if word.place.quoted or not word.place.tokens else _maker(word)
    return made[0].span if made else None


def _maker(word: Word) -> tuple[t.Name, t.Statement] | None:
    made = [one for one in _made(word) if one[0].name.casefold() == word.name.name.casefold()]
    wanted = {"(": "function", ".": "result", "[": "result"}.get(word.sign)
    wanted = wanted or ("result" if word.place.keyword in ("export", "results") else "value")
    made.sort(key=lambda one: (one[2] == wanted, one[0].name == word.name.name))
    return made[-1][:2] if made and (wanted != "function" or made[-1][2] == wanted) else None


def _made(word: Word) -> Iterator[tuple[t.Name, t.Statement, str]]:
    """Each name that has been made, with its statement and its role, in order."""
    blocks = word.outlook.blocks
    try:
        own = parse(word.line)[:1]
    except AfscriptError:
        own = ()
    own = tuple(one for one in own if one.keyword == "function")  # for its parameters
    earlier = [*(one for module in PRELUDE for one in parse_module(module)), *(block.statement for block in blocks)]
    last_use = max((place for place, one in enumerate(earlier) if one.keyword == "use"), default=0)
    for block in blocks[max(last_use - len(earlier) + len(blocks), 0) :]:
        for node in t.walk(block.steps if not (block.inner or block.passes) else ()):
            if isinstance(node, s.Adjustment) and node.makes:
                yield t.Name(block.statement.span, node.makes), block.statement, "value"
    for place, statement in enumerate([*earlier, *own]):
        keyword, names = statement.keyword, statement.names
        if keyword == "function":
            yield names[0], statement, "function"
            yield from ((name, statement, "value") for name in names[1:] if place >= len(earlier))
        elif keyword in _MAKE_OTHERS or (keyword in _MAKE_COLUMNS and place >= last_use):
            yield names[0], statement, "value"
        elif keyword == "rename" and place >= last_use:
            yield names[-1], statement, "value"
        yield from ((name, statement, "value" if keyword == "adjust" else "result") for name in statement.named("as"))
