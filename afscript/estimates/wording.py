"""The population, the definitions and the scenarios behind a result, in words for its caption."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from afscript.labels import Labels, Mention, Phrase
from afscript.plan import steps as s
from afscript.plan.expressions import literal
from afscript.plan.nodes import ORDERINGS
from afscript.results import Watcher
from afscript.syntax import tree as t
from afscript.words import listed, matches, number_text, one_line
from afscript.workspace.evaluate import Evaluator
from afscript.workspace.recipes import names_read
from afscript.workspace.state import Context, Definition, Origin, Recipe, Stack, State

_SIGNS = {"==": "=", "!=": "≠", "<=": "≤", ">=": "≥", "*": "×"}
_VERBS = {"*": "multiplied by", "/": "divided by", "+": "raised by", "-": "lowered by"}


def worded(step: s.Estimate, names: Iterable[str], state: State) -> Labels:
    """`names` are the variables that the result read."""
    population = [phrase for one in state.selections for phrase in _selection(one.recipe)]
    population += [_phrase(step.condition, state)] if step.condition else []
    definitions = {
        name: ways
        for name in dict.fromkeys(names)
        if (one := state.definitions.get(name)) and (ways := tuple(dict.fromkeys(_ways(one.origin, one))))
    }
    return Labels(population=tuple(dict.fromkeys(population)), definitions=definitions)


def scenario_words(step: s.Scenario, state: State) -> Phrase:
    changes = _joined([_change(name, value, state) for name, value in step.changes])
    return (*changes, ", only where ", *_phrase(step.condition, state)) if step.condition else changes


def _change(name: t.Name, value: t.Expression, state: State) -> Phrase:
    mention, definition = _mention(name.name, state, None), state.definitions.get(state.find(name))
    chance, constant = bool(definition and definition.base is None), literal(value)
    if chance and constant == 0:
        return mention, " is removed"
    subject = ("the probability of " * chance, mention)
    if isinstance(value, t.Operation) and value.operator in _VERBS and len(value.operands) == 2:
        left, right = value.operands
        if isinstance(left, t.Name) and state.find(left) == mention.name:
            return *subject, f" is {_VERBS[value.operator]} ", *_phrase(right, state)
    if isinstance(constant, float) and constant.is_integer() and not chance:
        return *subject, " is set to ", _level(name, int(constant), state, None)
    return *subject, " is set to ", *_phrase(value, state)


def _selection(recipe: Recipe) -> list[Phrase]:
    step = recipe.step
    if not (isinstance(step, s.Select) and step.condition):
        return []
    return [(*["excluding "] * (not step.keep), *_phrase(step.condition, recipe.read))]


def _ways(origin: Origin | None, definition: Definition | None = None) -> list[Phrase]:
    """How it was defined; pooled surveys may each have their own way."""
    if isinstance(origin, Stack):
        return [way for part in origin.inputs for way in _ways(part.origin)]
    if not origin or not isinstance(step := origin.step, s.Define):
        return []
    value, read, adjustment = step.value, origin.read, step.adjustment
    if not (isinstance(value, t.Operation) and value.operator in ORDERINGS):
        phrase = _phrase(value, read, step.name)
        return [] if step.categorical and isinstance(value, t.Name) else [phrase]
    left, right = value.operands
    measured = _phrase(adjustment.values if adjustment else left, read, step.name)
    sign = f" {_SIGNS.get(value.operator, value.operator)} "
    phrase = (*measured, sign, *_cutoff(right, origin, step.name, definition))
    if adjustment:
        first = adjustment.adjusters[0]
        names = listed(one.name.upper() if one.name in ("crp", "agp") else one.name for one in adjustment.adjusters)
        manner = first.standard_name if first.shift else "BRINDA"
        phrase += (f", after adjustment for {names}" + f" ({manner})" * bool(manner),)
    return [phrase]


def _cutoff(node: t.Expression, recipe: Recipe, own: str, definition: Definition | None) -> Phrase:
    """Its values, where a function gave them."""
    if isinstance(node, t.Name | t.Number | t.Text):
        return _phrase(node, recipe.read, own)
    if definition and definition.compared:
        values = definition.compared[2]
    else:
        column = Evaluator(Context(recipe.read, Watcher()), own=own).value(node)
        values = np.array(np.nan) if column.texts is not None else column.values
    rows = recipe.read.population if values.ndim else True
    low, high = (float(end.reduce(values, None, where=rows, initial=np.nan)) for end in (np.fmin, np.fmax))
    if np.isnan(low):
        return _phrase(node, recipe.read, own)
    if low == high:
        return (f"{low:.6g}",)
    names = dict.fromkeys(name.name for name in names_read(node, recipe.read, own))
    behind = _joined([(_mention(name, recipe.read, own),) for name in names])
    return (f"{low:.6g} to {high:.6g}", ", depending on " * bool(behind), *behind)


def _joined(phrases: Sequence[Phrase]) -> Phrase:
    leads = ["", *[", "] * (len(phrases) - 2), " and "]
    return tuple(piece for lead, phrase in zip(leads, phrases) for piece in (lead, *phrase))


def _mention(name: str, state: State, own: str | None) -> Mention:
    found = matches(name, state.names(own))[0]
    column = state.definitions[found].column if found in state.definitions and found != own else None
    title = one_line((column or state.table.columns[found]).title)
    return Mention("" if found == own else found, title or found)  # its own name's label is the definition's


def _level(name: t.Name, code: int, state: State, own: str | None) -> Mention:
    column = state.column(name, own)
    bare = column.texts is not None or column.positions or column.own_codes
    level = code if bare else column.plain(float(code))
    definition = None if (found := state.find(name, own)) == own else state.definitions.get(found)
    yes_no = definition and definition.base is None and code in (0, 1)
    return replace(
        _mention(name.name, state, own), otherwise=("no", "yes")[code] if yes_no else str(level), level=level
    )


def _phrase(node: t.Node, state: State, own: str | None = None) -> Phrase:
    """As it was written, with the variables marked, constants by their values, and codes by their labels."""
    names = {name.name for name in names_read(node, state, own)}
    constants = {one.name: literal(one) for one in t.walk(node) if isinstance(one, s.Constant)}
    tokens = re.findall(r'"[^"]*"|`[^`]*`|\d+(?:\.\d+)?|\w+|\.\.|[=!<>]=|\s+|.', one_line(node.span.text))
    pieces: list[str | Mention] = []
    for place, token in enumerate(tokens):
        before = [one.strip("`") for one in tokens[:place] if one.strip()][-3:]
        after = next((one for one in tokens[place + 1 :] if one.strip()), ")")
        alone = (
            len(before) >= 2 and before[:-2] in ([], ["and"], ["or"], ["not"], ["("]) and after in ("and", "or", ")")
        )
        if token.strip("`") in names and after != "(":
            pieces.append(_mention(token.strip("`"), state, own))
        elif (value := constants.get(token)) is not None:
            pieces.append(value if isinstance(value, str) else number_text(value))
        elif token.isdecimal() and alone and before[-1] in ("==", "!=") and before[-2] in names:
            pieces.append(_level(t.Name(node.span, before[-2]), int(token), state, own))
        else:
            words = "from" if token == "in" and tokens[place + 3 : place + 4] == [".."] else _SIGNS.get(token, token)
            pieces.append(" to " if token == ".." else f" {words} " if token in (*_SIGNS, "<", ">") else words)
    return tuple(pieces)
