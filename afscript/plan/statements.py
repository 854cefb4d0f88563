"""Plans each statement that is one step, and notes in the scope what it names."""

import math
from collections.abc import Mapping
from dataclasses import replace

from afscript.catalog.formats import WRITES
from afscript.catalog.functions import FUNCTIONS, STATISTICS
from afscript.catalog.kinds import KINDS
from afscript.catalog.statements import STATEMENTS
from afscript.diagnostics import AfscriptError, Span
from afscript.plan import steps as s
from afscript.plan.causes import plan_assume, plan_scenario
from afscript.plan.data_steps import check_replicates, join_keys
from afscript.plan.definitions import plan_adjustment, plan_definition
from afscript.plan.estimates import by_names, plan_estimate, plan_table, result_name
from afscript.plan.expressions import Resolver, literal
from afscript.plan.help import help_text
from afscript.plan.options import plan_options
from afscript.plan.scope import Let, Scope, find, require
from afscript.plan.studies import plan_study
from afscript.syntax import tree as t
from afscript.words import suggestion


class StatementPlanner:
    """It has a method for each keyword. `overrides` are the `--set` values, and `used` the constants that were read."""

    def __init__(self, overrides: Mapping[str, str], scope: Scope) -> None:
        self.overrides, self.scope = overrides, scope
        self.used: set[str] = set()

    def step(self, statement: t.Statement) -> s.Step:
        step: s.Step = getattr(self, f"_{statement.keyword}")(statement, Resolver(self.scope, self.used))
        return step

    def _need_data(self) -> None:
        if not self.scope.has_data:
            raise AfscriptError("no data is loaded", 'start with `use "FILE"`, or with `use demo` to try things')

    def _options(self, statement: t.Statement, resolver: Resolver) -> s.Options:
        return plan_options(statement, STATEMENTS[statement.keyword].options, statement.keyword, resolver)

    def _use(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        self.scope = self.scope.with_new_data()
        if statement.files:
            return s.Use(statement.span, resolver.file(statement.files[0]), self._options(statement, resolver))
        name = statement.names[0]
        if name.name.lower() != "demo":
            raise AfscriptError(
                f"no bundled data `{name.name}`",
                f'a file name goes in quotes: use "{name.name}.csv"',
                "`use demo` loads a simulated survey",
                span=name.span,
            )
        return s.Use(statement.span, None, plan_options(statement, (), "use demo", resolver))

    def _join(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        files = tuple(map(resolver.file, statement.files))
        mine, theirs, rest = join_keys(statement)
        return s.Join(statement.span, files, mine, theirs, self._options(rest, resolver))

    def _append(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        return s.Append(statement.span, tuple(map(resolver.file, statement.files)), self._options(statement, resolver))

    def _generate(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        assert statement.value
        value, condition = resolver.resolve(statement.value), resolver.optional(statement.items("if"))
        within = statement.clause("within")
        if within and not any(isinstance(x, t.Call) and x.function in STATISTICS for x in t.walk((value, condition))):
            raise AfscriptError(
                "`within` gives the groups of a statistic, and there is none here",
                "use `mean(x)`, `median(x)`, `total(x)` or `count(x)`",
                span=within.span,
            )
        new = statement.keyword == "generate"
        return s.Assign(statement.span, statement.names[0], new, value, condition, statement.named("within"))

    def _rename(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        return s.Rename(statement.span, *statement.names)

    def _keep(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        return s.Select(statement.span, statement.keyword == "keep", resolver.optional(statement.items("if")))

    def _survey(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        options = self._options(statement, resolver)
        check_replicates(options)
        return s.Survey(statement.span, options)

    def _study(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        study = plan_study(statement, self._options(statement, resolver))
        self.scope = replace(self.scope, study=None if study.kind == "survey" else study)
        return study

    def _calibrate(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        return s.Calibrate(statement.span, self._options(statement, resolver)["total"], statement.named("within"))

    def _define(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        name = statement.names[0].name
        role = "outcome" if statement.keyword == "define" else "exposure"
        self.scope = replace(self.scope, definitions={**self.scope.definitions, name: role})
        return plan_definition(statement, self._options(statement, resolver), resolver)

    _replace, _drop, _exposure = _generate, _keep, _define

    def _adjust(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        options = self._options(statement, resolver)
        return s.Adjust(statement.span, plan_adjustment(statement, statement.names[0], options, resolver))

    def _index(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        name, groups = statement.names[0], self._options(statement, resolver)["groups"]
        score = t.Name(name.span, f"{name.name}_score")
        return s.Index(statement.span, name, score, statement.named("from"), statement.named("within"), groups)

    def _scenario(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        self.scope = replace(self.scope, scenarios=(*self.scope.scenarios, statement.names[0].name))
        return plan_scenario(statement, resolver)

    def _assume(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        return plan_assume(statement, self.scope)

    def _let(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        assert statement.value
        name, value = statement.names[0].name, resolver.resolve(statement.value)
        for node in t.walk(value):
            if isinstance(node, t.Name):
                hint = suggestion(node.name, self.scope.constants, "text goes in quotes; `generate` makes a column")
                raise AfscriptError(f"`let` names a constant, and `{node.name}` is none", hint, span=node.span)
        known = literal(value)
        if flag := find(name, self.overrides):
            text = self.overrides[flag]
            value = t.Text(value.span, text) if isinstance(known, str) else flag_value(text, value.span)
            if isinstance(known, float) and not isinstance(value, t.Number):
                raise AfscriptError(f"--set {flag}={text}: `{name}` is a number", "give a number, with a decimal point")
            self.used.add(flag)
        elif known is not None:
            value = t.Text(value.span, known) if isinstance(known, str) else t.Number(value.span, known)
        constants = {other: let for other, let in self.scope.constants.items() if other != flag}
        self.scope = replace(self.scope, constants={**constants, name: Let(value, statement, bool(flag))})
        meaning = f"{self.overrides[flag]} (from --set)" if flag else statement.value.span.text
        return s.Declare(statement.span, "let", name, meaning)

    def _function(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        assert statement.value
        name, *parameters = statement.names
        if (entry := FUNCTIONS.get(name.name.lower())) and not entry.yields:
            raise AfscriptError(f"`{name.name}` is a built-in function", "choose another name", span=name.span)
        if len(set(parameters)) < len(parameters):
            raise AfscriptError("two arguments have the same name", "give each its own", span=name.span)
        self.scope = replace(self.scope, functions={**self.scope.functions, name.name: statement})
        return s.Declare(statement.span, "function", name.name, statement.value.span.text)

    def _estimate(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        kind = KINDS.get(statement.names[0].name.lower())
        if kind and kind.needs_data:
            self._need_data()
        step = plan_estimate(statement, resolver)
        self._add_result(statement, step.name, step.kind)
        return step

    def _display(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        assert statement.value
        name, options = result_name(statement, "display", self.scope), self._options(statement, resolver)
        step = s.Display(statement.span, name, resolver.resolve(statement.value), options)
        self._add_result(statement, step.name, "display")
        return step

    def _test(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        node, difference, across = statement.value, None, None
        if isinstance(node, t.Name):
            result = require(node, self.scope.results, "result", "to compare two estimates, write: test A == B")
            across = s.Earlier(node.span, result, "", self.scope.generations[result])
        elif isinstance(node, t.Operation) and node.operator == "==":
            difference = resolver.resolve(replace(node, operator="-"))
        else:
            raise AfscriptError("`test` takes an equation or a result", f"the form is: {STATEMENTS['test'].usage}")
        name = result_name(statement, "test", self.scope)
        step = s.Test(statement.span, name, difference, across, self._options(statement, resolver))
        self._add_result(statement, name, "test")
        return step

    def _table(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        step = plan_table(statement, self._options(statement, resolver), resolver)
        self._add_result(statement, step.name, "table")
        return step

    def _label(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        name, title = statement.names[0], statement.value
        if not (title or statement.pairs):
            raise AfscriptError("`label` needs words", f"for example: {STATEMENTS['label'].example}")
        values = tuple(
            (pair.left.value, resolver.text(pair.right).value)
            for pair in statement.pairs
            if isinstance(pair.left, t.Number | t.Text) and isinstance(pair.right, t.Text)
        )
        text = resolver.text(title).value if isinstance(title, t.Text) else None
        return s.Label(statement.span, name.name, text, values, name.span)

    def _results(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        names = [require(name, self.scope.results, "result", "`results` lists them") for name in statement.names]
        return s.Results(statement.span, names[0] if names else None)

    def _add_result(self, statement: t.Statement, name: str, kind: str) -> None:
        earlier = {other: its_kind for other, its_kind in self.scope.results.items() if other != name}
        counts = {**self.scope.counts, kind: self.scope.counts.get(kind, 0) + (not statement.clause("as"))}
        generations = {**self.scope.generations, name: self.scope.generations.get(name, -1) + 1}
        self.scope = replace(
            self.scope,
            results={**earlier, name: kind},
            counts=counts,
            generations=generations,
            reusable=self.scope.reusable - {name},
        )

    def _assert(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        assert statement.value
        return s.Assert(
            statement.span, resolver.resolve(statement.value), self._options(statement, resolver)["warning"]
        )

    def _help(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        return s.Help(statement.span, help_text(statement.names, self.scope))

    def _look(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        if statement.keyword == "tabulate" and len(statement.names) not in (1, 2):
            raise AfscriptError(
                "`tabulate` takes one variable or two", f"for example: {STATEMENTS['tabulate'].example}"
            )
        keyword, alias = statement.keyword, next((name.name for name in statement.named("as")), None)
        for clause in statement.clauses:
            if (clause.word, keyword) == ("as", "describe") or (clause.word == "by" and keyword != "summarize"):
                raise AfscriptError(
                    f"`{keyword}` takes no `{clause.word}`",
                    f"the form is: {STATEMENTS[keyword].usage}",
                    span=clause.span,
                )
        condition, options = resolver.optional(statement.items("if")), self._options(statement, resolver)
        if alias:
            self._add_result(statement, alias, keyword)
        return s.Look(statement.span, keyword, statement.names, condition, options, by_names(statement), alias)

    def _write(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        keyword, known, options = statement.keyword, self.scope.results, self._options(statement, resolver)
        if len(statement.files) > 1:
            raise AfscriptError(
                "one file is written at a time", "write a statement for each", span=statement.files[1].span
            )
        file = resolver.output(statement.files[0], WRITES[keyword]) if statement.files else None
        if keyword == "plot" and statement.names and self.scope.has_data:
            name, condition = statement.names[0], resolver.optional(statement.items("if"))
            if statement.clauses or not find(name.name, known):
                return s.Distribution(statement.span, name, by_names(statement), condition, file, options)
        if statement.clauses:
            raise AfscriptError("`by` and `if` belong to the plot of a column", "for example: plot hb by sex")
        results = [require(name, known, "result", "a file name goes in quotes") for name in statement.names]
        if not results and keyword in ("export", "plot"):
            results = ([name for name, kind in known.items() if kind != "display"] or [*known])[-1:]
            if not results:
                raise AfscriptError(f"there is no result to {keyword}", "run an `estimate` first")
        return s.Write(statement.span, keyword, tuple(results), file, options, bool(statement.names))

    _describe = _summarize = _tabulate = _list = _count = _look
    _export = _save = _plot = _report = _history = _write


def flag_value(text: str, span: Span) -> t.Expression:
    try:
        number = float(text)
    except ValueError:
        return t.Text(span, text)
    return t.Number(span, number) if math.isfinite(number) and "_" not in text else t.Text(span, text)
