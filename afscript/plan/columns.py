"""Which columns a plan reads."""

from collections.abc import Callable, Iterable, Iterator

from afscript.plan import steps as s
from afscript.syntax import tree as t


def wanted_columns(steps: Iterable[s.Step], groups: Iterable[str] = (), last: bool = True) -> Callable[[str], bool]:
    """Whether a file's column can matter. Names that the plan makes count too, since they may be taken.

    So do the `groups` of earlier results. Unless the plan is a session's `last`, `describe` makes do with the labels.
    """
    names = {name.casefold() for name in groups}
    prefixes: list[str] = []
    for step in s.flattened(steps):
        match step:
            case s.Loop():
                continue
            case s.Look(keyword="count"):
                pass
            case s.Look(keyword="describe") if not last:
                pass
            case s.Look(names=()) | s.Write(keyword="save") | s.Estimate(kind="pooled" | "trends"):
                return lambda name: True
        for node in t.walk(step):
            match node:
                case t.Name(name=name) | s.Constant(name=name) | s.Adjustment(makes=str(name)) | s.Label(name=name):
                    names.add(name.casefold())
                case s.Setting(name="replicates", value=str(prefix)):
                    prefixes.append(prefix.casefold())
    return lambda name: name.casefold() in names or name.casefold().startswith(tuple(prefixes))


def needed_names(value: object) -> Iterator[t.Name]:
    """The names that must exist. Of `available(…)`, that is none: any of its arguments may serve."""
    if isinstance(value, t.Name):
        yield value
    elif not (isinstance(value, t.Call) and value.function == "available"):
        for part in t.children(value):
            yield from needed_names(part)
