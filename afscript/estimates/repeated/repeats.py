"""Runs a whole estimate many times, on imputed data or on replicates, and then once more with what they show.

The kind of estimate knows nothing of this. Its estimates pass through a function that notes them, or replaces them.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence
from dataclasses import replace

from afscript.core.inference import Estimate
from afscript.plan import steps as s
from afscript.results import Group, Result
from afscript.workspace.state import Context, Repeat, State

Runner = Callable[[s.Estimate, Context], Result]
Key = tuple[Hashable, str, int]  # the group, the term, and how many of that name came before it there
Noted = dict[Key, Estimate]


def _keys(group: Group, found: Sequence[Estimate], seen: Counter[Hashable]) -> list[Key]:
    keys: list[Key] = []
    for one in found:
        name = tuple(group.items()), one.term
        keys.append((*name, seen[name]))
        seen[name] += 1
    return keys


def noted(run: Runner, step: s.Estimate, context: Context, state: State, like: Repeat | None = None) -> Noted:
    """The estimates of one run in this state, of which nothing is shown."""
    found: Noted = {}
    seen = Counter[Hashable]()

    def note(group: Group, estimates: list[Estimate]) -> list[Estimate]:
        found.update(zip(_keys(group, estimates, seen), estimates))
        return estimates

    run(step, context.aside(state, repeat=replace(like, through=note) if like else Repeat(note)))
    return found


def shown(
    run: Runner,
    step: s.Estimate,
    context: Context,
    state: State,
    change: Callable[[list[Key], list[Estimate]], list[Estimate]],
) -> Result:
    """The result of the run that the user sees, with its estimates changed."""
    seen = Counter[Hashable]()
    return run(
        step,
        replace(context, state=state, repeat=Repeat(lambda group, found: change(_keys(group, found, seen), found))),
    )
