"""Plans an `estimate` statement."""

from collections.abc import Iterable

from afscript import limits
from afscript.catalog.entries import KindEntry
from afscript.catalog.kinds import KINDS
from afscript.diagnostics import AfscriptError
from afscript.plan.definitions import shift_function
from afscript.plan.expressions import Resolver, literal
from afscript.plan.options import plan_options
from afscript.plan.scope import Scope, find, require
from afscript.plan.steps import Estimate, Factor, Options
from afscript.plan.studies import in_study
from afscript.syntax import tree as t
from afscript.words import listed, quoted


def plan_estimate(statement: t.Statement, resolver: Resolver) -> Estimate:
    scope = resolver.scope
    kind = KINDS[require(statement.names[0], KINDS, "kind of estimate", "")]
    for clause in statement.clauses:
        if clause.word not in kind.clauses:
            raise AfscriptError(
                f"`estimate {kind.name}` takes no `{clause.word}`", f"the form is: {kind.usage}", span=clause.span
            )
    options = plan_options(statement, kind.options, f"estimate {kind.name}", resolver)
    _check_options(options, kind.name, scope)
    crude = statement.clause("crude")
    if crude and (statement.clause("adjust") or options["method"] == "all"):
        other = "`adjust`" if statement.clause("adjust") else "method=all, which shows the crude fractions already"
        raise AfscriptError(f"`crude` does not go with {other}", "keep one of the two", span=crude.span)
    _refuse_repeats(statement.named("for"))
    subjects = _forms(statement, ("categorical",) * (kind.name == "prevalence"), resolver)
    of = _subjects(statement, tuple(one.variable for one in subjects), kind, scope)
    exposures = (
        _exposures(statement, of[0], scope, kind.name in ("regression", "impact")) if "for" in kind.clauses else ()
    )
    terms = tuple(dict.fromkeys(_term(item, resolver) for item in statement.items("adjust")))
    step = Estimate(
        statement.span,
        kind.name,
        result_name(statement, kind.name, scope),
        of,
        exposures,
        terms,
        bool(crude),
        by_names(statement),
        resolver.optional(statement.items("if")),
        options,
        shift_function("altitude", statement.span, resolver).body if options["individuals"] else None,
        subjects,
    )
    return in_study(step, scope)


def plan_table(statement: t.Statement, options: Options, resolver: Resolver) -> Estimate:
    _check_options(options, "table", resolver.scope)
    subjects, by = _forms(statement, ("categorical", "linear", "median"), resolver), by_names(statement)
    if len(by) > 1 or (not by and options["percent"] == "row"):
        raise AfscriptError(
            "a table has the groups of one variable across the page" + ", for `percent=row`" * (not by),
            "write `by VAR`; `foreach` makes a table for each value of another",
        )
    name, names = result_name(statement, "table", resolver.scope), tuple(one.variable for one in subjects)
    condition = resolver.optional(statement.items("if"))
    step = Estimate(statement.span, "table", name, names, (), (), False, by, condition, options, subjects=subjects)
    return in_study(step, resolver.scope)


def _check_options(options: Options, kind: str, scope: Scope) -> None:
    """Those that depend on each other in ways that the catalog does not hold."""
    imputing, drawing = options["impute"], options["variance"] in ("bootstrap", "refit")
    rules = (
        ("seed", kind in ("excess", "trends") or imputing or drawing,
         "does not go with this variance",
         "leave it out, or use it with variance=bootstrap, variance=refit or `impute=`"),
        ("using", imputing, "belongs to `impute=`", "add impute=20"),
        ("impute", options["using"] or kind not in ("prevalence", "mean"), "needs variables to predict from",
         "add using=(VAR, …), with the outcome and what goes with being missing"),
        ("impute", options["variance"] != "refit", "does not go with variance=refit", "use one at a time"),
        ("impute", options["interval"] not in ("exact", "product"), f"does not go with interval={options['interval']}",
         "Rubin's rules give the interval: leave `interval=` out"),
        ("interval", options["interval"] != "product" or options["method"] not in ("sequential", "paths", "all"),
         f"product does not go with method={options['method']}", "use it with method=average, model or levin"),
    )  # fmt: skip
    for name, fits, cause, remedy in rules:
        if (place := options.given(name)) and not fits:
            raise AfscriptError(f"`{name}=` {cause}", remedy, span=place)
    if kind == "impact":
        remedy = "name one first, as in: scenario half iron = iron * 0.5"
        if not scope.scenarios:
            raise AfscriptError("there is no scenario", remedy)
        if place := options.given("scenarios"):
            for name in options["scenarios"]:
                require(t.Name(place, name), dict.fromkeys(scope.scenarios), "scenario", remedy)


def by_names(statement: t.Statement) -> tuple[t.Name, ...]:
    for item in statement.items("by"):
        if not isinstance(item, t.Name):
            raise AfscriptError(
                "`by` takes the names of columns", "make the groups with `generate` first", span=item.span
            )
    _refuse_repeats(statement.named("by"))
    return statement.named("by")


