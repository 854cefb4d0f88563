"""Gives a result the words of the session: those of `label`, and what the data says of its variables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from afscript.labels import Known, Label, Labels, agreed
from afscript.results import Result

if TYPE_CHECKING:
    from afscript.workspace.state import State


def labelled(result: Result, state: "State") -> Result:
    """With the labels given so far to the data that it came from, also those given after it."""
    labels = result.labels if result.labels.era is not None else _first_labels(result, state)
    assert labels.era is not None
    given = dict(labels.given)
    for name, label in (*state.former_labels, state.labels)[labels.era].items():
        if name not in labels.disputed:
            given[name] = given.get(name, Label()).then(label)
    return replace(result, labels=replace(labels, given=given))


def labels_of(names: Sequence[str], state: "State") -> Labels:
    """For these variables as they are now."""
    known = {}
    for name in names:
        definition = state.definitions.get(name)
        if column := definition.column if definition else state.table.columns.get(name):
            order = None if column.texts is None else column.order
            known[name] = Known(column.title, order, bool(definition and definition.base is None))
    return Labels(state.labels, known, len(state.former_labels))


def _first_labels(result: Result, state: "State") -> Labels:
    names = [result.settings.outcome, *(term.name for term in result.settings.terms or ())]
    for row in result.rows:
        names += [*row.group, row.term.partition("=")[0], *(name for name, _ in row.parts)]
    if (step := result.settings.step) and result.flow:
        names += [name for of in step.of for name in state.names() if name.casefold() == of.name.casefold()]
    return labels_of(list(dict.fromkeys(names)) if result.flow or result.kind == "test" else [], state)


def merged_labels(passes: Sequence[Result], variable: str, state: "State") -> Labels:
    """For the result of a loop: what its passes agree on. Labels given after the loop reach it too."""
    each = [labelled(result, state).labels for result in passes]
    known: dict[str, Known] = {}
    for labels in each:
        for name, one in labels.known.items():
            first = known.setdefault(name, one)
            order = None if first.order is None or one.order is None else (*first.order, *one.order)
            known[name] = Known(
                one.title if one.title == first.title else "",
                order and tuple(dict.fromkeys(order)),
                first.yes_no and one.yes_no,
            )
    given, disputed = agreed(labels.given for labels in each)
    return replace(each[-1], given=given, known={**known, variable: Known()}, disputed=frozenset(disputed))
