"""`report`: one page that needs no other file and runs no script."""

import base64
import html
import platform
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from importlib import metadata, resources
from pathlib import PurePath

from afscript import __version__
from afscript.diagnostics import AfscriptError, Diagnostic
from afscript.output.figures import render
from afscript.output.html import escaped, grid_html, preformatted, prose, result_html, warning_html
from afscript.output.paragraph import methods
from afscript.plan.planner import Block
from afscript.results import Event, Grid, Message, Result

_LIBRARIES = ("numpy", "scipy", "pandas", "statsmodels", "lark", "pyarrow", "pyreadstat", "matplotlib")
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"


@dataclass(frozen=True)
class Run:
    """Everything so far. `inputs` are each file's name, size and SHA-256."""

    blocks: Sequence[Block]
    events: Sequence[Event]
    inputs: Sequence[tuple[str, int, str]]
    overrides: Mapping[str, str]


def report(run: Run) -> str:
    results = [event for event in run.events if isinstance(event, Result)]
    script = run.blocks[-1].statement.span.source.path
    title = f"Analysis report: {script.name}" if script else "Analysis report"
    paragraphs, references = methods(results)
    warnings = [event for event in run.events if isinstance(event, Diagnostic)]
    sections = {
        "Results": "".join(warning_html(one.message) for one in warnings)
        + ("".join(map(_result, results)) or "<p>Nothing has been estimated yet.</p>"),
        "Methods": "".join(f"<p>{prose(text)}</p>" for text in paragraphs)
        + f"<ol>{''.join(f'<li>{escaped(text)}</li>' for text in references)}</ol>",
        "Data": _data(run),
        "Script": _scripts(run),
        "Versions": f"<p>{escaped(_versions(results))}</p>",
    }
    style = resources.files("afscript.output").joinpath("report.css").read_text(encoding="utf-8")
    return f"""<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{html.escape(title)}</title><style>{style}</style></head><body>
<h1>{escaped(title)}</h1>
<p class="notes">{datetime.now().astimezone():%Y-%m-%d %H:%M %Z}, afscript {__version__}</p>
<nav>{"".join(f'<a href="#{name.lower()}">{name}</a>' for name in sections)}</nav>
{"".join(f'<h2 id="{name.lower()}">{name}</h2>{body}' for name, body in sections.items())}
</body></html>
"""


def _result(result: Result) -> str:
    parts = [f"<h3>{escaped(result.name)}</h3>", preformatted(result.statement), result_html(result)]
    if result.kind not in ("display", "ess"):
        try:
            picture = base64.b64encode(render(result, "svg", None, [])).decode()
            parts.append(f'<img alt="Figure: {html.escape(result.title)}" src="data:image/svg+xml;base64,{picture}">')
        except AfscriptError as error:
            parts.append(f'<p class="notes">No figure: {prose(error.diagnostic.message)}.</p>')
    if result.flow:
        rows = tuple((step.replace("`", ""), f"{rows:,}".replace("-", "−")) for step, rows in result.flow)
        parts.append(
            f'<div class="flow">{grid_html(Grid("", ("From rows read to rows analysed", "Rows"), rows))}</div>'
        )
    return "\n".join(parts)


def _data(run: Run) -> str:
    files = Grid("Files read", ("File", "SHA-256", "Bytes"), tuple((n, c, f"{size:,}") for n, size, c in run.inputs), 2)
    log = [event.text for event in run.events if isinstance(event, Message) and not event.block]
    listings = [grid_html(event) for event in run.events if isinstance(event, Grid) and not event.records]
    return (
        (f'<div class="files">{grid_html(files)}</div>' if run.inputs else "<p>No file was read.</p>")
        + f"<h3>What each step did</h3><ul>{''.join(f'<li>{prose(text)}</li>' for text in log)}</ul>"
        + "".join(listings)
    )


def _scripts(run: Run) -> str:
    """Files stand whole, with their comments. Of typed text, the statements that succeeded."""
    typed = [block.statement.span.text for block in run.blocks if not block.statement.span.source.path]
    files = {
        script.name: script.text
        for block in run.blocks
        for script in (block.statement.span.source, *block.scripts)
        if script.path or script.library
    }
    flags = " ".join(f"--set {name}={value}" for name, value in run.overrides.items())
    return (
        (f"<p>Run with <code>{escaped(flags)}</code>.</p>" if flags else "")
        + (preformatted("\n".join(typed)) if typed else "")
        + "".join(
            f"<h3>{escaped(PurePath(name).name)}</h3>{preformatted(text.rstrip())}" for name, text in files.items()
        )
    )


def _versions(results: Sequence[Result]) -> str:
    sampled = ("numpyro", "jax") if any(result.convergence for result in results) else ()
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in _LIBRARIES + sampled)
    return f"afscript {__version__} on Python {platform.python_version()}, with {libraries}."
