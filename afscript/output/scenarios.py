"""What each scenario changes, in words for a footnote."""

import re

from afscript.labels import Known, Labels
from afscript.plan import steps as s
from afscript.plan.expressions import literal
from afscript.results import Result
from afscript.syntax import tree as t
from afscript.words import listed, matches, number_text, one_line

_SIGNS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥", "*": "×"}
_VERBS = {"*": "multiplied by", "/": "divided by", "+": "raised by", "-": "lowered by"}
# A text; a variable compared with a code; a name that is no function's; a sign.
_PIECE = re.compile(
    r'"[^"]*"|(?P<coded>\w+) *(?P<sign>[=!]=) *(?P<code>\d+)(?=$|\)| and | or )'
    r"|(?P<name>`[^`]*`|\b\w+\b(?!\())|[=!<>]=|\*"
)


def scenario_notes(result: Result) -> list[str]:
    """In a loop, a scenario that differs between the passes is given for each."""
    labels, ways = result.labels, dict[str, dict[str, list[str]]]()
    for group, one in result.passes or [({}, result)]:
        where = ", ".join(f"{labels.name(key)} = {labels.value(key, level)}" for key, level in group.items())
        for scenario in one.settings.scenarios:
            ways.setdefault(scenario.name, {}).setdefault(_described(scenario, labels), []).append(where)
    return [
        f"Scenario “{labels.value('scenario', name)}”{f', with {listed(passes)}' * (len(texts) > 1)}: {text}."
        for name, texts in ways.items()
        for text, passes in texts.items()
    ]


def _described(scenario: s.Scenario, labels: Labels) -> str:
    changes = listed((_change(name.name, value, labels) for name, value in scenario.changes), most=99)
    return changes + (f", only where {_worded(scenario.condition, labels)}" if scenario.condition else "")


def _own(name: str, labels: Labels) -> str:
    return next(iter(matches(name, labels.known)), name)


def _change(typed: str, value: t.Expression, labels: Labels) -> str:
    name = _own(typed, labels)
    chance, new = labels.known.get(name, Known()).yes_no, _worded(value, labels)
    if chance and new == "0":
        return f"{labels.name(name)} is removed"
    subject = "the probability of " * chance + labels.name(name)
    if isinstance(value, t.Operation) and value.operator in _VERBS and len(value.operands) == 2:
        left, right = value.operands
        if isinstance(left, t.Name) and _own(left.name, labels) == name:
            return f"{subject} is {_VERBS[value.operator]} {_worded(right, labels)}"
    return f"{subject} is set to {_level(name, new, labels) if new.isdecimal() and not chance else new}"


def _level(name: str, code: str, labels: Labels) -> str:
    return labels.value(name, labels.known.get(name, Known()).codes.get(int(code), int(code)))


def _worded(node: t.Node, labels: Labels) -> str:
    """As it was written, with labels for variables and codes, and constants by their values."""
    constants = {one.name: literal(one) for one in t.walk(node) if isinstance(one, s.Constant)}

    def words(piece: re.Match[str]) -> str:
        typed = (piece["coded"] or piece["name"] or "").strip("`")
        if not typed:
            return _SIGNS.get(piece[0], piece[0])
        name, value = _own(typed, labels), constants.get(typed)
        text = labels.name(name) if value is None else value if isinstance(value, str) else number_text(value)
        return f"{text} {_SIGNS[piece['sign']]} {_level(name, piece['code'], labels)}" if piece["coded"] else text

    return _PIECE.sub(words, one_line(node.span.text))
