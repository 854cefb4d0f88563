"""`afscript explain`: the plan in plain words."""

from afscript.catalog.kinds import KINDS
from afscript.catalog.statements import STATEMENTS
from afscript.plan import steps as s
from afscript.plan.planner import Plan
from afscript.plan.studies import study_text
from afscript.syntax.tree import Name, Node
from afscript.words import count, listed, number_text, one_line, printable


def explain(plan: Plan) -> str:
    return "\n".join(map(printable, _lines(plan.steps)))


def _lines(steps: tuple[s.Step, ...]) -> list[str]:
    lines = []
    for number, step in enumerate((step for step in steps if not _is_library_declaration(step)), 1):
        first, *more = _sentences(step)
        lines.append(f"{number:>3}. {first}  [{step.span.source.name}:{step.span.line}]")
        lines += [f"     {sentence}" for sentence in more]
        if isinstance(step, s.Loop):
            for one in step.passes:
                lines += [f"     With {step.variable} = {one.value}:", *(f"     {line}" for line in _lines(one.steps))]
    return lines


def _is_library_declaration(step: s.Step) -> bool:
    return isinstance(step, s.Declare) and step.span.source.library


def _text(node: Node) -> str:
    return one_line(node.span.text)


def _where(condition: Node | None) -> str:
    return f", where {_text(condition)}" if condition else ""


def _within(names: tuple[Name, ...]) -> str:
    return f", within each {listed(name.name for name in names)}" if names else ""


def _sentences(step: s.Step) -> list[str]:
    match step:
        case s.Use():
            return [
                f"Load {step.file.existing() if step.file else 'the simulated demo survey'}.",
                *_options(step.options),
            ]
        case s.Join():
            files = listed(str(file.existing()) for file in step.files)
            keys = (a.name if a == b else f"{a.name} (there {b.name})" for a, b in zip(step.keys, step.theirs))
            return [f"Add the columns of {files} to the rows with the same {listed(keys)}."]
        case s.Loop():
            passes = f"once for each of {count(len(step.passes), 'value')} of {step.variable}"
            merged = [f"The passes' results are merged, by {step.variable}: {listed(step.merged)}."] * bool(step.merged)
            return [
                f"Prepare a survey {passes}, and stack them." if step.keyword == "pool" else f"Run {passes}.",
                *merged,
            ]
        case s.Study():
            return [f"Analyse the rows as this kind of study: {study_text(step)}."]
        case s.Calibrate():
            return [f"Scale the population's weights to add up to {_text(step.total)}{_within(step.within)}."]
        case s.Append():
            return [f"Add the rows of {listed(str(file.existing()) for file in step.files)}."]
        case s.Assign():
            verb = "Make the column" if step.new else "Change the column"
            return [f"{verb} {step.target.name} as {_text(step.value)}{_where(step.condition)}{_within(step.within)}."]
        case s.Rename():
            return [f"Call the column {step.old.name} {step.new.name}."]
        case s.Select(condition=None):
            return ["Bring all rows back into the population."]
        case s.Select():
            return [
                f"{'Keep in' if step.keep else 'Take out of'} the population the rows{_where(step.condition)[1:]}.",
                "Rows that leave the population stay in the design.",
            ]
        case s.Survey():
            return ["Set the sampling design.", *_options(step.options)]
        case s.Define(categorical=True):
            base = _text(step.base) if step.base else "the lowest as base"
            return [f"Define the exposure {step.name} by the levels of {_text(step.value)}, with {base}."]
        case s.Define():
            sides = ["If the left side has a few values and the right many, the right is."] * bool(step.mirrored)
            return [
                f"Define the {step.role} {step.name} as {_text(step.value)}.",
                *_adjustment(step.adjustment),
                *sides,
            ]
        case s.Adjust():
            return [f"Make the column {step.adjustment.makes}.", *_adjustment(step.adjustment)]
        case s.Index():
            within = _within(step.within)
            assets = listed((asset.name for asset in step.assets), most=99)
            return [f"Make {step.name.name}, {step.groups} weighted groups of the first component of {assets}{within}."]
        case s.Declare():
            noun = "constant" if step.keyword == "let" else "function"
            return [f"Define the {noun} {step.name} as {one_line(step.meaning)}."]
        case s.Display():
            return [f"Show {_text(step.value)}, as the result {step.name}."]
        case s.Test():
            claim = _text(step.value) if step.value else f"the groups of {_text(step.across or step)} agree"
            return [f"Test whether {claim}, as the result {step.name}."]
        case s.Label():
            return [f"Give {step.name} its words for tables and figures."]
        case s.Results():
            return [f"Show {step.name or 'the list of results'}."]
        case s.Distribution():
            return [f"Draw the distribution of {step.variable.name}{_where(step.condition)}."]
        case s.Scenario():
            changes = listed(f"{name.name} becomes {_text(value)}" for name, value in step.changes)
            return [f"In the scenario {step.name}, {changes}{_where(step.condition)}."]
        case s.Assume():
            arrows = listed((f"{cause} causes {effect}" for cause, effect in step.arrows), most=99)
            return [f"Assume that {arrows or 'no exposure causes another'}."]
        case s.Assert():
            return [
                f"{'Warn' if step.warning else 'Stop'} if {_text(step.condition)} is false for a row of the population."
            ]
        case s.Estimate():
            return _estimate(step)
        case s.Look():
            names = listed(name.name for name in step.names) or "all variables"
            return [f"{step.keyword.capitalize()} {names}{_where(step.condition)}."]
        case s.Write():
            what = {"save": "the population's rows", "report": "a report", "history": "the statements so far"}
            thing = (
                what.get(step.keyword)
                or f"a {'figure' if step.keyword == 'plot' else 'table'} of {listed(step.results)}"
            )
            return [f"Write {thing} to {step.file.path if step.file else 'the terminal'}."]
    return ["Show help."]


