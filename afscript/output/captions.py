"""Captions and footnotes for documents, whose readers have not seen the script."""

import re

from afscript.labels import Labels
from afscript.output.studies import described, study_of
from afscript.results import Grid, Result
from afscript.words import listed

# A clause that names an option, or tells what to write. Quoted, so that a term such as `ses=low` is none.
_OPTIONS = "method|variance|impute|interval|uncertainty|single|ratio|model|draws|seed|iron_share|female|capillary"
_ADVICE = re.compile(
    rf"\b(?:write|use|add|try|enter|give|set) `|\b(?:{_OPTIONS})=|`\w+=`|`export`"
    r"|^(?:Report the|Merge rare levels,|a cap with|fraction is the share) |^(?:prevalence|risk) is what is left"
)
_REWORDED = {"the same `population=`; give a column for their own": "been given the same number of people"}
TOGETHER = "All exposures together"
_SHORT = {
    "AF": "attributable fraction",
    "OR": "odds ratio",
    "HR": "hazard ratio",
    "PR": "prevalence ratio",
    "CI": "confidence interval",
    "CrI": "credible interval",
    "SD": "standard deviation",
    "FMI": "fraction of missing information",
    "DEFF": "design effect",
}
_DESIGN = (
    (r"no `survey` statement: unweighted, each row its own cluster", "unweighted, as a simple random sample"),
    (r"(?<!un)(?<!re)weighted by [^,;]+", "survey-weighted"),
    (r"each row its own cluster", "no clustering"),
    (r" replicates \([^()]*\)", " replicates"),
    (r"(?<=\d) df\b", " degrees of freedom"),
)


def caption(result: Result) -> str:
    """The title, with labels for its variables. One that the user wrote stays as it is."""
    if result.title != result.labels.title or result.kind == "display":
        return result.title
    if result.labels.sides:
        return _difference(result.labels)
    if result.kind == "test":  # the script's own text, as in `main.iron`, stays
        return re.sub(r"(?<=across )[^.]+|(?<=\. )[^:]+", lambda part: _worded(part[0], result.labels), result.title)
    # The variables stand between the first "of" or "by" and a colon; other words may be names by chance.
    return re.sub(r"(?<= (?:of|by) )[^:]+", lambda names: result.labels.text(names[0]), result.title, count=1)


def _difference(labels: Labels) -> str:
    """Estimates from two results need those results' names too."""
    sides, apart = [], len({name for name, _ in labels.sides}) > 1
    for name, row in labels.sides:
        groups = [f"{labels.name(key)}: {labels.value(key, level)}" for key, level in row.group.items()]
        about = "; ".join([name] * apart + groups)
        sides.append((TOGETHER if row.term == "joint" else labels.term(row)) + f" ({about})" * bool(about))
    return f"Difference: {' less '.join(sides)}"


def _arrows(text: str, labels: Labels) -> str:
    return re.sub(r"\w+(?= → )|(?<= → )\w+", lambda name: labels.name(name[0]), text)


def _worded(part: str, labels: Labels) -> str:
    kind, of, names = part.rpartition(" of ")
    return kind + of + labels.text(names)


def for_readers(note: str, labels: Labels) -> str:
    """Without its advice on the script, and with labels for the names that it quotes."""
    sentences = []
    for old, new in _REWORDED.items():
        note = note.replace(old, new)
    for sentence in re.split(r"(?<=[a-z`)]\.) (?=[A-Z`])", note):
        kept = "; ".join(clause for clause in sentence.split("; ") if not _ADVICE.search(clause))
        sentences += [kept + "." * (sentence.endswith(".") and not kept.endswith("."))] * bool(kept)
    text = _arrows(" ".join(sentences), labels).replace("`calibrate` did not", "Calibration did not")
    return re.sub(r"`(\w+)`", lambda name: name[0] if (words := labels.name(name[1])) == name[1] else words, text)


