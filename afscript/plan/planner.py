"""Turns statements into steps, in order, with imports written out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from afscript import limits
from afscript.catalog.formats import WRITES
from afscript.catalog.functions import FUNCTIONS
from afscript.catalog.kinds import KINDS
from afscript.catalog.statements import STATEMENTS
from afscript.diagnostics import AfscriptError, Diagnostic, Source, Span, located
from afscript.plan import steps as s
from afscript.plan.definitions import plan_adjustment, plan_definition
from afscript.plan.estimates import plan_estimate, result_name
from afscript.plan.expressions import Resolver, literal
from afscript.plan.help import help_text
from afscript.plan.options import plan_options
from afscript.plan.scope import Let, Scope, find, require
from afscript.syntax import sources
from afscript.syntax import tree as t
from afscript.syntax.parser import parse, parse_module
from afscript.words import suggestion

PRELUDE = ("who2011", "inflammation")
_WITHOUT_DATA = (
    "use",
    "let",
    "function",
    "import",
    "display",
    "assert",
    "estimate",
    "help",
    "export",
    "plot",
    "report",
    "history",
)


@dataclass(frozen=True)
class Block:
    """The steps of one statement, and the scope after it. An `import` has many, which `inner` has one by one."""

    statement: t.Statement = field(compare=False)
    steps: tuple[s.Step, ...]
    scope: Scope = field(compare=False)
    scripts: tuple[Source, ...] = field(compare=False)
    inner: "tuple[Block, ...]" = field(default=(), compare=False)


@dataclass(frozen=True)
class Plan:
    blocks: tuple[Block, ...]

    @property
    def steps(self) -> tuple[s.Step, ...]:
        return tuple(step for block in self.blocks for step in block.steps)


def plan(source: Source, scope: Scope | None = None, overrides: Mapping[str, str] | None = None) -> Plan:
    """The plan of a script, from the given scope or from a fresh one."""
    planner = Planner(overrides or {}, scope)
    return Plan(tuple(planner.block(statement) for statement in parse(source)))


def plan_script(
    scripts: Sequence[Source],
    overrides: Mapping[str, str],
    errors: list[Diagnostic] | None = None,
    scope: Scope | None = None,
) -> Plan:
    """The plan of a whole run. Given a list of `errors`, it adds each to it and goes on."""
    planner, blocks = Planner(overrides, scope), []
    for statement in [statement for script in scripts for statement in parse(script)]:
        try:
            blocks.append(planner.block(statement))
        except AfscriptError as error:
            if errors is None:
                raise
            errors.append(error.diagnostic)
            blocks.append(planner.stand_in(statement))
    if not errors:
        planner.check_overrides_used()
    return Plan(tuple(blocks))


class Planner:
    """`overrides` are the `--set` values. Without a scope, it starts from them and the prelude."""

    def __init__(self, overrides: Mapping[str, str], scope: Scope | None = None) -> None:
        self.overrides = overrides
        self.used: set[str] = set()
        self._importing: list[Source] = []
        self._scripts: list[Source] = []
        self._inner: list[Block] = []
        self._statements = 0
        self.scope = scope or Scope()
        if scope is None:
            place = Span(Source("--set", ""), 0, 0)
            given = {name: Let(_flag_value(text, place), overridden=True) for name, text in overrides.items()}
            self.scope = Scope(constants=given)
            for module in PRELUDE:
                for statement in parse_module(module):
                    self._steps(statement)

    def check_overrides_used(self) -> None:
        for name in self.overrides:
            if not find(name, self.used):
                others = [other for other in self.scope.constants if other != name]
                hint = suggestion(name, others, f"add `let {name} = …` to the script, and use it")
                raise AfscriptError(f"--set {name}: the script has no constant `{name}`", hint)

    def block(self, statement: t.Statement) -> Block:
        self._importing, self._scripts = [statement.span.source], [statement.span.source]
        self._inner = []
        return Block(statement, tuple(self._steps(statement)), self.scope, tuple(self._scripts), tuple(self._inner))

    def stand_in(self, statement: t.Statement) -> Block:
        """For a statement with an error: makes its name all the same, so that one mistake is reported once."""
        span, steps = statement.span, list[s.Step]()
        if statement.keyword == "generate":
            steps.append(s.Assign(span, statement.names[0], True, t.Missing(span), None))
        elif statement.keyword in ("define", "exposure"):
            steps.append(s.Define(span, "outcome", statement.names[0].name, t.Missing(span)))
        elif statement.keyword == "let":
            constants = {**self.scope.constants, statement.names[0].name: Let(t.Number(span, 1.0))}
            self.scope = replace(self.scope, constants=constants)
        elif statement.keyword in ("estimate", "display"):
            self._add_result(statement, result_name(statement, "unknown", self.scope), "unknown")
        return Block(statement, tuple(steps), self.scope, ())

    def _steps(self, statement: t.Statement) -> list[s.Step]:
        with located(statement.span):
            self._statements += 1
            if self._statements > limits.STEPS:
                raise AfscriptError(
                    f"with its imports, the script is past the limit of {limits.STEPS:,} statements",
                    "split it into several runs",
                )
            if statement.keyword not in _WITHOUT_DATA:
                self._need_data()
            words = [clause.word for clause in statement.clauses]
            for index, clause in enumerate(statement.clauses):
                if clause.word in words[:index]:
                    raise AfscriptError(
                        f"`{clause.word}` stands twice", "put all of it after the first", span=clause.span
                    )
            if statement.keyword == "import":
                return self._import(statement)
            step: s.Step = getattr(self, f"_{statement.keyword}")(statement, Resolver(self.scope, self.used))
            if len(self._importing) > 1:
                self._inner.append(Block(statement, (step,), self.scope, ()))
            return [step]

    def _need_data(self) -> None:
        if not self.scope.has_data:
            raise AfscriptError("no data is loaded", 'start with `use "FILE"`, or with `use demo` to try things')

    def _options(self, statement: t.Statement, resolver: Resolver) -> s.Options:
        return plan_options(statement, STATEMENTS[statement.keyword].options, statement.keyword, resolver)

    def _import(self, statement: t.Statement) -> list[s.Step]:
        if statement.names:
            remedy = 'a script of your own goes in quotes: import "FILE.afs"'
            module = require(statement.names[0], sources.module_names(), "module", remedy)
            source, statements = sources.from_module(module), parse_module(module)
        else:
            with located(statement.files[0].span):
                source = sources.from_file(Resolver(self.scope, self.used).file(statement.files[0]).existing())
            statements = parse(source)
        chain = " → ".join(other.name for other in [*self._importing, source])
        if source.path and any(other.path and other.path.samefile(source.path) for other in self._importing):
            raise AfscriptError(f"these imports go round in a circle: {chain}", "remove this import")
        if len(self._importing) > limits.IMPORT_DEPTH:
            raise AfscriptError(
                f"imports are nested deeper than the limit of {limits.IMPORT_DEPTH}",
                "import the scripts from one main script",
            )
        self._importing.append(source)
        self._scripts.append(source)
        steps = [step for inner in statements for step in self._steps(inner)]
        self._importing.pop()
        return steps

    def _use(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        self.scope = replace(self.scope, definitions={}, has_data=True)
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
        return s.Join(statement.span, files, statement.named("on"), self._options(statement, resolver))

    def _append(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        return s.Append(statement.span, tuple(map(resolver.file, statement.files)), self._options(statement, resolver))

    def _generate(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        assert statement.value
        value, condition = resolver.resolve(statement.value), resolver.optional(statement.items("if"))
        return s.Assign(statement.span, statement.names[0], statement.keyword == "generate", value, condition)

    def _rename(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        return s.Rename(statement.span, *statement.names)

    def _keep(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        return s.Select(statement.span, statement.keyword == "keep", resolver.optional(statement.items("if")))

    def _survey(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        options = self._options(statement, resolver)
        if options.given("replicates") or options.given("type"):
            for name in ("weight", "replicates", "type", *(["rho"] if options["type"] == "fay" else [])):
                if not options.given(name):
                    raise AfscriptError(
                        f"this design of replicate weights needs `{name}=`",
                        "for example: survey weight=w replicates=repw type=fay rho=0.3",
                    )
            for name in ("cluster", "strata", "fpc", "single"):
                if place := options.given(name):
                    raise AfscriptError(
                        f"`{name}=` does not go with replicate weights, which carry the design",
                        "leave it out",
                        span=place,
                    )
        return s.Survey(statement.span, options)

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
            value = t.Text(value.span, text) if isinstance(known, str) else _flag_value(text, value.span)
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
        step = s.Display(
            statement.span, result_name(statement, "display", self.scope), resolver.resolve(statement.value)
        )
        self._add_result(statement, step.name, "display")
        return step

    def _add_result(self, statement: t.Statement, name: str, kind: str) -> None:
        earlier = {other: its_kind for other, its_kind in self.scope.results.items() if other != name}
        counts = {**self.scope.counts, kind: self.scope.counts.get(kind, 0) + (not statement.clause("as"))}
        generations = {**self.scope.generations, name: self.scope.generations.get(name, -1) + 1}
        self.scope = replace(self.scope, results={**earlier, name: kind}, counts=counts, generations=generations)

    def _assert(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        assert statement.value
        return s.Assert(statement.span, resolver.resolve(statement.value))

    def _help(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        return s.Help(statement.span, help_text(statement.names, self.scope))

    def _look(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        if statement.keyword == "tabulate" and len(statement.names) not in (1, 2):
            raise AfscriptError(
                "`tabulate` takes one variable or two", f"for example: {STATEMENTS['tabulate'].example}"
            )
        condition = resolver.optional(statement.items("if"))
        return s.Look(statement.span, statement.keyword, statement.names, condition, self._options(statement, resolver))

    def _write(self, statement: t.Statement, resolver: Resolver) -> s.Step:
        keyword, result = statement.keyword, None
        if statement.names:
            result = require(statement.names[0], self.scope.results, "result", "a file name goes in quotes")
        elif keyword in ("export", "plot"):
            estimates = [name for name, kind in self.scope.results.items() if kind != "display"] or [
                *self.scope.results
            ]
            if not estimates:
                raise AfscriptError(f"there is no result to {keyword}", "run an `estimate` first")
            result = estimates[-1]
        file = resolver.output(statement.files[0], WRITES[keyword]) if statement.files else None
        return s.Write(statement.span, keyword, result, file, self._options(statement, resolver))

    _describe = _summarize = _tabulate = _list = _look
    _export = _save = _plot = _report = _history = _write


def _flag_value(text: str, span: Span) -> t.Expression:
    try:
        number = float(text)
    except ValueError:
        return t.Text(span, text)
    return t.Number(span, number) if math.isfinite(number) and "_" not in text else t.Text(span, text)
