"""A result's study, in readers' words."""

from dataclasses import replace

from afscript.labels import Label, Labels
from afscript.plan import steps as s
from afscript.plan.studies import study_text
from afscript.results import Result
from afscript.syntax.tree import Name
from afscript.words import listed, matches


def study_of(result: Result) -> s.Study | None:
    return result.settings.step.study if result.settings.step else None


def follow_up(result: Result) -> Name | None:
    """The time variable, if the result's group `time` is in its unit."""
    step = result.settings.step
    return step.study.time if step and step.study and step.kind in s.FRACTION_KINDS else None


def has_curves(result: Result) -> bool:
    times = {row.group.get("time") for row in result.rows}
    return bool(follow_up(result)) and len(times) > 1 and None not in times


def _words(variable: Name, labels: Labels) -> str:
    return labels.name(next(iter(matches(variable.name, labels.given)), variable.name))


def with_time_named(result: Result, paper: bool = True) -> Result:
    """The group `time` takes the time variable's words. Without a label, the terminal keeps the name to type."""
    if not (time := follow_up(result)):
        return result
    words = _words(time, result.labels)
    label = Label(words if paper or words != time.name else "time")
    return replace(result, labels=replace(result.labels, given={**result.labels.given, "time": label}))


def described(study: s.Study, labels: Labels) -> str:
    if study.time:
        return f"cohort, with follow-up given by {_words(study.time, labels)}"
    if study.sets:
        return f"case-control, matched in sets given by {listed(_words(name, labels) for name in study.sets)}"
    return study_text(study)