def _forms(statement: t.Statement, allowed: tuple[str, ...], resolver: Resolver) -> tuple[Factor, ...]:
    """The names after `of`, or in a table."""
    factors = []
    for item in statement.items("of"):
        match item:
            case t.Call(arguments=(t.Name() as name,)) if item.function.lower() == "median":
                factor = Factor(name, "median")
            case t.Name() | t.Member(owner="i" | "I" | "c" | "C"):
                factor = _factor(item, resolver)
            case _:
                factor = Factor(t.Name(item.span, ""), "spline")
        if factor.form not in ("auto", *allowed):
            forms = {"categorical": "`i.x`", "linear": "`c.x`", "median": "`median(x)`"}
            raise AfscriptError(
                f"`{item.span.text}` does not fit here",
                f"write {listed(['a name', *map(forms.__getitem__, allowed)], 'or')}; `generate` makes any other",
                span=item.span,
            )
        factors.append(factor)
    _refuse_repeats(one.variable for one in factors)
    return tuple(factors)


def result_name(statement: t.Statement, kind: str, scope: Scope) -> str:
    """The name after `as`, or else the kind and the next free count: `af1`, `af2`."""
    if alias := statement.named("as"):
        return alias[0].name
    number = scope.counts.get(kind, 0) + 1
    while f"{kind}{number}" in scope.results.keys() - scope.reusable:
        number += 1
    return f"{kind}{number}"


def _refuse_repeats(names: Iterable[t.Name]) -> None:
    seen = set()
    for name in names:
        if name.name in seen:
            raise AfscriptError(f"`{name.name}` is named twice", "name it once", span=name.span)
        seen.add(name.name)


def _subjects(statement: t.Statement, named: tuple[t.Name, ...], kind: KindEntry, scope: Scope) -> tuple[t.Name, ...]:
    span = statement.span
    if len(named) > 1 and kind.of in ("outcome", "column"):
        raise AfscriptError(
            f"`estimate {kind.name}` takes one name after `of`", "write one statement for each", span=named[1].span
        )
    if named or kind.of == "nothing":
        return named
    if kind.of in ("column", "columns"):
        raise AfscriptError(f"`estimate {kind.name}` needs `of`", f"for example: {kind.example}", span=span)
    names = list(scope.definitions) if kind.of == "definitions" else scope.with_role("outcome")
    if not names:
        raise AfscriptError("no outcome is defined", "define one first, such as `define anemia hb < 110`", span=span)
    if kind.of == "outcome" and len(names) > 1:
        raise AfscriptError(
            f"there are several outcomes: {quoted(names)}", f"say which, such as `of {names[0]}`", span=span
        )
    return tuple(t.Name(span, name) for name in names)


def _exposures(statement: t.Statement, outcome: t.Name, scope: Scope, optional: bool) -> tuple[str, ...]:
    declared = scope.with_role("exposure")
    remedy = "declare it first, such as `exposure iron ferritin < 12`"
    named = [t.Name(name.span, require(name, declared, "exposure", remedy)) for name in statement.named("for")]
    _refuse_repeats(named)
    itself = find(outcome.name, scope.definitions)
    for name in named:
        if name.name == itself:
            raise AfscriptError(f"`{itself}` is the outcome here", "take it out of `for`", span=name.span)
    exposures = [name.name for name in named] or [name for name in declared if name != itself]
    if not exposures and not (optional and statement.clause("adjust")):
        raise AfscriptError("no exposure is defined", remedy.replace(" it ", " one "), span=statement.span)
    return tuple(exposures)


def _term(node: t.Expression, resolver: Resolver) -> tuple[Factor, ...]:
    parts = node.factors if isinstance(node, t.Interaction) else (node,)
    if len(parts) > limits.INTERACTION_FACTORS:
        raise AfscriptError(
            f"an interaction may have up to {limits.INTERACTION_FACTORS} factors",
            "write smaller interactions",
            span=node.span,
        )
    factors = tuple(_factor(part, resolver) for part in parts)
    names = [factor.variable.name for factor in factors]
    if len(set(names)) < len(names):
        raise AfscriptError(
            "a variable can't interact with itself", f"for a curve, write `spline({names[0]}, 3)`", span=node.span
        )
    return factors


def _factor(node: t.Expression, resolver: Resolver) -> Factor:
    match node:
        case t.Name():
            return Factor(node)
        case t.Member(owner="i" | "I"):
            return Factor(node.member, "categorical")
        case t.Member(owner="c" | "C"):
            return Factor(node.member, "linear")
        case t.Call(arguments=(t.Name() as variable, size)) if node.function.lower() == "spline":
            df = literal(resolver.resolve(size))
            if not (isinstance(df, float) and df.is_integer() and 1 <= df <= limits.SPLINE_DF):
                raise AfscriptError(
                    f"a spline has from 1 to {limits.SPLINE_DF} degrees of freedom", "3 or 4 is usual", span=size.span
                )
            return Factor(variable, "spline", int(df))
    raise AfscriptError(
        f"`{node.span.text}` is no term",
        "terms are `x`, `i.x`, `c.x`, `a#b` and `spline(x, 3)`",
        "make any other with `generate` first",
        span=node.span,
    )
