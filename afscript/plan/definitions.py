"""Plans outcomes, exposures and the adjustments of biomarkers."""

from dataclasses import replace
from pathlib import PurePath
from typing import Literal

from afscript.catalog.statements import ADJUSTERS, MARKERS, SHIFTS
from afscript.diagnostics import AfscriptError, Span
from afscript.plan.expressions import Resolver
from afscript.plan.steps import Adjuster, Adjustment, Apply, Define, Options, Parameter
from afscript.syntax import tree as t
from afscript.words import quoted, suggestion

_MIRRORED = {"<": ">", "<=": ">=", ">": "<", ">=": "<="}


def plan_definition(statement: t.Statement, options: Options, resolver: Resolver) -> Define:
    role: Literal["outcome", "exposure"] = "outcome" if statement.keyword == "define" else "exposure"
    name, value = statement.names[0], statement.value or statement.names[0]
    if role == "exposure" and name.name.lower() == "joint":
        raise AfscriptError("`joint` names the row for all exposures together", "choose another name", span=name.span)
    if isinstance(value, t.Member) and value.owner == "i" and not statement.clauses:
        if role == "outcome":
            raise AfscriptError(
                "an outcome is yes or no; it has no levels",
                f"compare it: define {name.name} {value.member.name} == …",
                span=value.span,
            )
        _refuse_unadjusted(statement, options)
        base, place = options["base"], options.given("base")
        level = None if place is None else t.Text(place, base) if isinstance(base, str) else t.Number(place, base)
        return Define(statement.span, role, name.name, value.member, categorical=True, base=level)
    if place := options.given("base"):
        raise AfscriptError(
            "`base=` belongs to an exposure with levels", "write `exposure NAME i.VAR base=…`", span=place
        )
    condition = resolver.resolve(value)
    if not statement.clause("by"):
        _refuse_unadjusted(statement, options)
        return Define(statement.span, role, name.name, condition)
    if not (isinstance(condition, t.Operation) and condition.operator in _MIRRORED):
        raise AfscriptError(
            "`by` adjusts one value before it is compared with a cut-off, as in `hb < 110 by altitude`",
            "for any other condition, write `adjust VAR by …` first, and use `VAR_adj` here",
            span=value.span,
        )

    def adjusting(sign: str, values: t.Expression, cutoff: t.Expression) -> Define:
        comparison = t.Operation(condition.span, sign, (Parameter(values.span, 0), cutoff))
        return Define(
            statement.span, role, name.name, comparison, plan_adjustment(statement, values, options, resolver)
        )

    left, right = condition.operands
    if _is_cutoff(left):
        return adjusting(_MIRRORED[condition.operator], right, left)
    mirrored = None if _is_cutoff(right) else adjusting(_MIRRORED[condition.operator], right, left)
    return replace(adjusting(condition.operator, left, right), mirrored=mirrored)


def _is_cutoff(side: t.Expression) -> bool:
    constant = not any(isinstance(node, t.Name) for node in t.walk(side))
    return constant or (isinstance(side, Apply) and side.function.endswith("cutoff"))


def _refuse_unadjusted(statement: t.Statement, options: Options) -> None:
    within = statement.clause("within")
    if place := (within.span if within else options.given("reference")):
        raise AfscriptError(
            "this belongs to an adjustment for `crp` or `agp`", "add `by crp agp`, or leave it out", span=place
        )


def plan_adjustment(statement: t.Statement, values: t.Expression, options: Options, resolver: Resolver) -> Adjustment:
    by = statement.clause("by")
    if by is None:
        raise AfscriptError("adjust for what?", f"add `by` and {quoted(ADJUSTERS, 'or')}", span=statement.span)
    adjusters = tuple(_adjuster(item, options["reference"], resolver) for item in by.items)
    names = [adjuster.name for adjuster in adjusters]
    if len(set(names)) < len(names):
        raise AfscriptError("an adjuster is named twice", "name each once", span=by.span)
    if set(names) <= set(SHIFTS):
        _refuse_unadjusted(statement, options)
    elif not set(names) <= set(MARKERS):
        raise AfscriptError(
            "`altitude` and `smoking` adjust haemoglobin, `crp` and `agp` other biomarkers; they don't mix",
            "keep the ones that fit this biomarker",
            span=by.span,
        )
    elif not options["reference"]:
        raise AfscriptError(
            "an adjustment for inflammation needs a reference",
            "add reference=children, reference=women or reference=internal",
            span=by.span,
        )
    alias = statement.named("as")
    makes = alias[0].name if alias else f"{values.name}_adj" if isinstance(values, t.Name) else None
    return Adjustment(by.span, values, adjusters, statement.named("within"), makes)


def shift_function(name: str, span: Span, resolver: Resolver) -> Apply:
    """`altitude_shift` or `smoking_shift`, as it is defined at this point."""
    shift = resolver.resolve(t.Call(span, f"{name}_shift", (t.Missing(span),)))
    assert isinstance(shift, Apply)
    return shift


def _adjuster(node: t.Expression, reference: str | None, resolver: Resolver) -> Adjuster:
    if isinstance(node, t.Name):
        name, values = node.name.lower(), resolver.resolve(node)
    elif isinstance(node, t.Call) and len(node.arguments) == 1:
        name, values = node.function.lower(), resolver.resolve(node.arguments[0])
    else:
        raise AfscriptError(
            "an adjuster takes one value", "write `by altitude` or `by altitude(hv040)`", span=node.span
        )
    if name in SHIFTS:
        shift = shift_function(name, node.span, resolver)
        home = resolver.scope.functions[shift.function].span
        standard = PurePath(home.source.name).stem if home.source.library else f"your own {shift.function}"
        return Adjuster(node.span, name, values, shift=shift.body, standard=standard)
    if name not in MARKERS:
        hint = suggestion(name, ADJUSTERS, f"for a column of another name, write `altitude({name})`")
        raise AfscriptError(f"no adjuster `{name}`", hint, f"the adjusters are {quoted(ADJUSTERS)}", span=node.span)
    published = reference in ("children", "women")
    level = resolver.resolve(t.Name(node.span, f"log_{name}_reference_{reference}")) if published else None
    return Adjuster(node.span, name, values, reference=level, standard=reference or "")
