"""Warnings for values that would give a wrong result in silence: codes for no answer, and levels spelt two ways."""

import re
import unicodedata
from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from afscript.core.common import Mask
from afscript.data.table import Column
from afscript.diagnostics import Span
from afscript.plan import steps as s
from afscript.syntax import tree as t
from afscript.words import count, folded, listed, number_text
from afscript.workspace.recipes import earlier_version, names_read
from afscript.workspace.state import Context, Stack, Variable

_NO_ANSWER = re.compile(  # on labels without accents: English, French, Spanish, Portuguese
    r"missing|refus|^(don.?t|do(es)? not|doesn.t) know|^(dk|niu)\b|unknown|inconsistent|undetermined|flagged|declined"
    r"|not (present|tested|found|measured|weighed|in (the )?universe|applicable|stated|ascertained|answered)"
    r"|out(side)? (of )?(the )?(plausible|limits|range|universe)|implausible|^no (answer|response|measurement)"
    r"|manquant|ne sait pas|^nsp\b|inconnu|incoherent|indetermin|sans (reponse|objet)|pas de reponse|non.reponse"
    r"|(non|pas) (mesure|teste|pese|present|applicable|concerne|determine|declare)"
    r"|hors (des? |de l.)?(limites|univers|champ|norme)|(cas|valeurs?) (signale|marque|aberrant)"
    r"|no sabe|^ns/n[rc]|faltante|rechaz|rehus|desconocid|ignorad|sin (datos?|informacion|respuesta)"
    r"|no (se )?(aplica|medid|midio|respond|presente)|fuera del? (los )?(limites|rango|universo)"
    r"|(casos?|valor(es)?) (marcad|perdid|senalad|sinalizad|assinalad)|^perdidos?$"
    r"|nao sabe|recus|desconhecid|em falta|omiss[oa]|sem (dados?|informacao|resposta)"
    r"|nao (se )?(aplica|medid|testad|respond|presente)|fora d[eo]s? (limites|intervalo|universo)",
    re.IGNORECASE,
)
_PASS_ON = {"+", "-", "*", "/", "^", "<", "<=", ">", ">=", "log", "sqrt", "abs", "round", "floor", "min", "max"}


def _no_answer_codes(column: Column) -> list[float]:
    """By their labels, or because they lie further from the unlabelled values than those are spread."""
    plain = {code: re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", x)) for code, x in column.labels.items()}
    codes = [code for code, label in plain.items() if _NO_ANSWER.search(label)]
    if column.labels and not column.fully_labelled:
        others = np.setdiff1d(column.levels(), list(column.labels))
        low, high = 2 * others[0] - others[-1], 2 * others[-1] - others[0]
        if len(others) > max(4, len(column.labels)):
            codes += [code for code in column.labels if code and not low <= code <= high]
    return codes


def passed_on(node: t.Expression) -> Iterator[t.Name]:
    """The names whose values go into the result as they are. `case` and the like may be there to mend them."""
    if isinstance(node, t.Name):
        yield node
    elif isinstance(node, t.Operation) and node.operator in _PASS_ON:
        yield from (name for part in node.operands for name in passed_on(part))
    elif isinstance(node, t.Call) and node.function in _PASS_ON | {"rowmean", "band"}:
        yield from (name for part in node.arguments for name in passed_on(part))


def _sources(variable: Variable, rows: Mask) -> list[tuple[Variable, Mask]]:
    """The variables whose values these rows carry."""
    origin = variable.origin
    if isinstance(origin, Stack):
        return [(part, rows[some]) for some, part in origin.parts]
    found = []
    if before := earlier_version(variable):
        same = before.column.values == variable.column.values
        found, rows = [(before, rows & same)], rows & ~same
    if origin and isinstance(origin.step, s.Assign):
        names = names_read(tuple(passed_on(origin.step.value)), origin.read)
        found += [(origin.read.variable(name), rows) for name in names]
    return found


def warn_of_codes(name: t.Name, rows: np.ndarray, context: Context, own: str | None = None) -> None:
    """Surveys code a refusal as a number such as 999, and arithmetic carries it on without its label."""
    asked = context.state.variable(name, own)
    if context.quiet or not (asked.origin or asked.column.labels):
        return
    mask = np.zeros(len(asked.column.values), dtype=bool)
    mask[rows] = True
    waiting = [(asked, mask)]
    while waiting:
        variable, mask = waiting.pop()
        column, mask = variable.column, mask & ~variable.column.missing
        used = column.values[mask][np.isin(column.values[mask], _no_answer_codes(column))] if column.labels else []
        if not len(used):
            waiting += _sources(variable, mask) if mask.any() else []
            continue
        found, source = np.unique(used), name.name if variable is asked else variable.name
        numbers = [number_text(column.own_codes.get(x, x)) for x in found]
        codes = [f'"{column.labels[x]}"' for x in found] if column.positions else numbers
        shown = (f"{number} ({column.labels[x]})" for number, x in zip(numbers, found))
        context.warn(
            f"`{source}` has {listed(shown)} in {count(len(used), 'row')}, which count as real values "
            + ("here" if variable is asked else f"in `{name.name}`"),
            name.span,
            f"if they are none{'' if variable is asked else ', write first'}: "
            f"replace {source} = missing if {source} in ({', '.join(codes)})",
        )


def warn_of_positions(column: Column, span: Span, context: Context) -> None:
    if column.positions:
        context.warn(
            f"`{span.text}` has categories without codes, so its numbers are positions: {column.show_levels()}",
            span,
            f'compare it with a label, as in {span.text} == "{list(column.labels.values())[-1]}"',
        )


def warn_of_spellings(
    column: Column, name: t.Expression, rows: np.ndarray, context: Context, like: str = "", named: Collection[str] = ()
) -> None:
    """For levels that differ only in letter case or spaces; with `like`, only for those of that word.

    A statement that has `named` all the spellings knows of them.
    """
    if context.quiet:
        return
    words = dict(enumerate(column.texts)) if column.texts else column.labels
    alike: dict[str, dict[str, float]] = {}
    for code, word in words.items():
        alike.setdefault(folded(word), {})[word] = code
    rivals = [one for form, one in alike.items() if len(one) > 1 and (not like or form == folded(like))]
    present = set(replace(column, values=column.values[rows]).levels().tolist()) if rivals else set()
    for one in rivals:
        spellings = [word for word, code in one.items() if code in present or word == like]
        if len(spellings) > 1 and not set(spellings) <= set(named):
            text, (*others, last) = name.span.text, (f'"{word}"' for word in spellings)
            context.warn(
                f"`{text}` holds {listed([*others, last])}, which differ only in letter case or spaces, and count as "
                "different values",
                name.span,
                f"if they are the same: replace {text} = {last} if {text} in ({', '.join(others)})",
            )
            return
