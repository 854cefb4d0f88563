"""Supplies the candidates for a place."""

import os
import re
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING

from prompt_toolkit.completion import CompleteEvent, Completer, Completion
from prompt_toolkit.document import Document

from afscript.catalog.entries import OptionEntry
from afscript.catalog.functions import FUNCTIONS
from afscript.catalog.kinds import KINDS
from afscript.catalog.statements import ADJUSTERS, CLAUSES, STATEMENTS
from afscript.plan.help import module_summary, topics
from afscript.plan.scope import Scope, find
from afscript.repl.place import Place, place_at
from afscript.syntax.mistakes import RESERVED
from afscript.syntax.sources import module_names
from afscript.words import one_line, printable

if TYPE_CHECKING:
    from afscript.data.table import Column
    from afscript.runtime.session import Runtime

Candidates = Iterable[tuple[str, str]]  # the text, and a few words about it
_NAMES_SOMETHING_NEW = ("generate", "let", "function", "index", "foreach", "pool", "scenario")
_STUDIES = {  # with the options of each
    "case_control": ("Rows were sampled by their outcome", ("prevalence", "sets")),
    "cohort": ("People were followed until an event", ("time",)),
    "survey": ("A cross-section, which is the default", ()),
}
# In the brackets of RESULT[GROUP, …].TERM, or after them.
_PICKING = re.compile(
    r"""(?P<result>[^\W\d]\w*|`[^`]+`)\[(?P<done>(?:(?:"[^"]*"|[^]",])*,)*)\s*"""
    r"""(?:(?P<group>"[^"]*|[\w.-]*)|(?:"[^"]*"|[^]",])*\]\.(?P<term>`[^`]*|\w*))$"""
)


class ScriptCompleter(Completer):
    """`runtime` gives None while the session is still loading."""

    def __init__(self, runtime: Callable[[], "Runtime | None"]) -> None:
        self._runtime = runtime

    def get_completions(self, document: Document, complete_event: CompleteEvent) -> Iterator[Completion]:
        before = document.text_before_cursor
        if (picking := _PICKING.search(before, max(len(before) - 300, 0))) and place_at(before[: picking.start()]):
            yield from _picks(picking, self._runtime())
            return
        place = place_at(before)
        if place is None or not (place.word or place.owner or complete_event.completion_requested):
            return
        typed = place.word.lstrip("`").casefold()
        found = dict(_Candidates(place, self._runtime()).all())
        starting = [text for text in found if text.lstrip("`").casefold().startswith(typed)]
        # Survey columns have names like hv025, so a word of the label finds them too.
        labelled = (
            []
            if starting or place.quoted or len(typed) < 3 or not place.tokens
            else [text for text, about in found.items() if typed in about.casefold() and not text.endswith(("(", "="))]
        )
        for text in starting + labelled:
            if text == printable(text):
                yield Completion(text, -len(place.word), display_meta=printable(found[text].split(". ")[0][:70]))


def _picks(picking: re.Match[str], runtime: "Runtime | None") -> Iterator[Completion]:
    name = runtime and find(picking["result"].strip("`"), runtime.state.results)
    rows = runtime.state.results[name].rows if runtime and name else ()
    typed = picking["group"] or picking["term"] or ""
    if picking["term"] is not None:
        found = {_as_name(row.term): "" for row in rows}
    else:
        place = re.sub('"[^"]*"', "", picking["done"]).count(",")
        levels = (pair for row in rows for pair in list(row.group.items())[place : place + 1])
        found = {
            f'"{level}"' if isinstance(level, str) else str(level): key for key, level in levels if level is not None
        }
    for text, about in found.items():
        if text == printable(text) and text.lstrip('`"').casefold().startswith(typed.lstrip('`"').casefold()):
            yield Completion(text, -len(typed), display_meta=printable(about))


def _as_name(name: str) -> str:
    return name if re.fullmatch(r"[^\W\d]\w*", name) and name.lower() not in RESERVED else f"`{name}`"


