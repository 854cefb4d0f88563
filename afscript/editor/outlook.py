"""What is known at the cursor: the plan of the statements before it, and the data's names after them."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from afscript.data.table import Column
from afscript.diagnostics import AfscriptError, Source
from afscript.editor.headers import read_header
from afscript.plan import steps as s
from afscript.plan.planner import Block, Plan, Planner, plan_script
from afscript.plan.scope import find
from afscript.repl.place import place_at
from afscript.runtime.check import Checker
from afscript.syntax.parser import scan

_MOST_MISTAKES = 20


class Outlook:
    """`before` is the text up to the cursor, with spaces for earlier statements that are wrong or half typed."""

    def __init__(self, source: Source, offset: int) -> None:
        self.before, self.start, plan = _planned(source, offset)
        self.blocks = list(unfolded(plan.blocks))
        self.scope = plan.blocks[-1].scope if plan.blocks else Planner({}).scope
        checker = Checker(read_header)
        for step in plan.steps:
            checker.step(step)
        blank = Column(np.empty(0))
        self.columns = {name: checker.about.get(name, blank) for name in checker.columns or ()}
        self.definitions: dict[str, s.Define] = {}
        self.scenarios: dict[str, s.Scenario] = {}
        for step in s.flattened(plan.steps):
            if isinstance(step, s.Define) and step.name in checker.definitions:
                self.definitions[step.name] = step
            elif isinstance(step, s.Scenario):
                self.scenarios[step.name] = step
            elif isinstance(step, s.Label) and step.title and (name := find(step.name, self.columns)):
                self.columns[name] = replace(self.columns[name], title=step.title)


def unfolded(blocks: Iterable[Block]) -> Iterator[Block]:
    """Each block, and then those of its import or its loop."""
    for block in blocks:
        yield block
        yield from unfolded((*block.inner, *block.passes))


def _planned(source: Source, offset: int) -> tuple[str, int, Plan]:
    """The mended text, where its last statement starts, and the plan up to there."""
    text = source.text[:offset]
    line = text.rfind("\n") + 1
    for _ in range(_MOST_MISTAKES):
        tokens, wrong, _ = scan(text)
        start = next((token.end_pos or 0 for token in reversed(tokens) if token.type in ("_END", "_BEGIN")), 0)
        if wrong is not None and start < line and (wrong < line or place_at(text) is None):
            if text.startswith("/*", wrong):
                break
            text = _blanked(text, start, text.index("\n", min(wrong, line - 1)))
            continue
        depth = sum((one.type == "_BEGIN") - (one.type == "FINISH") for one in tokens if (one.end_pos or 0) <= start)
        try:
            return text, start, plan_script([replace(source, text=text[:start] + "\n}" * depth)], {}, [])
        except AfscriptError as error:
            span = error.diagnostic.span
            if not span or span.start >= line:
                break
            text = _blanked(text, span.start - span.column + 1, text.index("\n", span.start))
    return text, line, Plan(())


def _blanked(text: str, start: int, end: int) -> str:
    return text[:start] + re.sub(".", " ", text[start:end]) + text[end:]