def _adjustment(adjustment: s.Adjustment | None) -> list[str]:
    if adjustment is None:
        return []
    parts = (
        f"{a.name} ({a.standard if a.shift else 'BRINDA, reference ' + a.standard}; from {_text(a.values)})"
        for a in adjustment.adjusters
    )
    return [f"{_text(adjustment.values)} is adjusted for {listed(parts)}{_within(adjustment.within)}."]


def _estimate(step: s.Estimate) -> list[str]:
    entry = KINDS.get(step.kind) or STATEMENTS[step.kind]
    of = f" of {listed(name.name for name in step.of)}" if step.of else ""
    sentences = [
        f"Estimate {step.kind}{of}{_where(step.condition)}, as the result {step.name}.",
        entry.help,
    ]
    if step.exposures:
        sentences.append(
            f"Exposures, {'each alone' if step.crude else 'in one model'}: {listed(step.exposures, most=99)}."
        )
    if step.terms:
        terms = (
            " × ".join(f.variable.name + ("" if f.form == "auto" else f" ({f.form})") for f in term)
            for term in step.terms
        )
        sentences.append(f"Adjusted for {listed(terms, most=99)}.")
    if step.by:
        sentences.append(f"Repeated for each {listed(name.name for name in step.by)}.")
    needs = {option.name: option.needs for option in entry.options}
    relevant = (x for x in step.options.settings if not (n := needs[x.name]) or step.options[n[0]] in n[1])
    return sentences + _options(s.Options(tuple(relevant)))


def _options(options: s.Options) -> list[str]:
    def shown(value: object) -> str:
        if isinstance(value, tuple):
            return ", ".join(map(shown, value))
        return (
            _text(value) if isinstance(value, Node) else number_text(value) if isinstance(value, float) else str(value)
        )

    parts = [
        f"{x.name} = {shown(x.value)}{'' if x.given else ' (default)'}" for x in options.settings if x.value is not None
    ]
    return [f"With {'; '.join(parts)}."] if parts else []
