"""Tables as LaTeX, for `\\input` into a paper that loads booktabs."""

from collections.abc import Sequence

from afscript.output.grids import header_lines
from afscript.output.parts import Table, body_cells, leading_rows
from afscript.words import printable

_ESCAPES = str.maketrans(
    {sign: "\\" + sign for sign in "&%$#_{}"}
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "<": r"\textless{}"}
    | {
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        '"': "''",
        "`": r"\textasciigrave{}",
    }
    | {"–": "--", "≥": r"$\geq$", "≤": r"$\leq$", "≠": r"$\neq$", "−": "$-$", "μ": r"\textmu{}", "µ": r"\textmu{}"}
    | {"×": r"$\times$", "±": r"$\pm$"}
)
_LONG = 35  # rows that fit on a page


def _escaped(text: str) -> str:
    return printable(text).translate(_ESCAPES)


def _cell(text: str) -> str:
    lines = r" \tabularnewline ".join(map(_escaped, text.split("\n")))
    return rf"\begin{{tabular}}[t]{{@{{}}r@{{}}}}{lines}\end{{tabular}}" if "\n" in text else lines


def latex_document(tables: Sequence[Table], title: str | None) -> str:
    """LaTeX numbers the tables itself."""
    return "\n".join([*([rf"\section*{{{_escaped(title)}}}" + "\n"] if title else []), *map(_table, tables)])


def _table(part: Table) -> str:
    grid, bold = part.grid, leading_rows(part.grid)
    wide = len(grid.header) > 7

    def line(place: int, cells: list[str]) -> str:
        first, *others = map(_cell, cells)
        first = r"\quad " * (place in grid.indented) + (rf"\textbf{{{first}}}" if place in bold else first)
        return " & ".join([first, *others]) + r" \\"

    columns = "l" * grid.labels + "r" * (len(grid.header) - grid.labels)
    head = [r"\toprule", *(" & ".join(map(_escaped, names)) + r" \\" for names in header_lines(grid)), r"\midrule"]
    body = [*(line(*row) for row in enumerate(body_cells(grid, "\n" if wide else " ", "−"))), r"\bottomrule"]
    caption = rf"\caption{{{_escaped(grid.title)}}}"
    notes = _escaped(" ".join(part.notes))
    below = rf"\par\smallskip\noindent\parbox{{\linewidth}}{{\footnotesize {notes}}}"
    if len(grid.rows) + sum(r"\tabularnewline" in row for row in body) > _LONG:
        size = r"\tiny\setlength{\tabcolsep}{2pt}" if wide else ""
        lines = [
            r"% Needs \usepackage{booktabs,longtable}.",
            rf"{{{size}\begin{{longtable}}{{{columns}}}",
            caption + r" \\",
        ]
        return "\n".join([*lines, *head, r"\endfirsthead", *head, r"\endhead", *body, r"\end{longtable}}", below, ""])
    table = [rf"\begin{{tabular}}{{{columns}}}", *head, *body, r"\end{tabular}"]
    table = [r"\setlength{\tabcolsep}{3pt}\resizebox{\linewidth}{!}{%", *table, "}"] if wide else table
    start = [rf"% Needs \usepackage{{booktabs{',graphicx' * wide}}}.", r"\begin{table}[htbp]", r"\centering", caption]
    return "\n".join([*start, *table, below, r"\end{table}", ""])
