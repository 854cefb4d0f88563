"""Gives a result the words of the session: those of `label`, and what the data says of its variables."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from afscript.labels import Known, Label, Labels, Mention, agreed
from afscript.results import Result, Row
from afscript.syntax.tree import Name, walk
from afscript.words import matches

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
    for name in labels.known:  # a group goes by its name as it was typed
        if len(found := matches(name, given)) == 1 and name not in state.names():
            given[name] = given[found[0]]
    return replace(result, labels=replace(labels, given=given))


def with_labels_of(tested: Sequence[Result], test: Result, sides: tuple[tuple[str, Row], ...] = ()) -> Result:
    """A test speaks of the population and the definitions of what it tests, where those agree."""
    if not tested or len({one.labels.era for one in tested}) > 1:
        return test
    first, *others = (one.labels for one in tested)
    population = first.population if all(one.population == first.population for one in others) else ()
    definitions = {
        name: ways
        for name, ways in first.definitions.items()
        if all(one.definitions.get(name, ways) == ways for one in others)
    }
    known = {name: fact for one in tested for name, fact in one.labels.known.items()}
    labels = replace(first, known=known, population=population, definitions=definitions, scenarios={}, title=test.title)
    return replace(test, labels=replace(labels, sides=sides))


def labels_of(names: Sequence[str], state: "State") -> Labels:
    """For these variables as they are now."""
    known = {}
    for name in names:
        own = name if len(found := matches(name, state.names())) != 1 else found[0]
        definition = state.definitions.get(own)
        if column := definition.column if definition else state.table.columns.get(own):
            order = None if column.texts is None else column.order
            known[name] = Known(column.title, order, bool(definition and definition.base is None))
    return Labels(state.labels, known, len(state.former_labels))


def _first_labels(result: Result, state: "State") -> Labels:
    names = [result.settings.outcome, *(term.name for term in result.settings.terms or ())]
    for row in result.rows:
        names += [*row.group, row.term.partition("=")[0], *(name for name, _ in row.parts)]
    for scenario in result.settings.scenarios:
        names += [name for one in walk(scenario) if isinstance(one, Name) for name in matches(one.name, state.names())]
    if (step := result.settings.step) and result.flow:
        read = [*step.of, *filter(None, (step.study.time, *step.study.sets) if step.study else ())]
        names += [name for of in read for name in state.names() if name.casefold() == of.name.casefold()]
    labels = labels_of(list(dict.fromkeys(names)) if result.flow else [], state)
    if result.kind == "af":
        labels = replace(labels, known={name: one for name, one in labels.known.items() if name != "joint"})
    return replace(result.labels, given=labels.given, known=labels.known, era=labels.era, title=result.title)


def with_merged_labels(merged: Result, passes: Sequence[Result], variable: str, state: "State") -> Result:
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
    population = [one for one in each[0].population if all(one in labels.population for labels in each)]
    if any(len(labels.population) > len(population) for labels in each):
        population.append(("a selection of its own for each ", Mention(variable, variable)))
    definitions = {
        name: tuple(dict.fromkeys(way for labels in each for way in labels.definitions.get(name, ())))
        for name in dict.fromkeys(name for labels in each for name in labels.definitions)
    }
    known[variable] = Known()
    labels = Labels(given, known, each[-1].era, frozenset(disputed), tuple(population), definitions, merged.title)
    return replace(merged, labels=labels)