def footer(result: Result) -> list[str]:
    """What belongs under the table in a document."""
    labels, facts = result.labels, dict(result.facts)
    lines = [f"Population: {'; '.join(map(labels.phrase, labels.population))}."] * bool(labels.population)
    lines += _scenarios(result)
    defined = [
        f"{labels.name(name)}: {', or '.join(map(labels.phrase, ways))}" for name, ways in labels.definitions.items()
    ]
    lines += [f"Definitions. {'; '.join(defined)}."] * bool(defined)
    for pattern, words in _DESIGN if "Design" in facts else ():
        facts["Design"] = re.sub(pattern, words, facts["Design"])
    if "Design" in facts and study_of(result):
        facts["Design"] = facts["Design"].replace(", as a simple random sample", "")
    if "Rows" in facts:
        rows = re.sub(r"outside `if [^`]*`", "outside this table's population", facts["Rows"])
        facts["Rows"] = re.sub(r"(?<=missing )\w+", lambda name: labels.name(name[0]), rows)
    if "Missing" in facts:
        facts["Missing"] = re.sub(r"\w+(?= \d)", lambda name: labels.name(name[0]), facts["Missing"])
    if (
        (study := study_of(result))
        and "Study" in facts
        and len({one.facts.get("Study") for _, one in result.passes}) < 2
    ):
        facts["Study"] = described(study, labels)
    if "Graph" in facts:
        facts["Graph"] = _arrows(facts["Graph"], labels)
    if "Imputed" in facts:
        facts["Imputed"] = re.sub(r"(?<=\d )of (\w+)", lambda of: f"for {labels.name(of[1])}", facts["Imputed"])
    if result.settings.terms and "Terms" in facts and len({one.facts.get("Terms") for _, one in result.passes}) < 2:
        facts["Terms"] = _model(result, facts["Terms"])
    lines += [f"{'Model' if name == 'Terms' else name}: {text}." for name, text in facts.items()]
    return [*lines, *filter(None, (for_readers(note, labels) for note in result.notes))]


def _scenarios(result: Result) -> list[str]:
    """In a loop, a scenario that differs between the passes is given for each."""
    labels, ways = result.labels, dict[str, dict[str, list[str]]]()
    for group, one in result.passes or [({}, result)]:
        where = ", ".join(f"{labels.name(key)} = {labels.value(key, level)}" for key, level in group.items())
        for name, phrase in one.labels.scenarios.items():
            ways.setdefault(name, {}).setdefault(labels.phrase(phrase), []).append(where)
    return [
        f"Scenario “{labels.value('scenario', name)}”{f', with {listed(passes)}' * (len(texts) > 1)}: {text}."
        for name, texts in ways.items()
        for text, passes in texts.items()
    ]


def _model(result: Result, described: str) -> str:
    labels, exposures, others = result.labels, [], []
    for term in result.settings.terms or ():
        words = " × ".join(map(labels.name, term.name.split("#")))
        if term.form == "exposure":
            base = re.search(rf"\b{re.escape(term.name)} exposure with levels \(base (.*?)\)(?:;|$)", described)
            exposures.append(words + (f" (against {labels.shown(term.name, base[1])})" if base else ""))
        else:
            others.append(words + f" as a {term.form}" * ("spline" in term.form))
    if result.kind == "regression":
        return f"{listed([*exposures, *others], most=99)}, fitted together"
    if (step := result.settings.step) and step.crude:
        return f"{listed(exposures, most=99)}, unadjusted"
    return listed(exposures, most=99) + f", adjusted for {listed(others, most=99)}" * bool(others)


def notes_below(result: Result, grid: Grid) -> list[str]:
    """For a document, whose warnings stand under the table too, and whose names need no backticks."""
    warnings = (f"Warning: {for_readers(warning, result.labels) or warning}" for warning in result.warnings)
    lines = [line.replace("`", "") for line in (*warnings, *grid.notes, *footer(result))]
    used = set(re.findall(r"\w+", " ".join([*grid.header, *(row[0] for row in grid.rows if grid.labels)])))
    short = [f"{word}: {words}" for word, words in _SHORT.items() if word in used and f"{word}: " not in str(lines)]
    return lines + [f"{'; '.join(short)}."] * bool(short and not result.grid)
