"""Turns statements into steps, in order, with imports and loops written out."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from afscript import limits
from afscript.diagnostics import AfscriptError, Diagnostic, Source, Span, located
from afscript.plan import steps as s
from afscript.plan.estimates import result_name
from afscript.plan.expressions import Resolver
from afscript.plan.loops import plan_loop
from afscript.plan.scope import Let, Scope, find, require
from afscript.plan.statements import StatementPlanner, flag_value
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
    "foreach",
    "test",
    "results",
    "pool",
)


@dataclass(frozen=True)
class Block:
    """The steps of one statement, and the scope after it.

    `scripts` are those that it imports. `inner` are the statements of an import, and `passes` those of a loop.
    """

    statement: t.Statement = field(compare=False)
    steps: tuple[s.Step, ...]
    scope: Scope = field(compare=False)
    scripts: tuple[Source, ...] = field(default=(), compare=False)
    inner: "tuple[Block, ...]" = field(default=(), compare=False)
    passes: "tuple[Block, ...]" = field(default=(), compare=False)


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


class Planner(StatementPlanner):
    """Without a scope, it starts from the `--set` values and the prelude."""

    def __init__(self, overrides: Mapping[str, str], scope: Scope | None = None) -> None:
        super().__init__(overrides, scope or Scope())
        self._importing: list[Source] = []
        self._statements = 0
        if scope is None:
            place = Span(Source("--set", ""), 0, 0)
            given = {name: Let(flag_value(text, place), overridden=True) for name, text in overrides.items()}
            self.scope = Scope(constants=given)
            for module in PRELUDE:
                for statement in parse_module(module):
                    self.nested(statement)

    def check_overrides_used(self) -> None:
        for name in self.overrides:
            if not find(name, self.used):
                others = [other for other in self.scope.constants if other != name]
                hint = suggestion(name, others, f"add `let {name} = …` to the script, and use it")
                raise AfscriptError(f"--set {name}: the script has no constant `{name}`", hint)

    def block(self, statement: t.Statement) -> Block:
        self._importing = [statement.span.source]
        return self.nested(statement)

    def stand_in(self, statement: t.Statement) -> Block:
        """For a statement with an error: makes its name all the same, so that one mistake is reported once."""
        span, steps = statement.span, list[s.Step]()
        for inner in statement.body:
            steps += self.stand_in(inner).steps
        if statement.keyword == "generate":
            steps.append(s.Assign(span, statement.names[0], True, t.Missing(span), None))
        elif statement.keyword in ("define", "exposure"):
            steps.append(s.Define(span, "outcome", statement.names[0].name, t.Missing(span)))
        elif statement.keyword == "pool":
            self.scope, steps = replace(self.scope, has_data=True), [s.Use(span, s.File(span, Path()))]
        elif statement.keyword == "let":
            constants = {**self.scope.constants, statement.names[0].name: Let(t.Number(span, 1.0))}
            self.scope = replace(self.scope, constants=constants)
        elif (
            statement.keyword in ("estimate", "display", "test", "table")
            or statement.clause("as")
            and statement.keyword != "adjust"
        ):
            self._add_result(statement, result_name(statement, "unknown", self.scope), "unknown")
        return Block(statement, tuple(steps), self.scope)

    def nested(self, statement: t.Statement) -> Block:
        with located(statement.span):
            self._statements += 1
            if self._statements > limits.STEPS:
                raise AfscriptError(
                    f"with its imports and loops, the script is past the limit of {limits.STEPS:,} statements",
                    "split it into several runs",
                )
            if statement.keyword not in _WITHOUT_DATA:
                self._need_data()
            words = [clause.word for clause in statement.clauses]
            for index, clause in enumerate(statement.clauses):
                if clause.word in words[:index] and clause.word != "->":
                    raise AfscriptError(
                        f"`{clause.word}` stands twice", "put all of it after the first", span=clause.span
                    )
            if statement.keyword == "import":
                return self._import(statement)
            if statement.keyword in ("foreach", "pool"):
                loop, passes = plan_loop(statement, Resolver(self.scope, self.used), self)
                scripts = tuple(dict.fromkeys(script for block in passes for script in block.scripts))
                return Block(statement, (loop,), self.scope, scripts, passes=passes)
            return Block(statement, (self.step(statement),), self.scope)

    def _import(self, statement: t.Statement) -> Block:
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
        inner = tuple(map(self.nested, statements))
        self._importing.pop()
        scripts = (source, *(script for block in inner for script in block.scripts))
        return Block(statement, tuple(step for block in inner for step in block.steps), self.scope, scripts, inner)