class _Candidates:
    def __init__(self, place: Place, runtime: "Runtime | None") -> None:
        self.place, self.state = place, runtime.state if runtime else None
        self.scope = runtime.scope if runtime else Scope()
        self.kind = (
            KINDS.get(place.tokens[1].lower()) if place.keyword == "estimate" and len(place.tokens) > 1 else None
        )
        entry = self.kind or STATEMENTS.get(place.keyword or "")
        self.options: dict[str, OptionEntry] = {option.name: option for option in entry.options} if entry else {}
        if place.keyword == "study" and len(place.tokens) > 1:
            _, own = _STUDIES.get(place.tokens[1].lower(), ("", ()))
            self.options = {name: self.options[name] for name in own}

    def all(self) -> Candidates:
        place = self.place
        if place.quoted:
            return self._labels() if place.tokens and place.tokens[-1].type == "COMPARE" else self._files()
        if place.owner:
            return self._members(place.owner)
        if not place.tokens:
            return [*((entry.name, entry.help) for entry in STATEMENTS.values()), ("exit", "Leaves the prompt")]
        if option := self.options.get(place.option or ""):
            if option.name == "scenarios":
                return self._scenarios()
            if option.type in ("column", "columns", "expressions"):
                return self._variables()
            return self._values() if option.type == "expression" else [(choice, "") for choice in option.choices]
        names = (
            self._values()
            if "NUMBER" in place.expected
            else self._names()
            if place.expected & {"NAME", "TOPIC"}
            else []
        )
        return [*names, *self._words()]

    def _names(self) -> Candidates:
        keyword, clause, first = self.place.keyword, self.place.clause, len(self.place.tokens) == 1
        if keyword == "help":
            return [(topic, "") for topic in topics(self.scope)]
        if keyword == "import":
            return [(name, module_summary(name)) for name in module_names()]
        if keyword == "use":
            return [("demo", "A simulated survey of children")]
        if keyword == "study":
            return [(kind, about) for kind, (about, _) in _STUDIES.items()] if first else []
        if keyword == "assume":
            exposures = {_as_name(name) for name in self.scope.with_role("exposure")}
            return [*(one for one in self._variables() if one[0] in exposures), *[("none", "No arrows")] * first]
        if keyword == "label" and first:
            return [*self._variables(), *self._scenarios()]
        if keyword in ("export", "results"):
            return self._results()
        if keyword == "plot":
            return [*(self._results() if first else []), *self._variables()]
        if keyword == "table" and clause is None:
            return [*self._variables(), ("median(", "median(x)")]
        if keyword == "estimate" and first:
            return [(kind.name, kind.help) for kind in KINDS.values()]
        if clause == "as" or (first and keyword in _NAMES_SOMETHING_NEW) or keyword == "function":
            return []
        if clause == "by" and keyword in ("define", "exposure", "adjust"):
            return ADJUSTERS.items()
        any_column = self.kind and self.kind.name in ("prevalence", "regression")
        if clause == "for" or (
            clause == "of" and self.kind and self.kind.of in ("outcome", "definitions") and not any_column
        ):
            role = "exposure" if clause == "for" else "outcome" if self.kind and self.kind.of == "outcome" else None
            wanted = {_as_name(name) for name, its_role in self.scope.definitions.items() if role in (None, its_role)}
            return [(name, about) for name, about in self._variables() if name in wanted]
        return [*self._variables(), *([("spline(", "spline(x, DF)")] if clause == "adjust" else [])]

    def _words(self) -> Candidates:
        used = {token.lower() for token in self.place.tokens[1:]}
        for word in (*RESERVED, "all"):
            allowed = self.kind is None or word in self.kind.clauses or word in ("and", "or", "not", "in", "missing")
            allowed &= word != "missing" or "NUMBER" in self.place.expected
            if word.upper() in self.place.expected and allowed and not (word in used and word in CLAUSES):
                yield word, CLAUSES.get(word, ("", ""))[0]
        if "OPTION" in self.place.expected:
            yield from ((f"{name}=", option.help) for name, option in self.options.items() if name not in used)

    def _variables(self) -> list[tuple[str, str]]:
        if not self.state:
            return []
        columns = {name: column.title if (column := self._column(name)) else "" for name in self.state.table.names}
        definitions = {name: definition.text for name, definition in self.state.definitions.items()}
        return [(_as_name(name), about) for name, about in (columns | definitions).items()]

    def _column(self, name: str) -> "Column | None":
        return self.state.table.columns.get(name) or self.state.table.about.get(name) if self.state else None

    def _scenarios(self) -> list[tuple[str, str]]:
        scenarios = self.state.scenarios if self.state else {}
        return [(_as_name(name), one_line(one.span.text)) for name, one in scenarios.items()]

    def _results(self) -> list[tuple[str, str]]:
        return [(_as_name(name), result.title) for name, result in self.state.results.items()] if self.state else []

    def _values(self) -> Candidates:
        yield from self._variables()
        yield from (
            (_as_name(name), let.statement.help if let.statement else "") for name, let in self.scope.constants.items()
        )
        for (name, about), result in zip(self._results(), self.state.results.values() if self.state else ()):
            grouped = any(row.group for row in result.rows)
            if grouped and self.place.keyword == "test" and len(self.place.tokens) == 1:
                yield name, about
            yield from ((name + sign, about) for sign in ".["[: 1 + grouped])
        yield from ((f"{name}(", function.help) for name, function in (FUNCTIONS | dict(self.scope.functions)).items())

    def _members(self, owner: str) -> Candidates:
        if self.state and (name := find(owner, self.state.results)):
            return [(_as_name(row.term), "") for row in self.state.results[name].rows]
        return self._variables() if owner in ("i", "c") else []

    def _labels(self) -> Candidates:
        name = self.state and find(self.place.tokens[-2].strip("`"), self.state.table.names)
        if not (name and (column := self._column(name))):
            return []
        return [(f'{text}"', "") for text in (column.texts or list(column.labels.values()))[:500]]

    def _files(self) -> Candidates:
        folder = self.place.word[: max(map(self.place.word.rfind, "/\\")) + 1]
        slash = folder[-1:] or "/"
        try:
            entries = sorted(os.scandir(os.path.expanduser(folder.replace("\\", "/")) or "."), key=lambda e: e.name)
            return [(folder + e.name + (slash if e.is_dir() else '"'), "") for e in entries if e.name[0] != "."]
        except (OSError, ValueError):
            return []
