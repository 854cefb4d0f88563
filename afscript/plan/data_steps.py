"""What `join` and `survey` need beyond the catalog's checks."""

from dataclasses import replace

from afscript.catalog.statements import STATEMENTS
from afscript.diagnostics import AfscriptError
from afscript.plan.steps import Options
from afscript.syntax import tree as t


def join_keys(statement: t.Statement) -> tuple[tuple[t.Name, ...], tuple[t.Name, ...], t.Statement]:
    """The keys here, the keys there, and the statement without them: `on a=b` reads as an option."""
    known = [option.name for option in STATEMENTS["join"].options]
    keys, options = [(name, name) for name in statement.names], []
    keys += [(p.left, p.right) for p in statement.pairs if isinstance(p.left, t.Name) and isinstance(p.right, t.Name)]
    for option in statement.options:
        if option.name not in known and isinstance(option.value, t.Name):
            place = replace(option.span, end=option.span.start + len(option.name))
            keys.append((t.Name(place, place.text), option.value))
        else:
            options.append(option)
    if not keys:
        raise AfscriptError("`on` needs a key", 'name the column that both have: join "lab.csv" on id')
    mine, theirs = zip(*sorted(keys, key=lambda pair: pair[0].span.start))
    return mine, theirs, replace(statement, options=tuple(options))


def check_replicates(options: Options) -> None:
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
