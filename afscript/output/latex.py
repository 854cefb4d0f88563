"""Tables as LaTeX, for `\\input` into a paper that loads booktabs."""

import re

from afscript.output.grids import header_lines, notes_below, result_grid
from afscript.results import Result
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
)
_LONG = 35  # rows that fit on a page


def _escaped(text: str) -> str:
    return printable(text).translate(_ESCAPES)


def to_latex(result: Result) -> str:
    grid = result_grid(result, paper=True)

    def line(cells: tuple[str, ...]) -> str:
        numbers = (re.sub(r"(?<![-\d])-(?=\d)", "$-$", _escaped(cell)) for cell in cells[grid.labels :])
        return " & ".join([*map(_escaped, cells[: grid.labels]), *numbers]) + r" \\"

    columns = "l" * grid.labels + "r" * (len(grid.header) - grid.labels)
    head = [r"\toprule", *(" & ".join(map(_escaped, names)) + r" \\" for names in header_lines(grid)), r"\midrule"]
    body, caption = [*map(line, grid.rows), r"\bottomrule"], rf"\caption{{{_escaped(grid.title)}}}"
    notes = _escaped(" ".join(notes_below(result, grid)))
    below = rf"\par\smallskip\noindent\parbox{{\linewidth}}{{\footnotesize {notes}}}"
    if len(grid.rows) > _LONG:
        size = r"\tiny\setlength{\tabcolsep}{2pt}" if len(columns) > 7 else ""
        lines = [
            r"% Needs \usepackage{booktabs,longtable}.",
            rf"{{{size}\begin{{longtable}}{{{columns}}}",
            caption + r" \\",
        ]
        return "\n".join([*lines, *head, r"\endfirsthead", *head, r"\endhead", *body, r"\end{longtable}}", below, ""])
    table = [rf"\begin{{tabular}}{{{columns}}}", *head, *body, r"\end{tabular}"]
    wide = len(columns) > 7
    table = [r"\setlength{\tabcolsep}{3pt}\resizebox{\linewidth}{!}{%", *table, "}"] if wide else table
    start = [rf"% Needs \usepackage{{booktabs{',graphicx' * wide}}}.", r"\begin{table}[htbp]", r"\centering", caption]
    return "\n".join([*start, *table, below, r"\end{table}", ""])
