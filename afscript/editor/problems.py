"""The errors that `afscript check` finds, each at its place in the open script."""

from lsprotocol import types

from afscript.diagnostics import AfscriptError, Diagnostic, Source, Span
from afscript.editor.document import Document
from afscript.editor.headers import read_header
from afscript.editor.outlook import unfolded
from afscript.plan.planner import Plan, plan_script
from afscript.runtime.check import check_columns

_MOST = 200
NOWHERE = types.Range(types.Position(0, 0), types.Position(0, 0))


def problems(document: Document) -> list[types.Diagnostic]:
    found: list[Diagnostic] = []
    plan = Plan(())
    try:
        plan = plan_script([document.source], {}, found)
        found += check_columns(plan.steps, read_header)
    except AfscriptError as error:
        found.append(error.diagnostic)
    marks = []
    for one in found[:_MOST]:
        span, prefix = one.span, ""
        if span and span.source is not document.source:
            span, prefix = _import_of(span.source, plan), f"{span}: "
        marks.append(mark(one, document.range(span.start, span.end) if span else NOWHERE, prefix))
    return marks


def mark(diagnostic: Diagnostic, place: types.Range, prefix: str = "") -> types.Diagnostic:
    message = "\n".join([prefix + diagnostic.message, *diagnostic.hints])
    return types.Diagnostic(place, message, types.DiagnosticSeverity.Error, source="afscript")


def _import_of(script: Source, plan: Plan) -> Span | None:
    """The statement that brings the script in. An import that failed has no scripts, so it is known by its text."""
    failed = [one for one in unfolded(plan.blocks) if one.statement.keyword == "import" and not one.scripts]
    fitting = [
        *(one for one in plan.blocks if script in one.scripts),
        *(one for one in failed if script.path and script.path.name in one.statement.span.text),
        *failed,
    ]
    return fitting[0].statement.span if fitting else None
