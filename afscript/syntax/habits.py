"""The afscript form of what Stata, R and SAS users type out of habit."""

import re

_SURVEY = "survey weight=WEIGHT cluster=PSU strata=STRATUM"
_HABITS = (
    (r"^svyset\b|\bsvydesign\s*\(", f"the design is set with: {_SURVEY}"),
    (r"^svy\b", "no prefix is needed: after `survey`, every `estimate` uses the design. A subpopulation is `if COND`"),
    (r"\[\s*[pafi]w(eights?)?\s*=\s*(?P<x>\w+)", r"weights are set once, for all estimates: survey weight=\g<x>"),
    (r"^(logit|logistic)\b|\b(svy)?glm\s*\(", "for odds ratios: define the outcome and the exposures, then "
     "`estimate ratio method=odds adjust age sex`"),
    (r"^poisson\b", "for prevalence ratios: estimate ratio adjust age sex"),
    (r"^(punaf|regpar|getAF|average_paf)", "`estimate af method=model adjust age sex` gives punaf's fraction; "
     "method=average gives shares that add up"),
    (r"^merge\b|\b(merge|left_join)\s*\(", 'files are merged with: join "FILE" on KEY'),
    (r"^(library|require)\s*\(|^install\.packages|^(ssc|net) install",
     "nothing needs loading: the estimators are built in. `import MODULE` reads cut-offs; see `help modules`"),
    (r"\bread[._](csv|dta|sav|sas|xpt|excel)|\breadRDS|^(insheet|infile|sysuse|webuse|import\s+(delim|excel|sas|spss)\w*)\b",
     'every kind of data file is opened with: use "FILE"'),
    (r"^(\w+\$)?(?P<x>[\w.]+)\s*(<-|=(?!=))",
     r"write `generate \g<x> = …` for a column, or `let \g<x> = …` for a constant"),
    (r"<-\s", "values are named with `=`"),
    (r",\s*(clear|replace)\s*$", "`clear` and `replace` are not needed: leave them out"),
    (r"^(by|bysort|bys)\b", "groups go at the end: estimate af adjust age by region"),
    (r"^(keep|drop)\s+(?!if\b)\w", "`keep` and `drop` choose rows, with `if`. Columns need no dropping"),
    (r"^(subset|filter)\s*\(", "rows are chosen with: keep if COND"),
    (r"^(forv(alues)?|for|foreach\s+\w+\s+of)\b|\b[ls]apply\s*\(", "a loop is: foreach cutoff in (10, 12, 15) { … }"),
    (r"\bpostStratify\s*\(|\bsvystandardize\s*\(|\bpost(strata|weight)\(",
     "weights are scaled to known totals with: calibrate total=TOTAL within GROUP"),
    (r"^(egen|recode|mutate|xtile)\b", "use `generate`, with `case(test, value, …, otherwise)`, `any` or `rowmean`"),
    (r"^gen\w*\s+(byte|int|long|float|double|str\d*)\s+\w", "columns need no storage type: leave it out"),
    (r"^(local|global|scalar)\b", "constants are named with: let NAME = VALUE"),
    (r"^(mean|proportion|prop|svymean)\b", "write `estimate mean of hb`, or `estimate prevalence of anemia`"),
    (r"^(su|sum|summ|summary|count|codebook|str)\b", "look at the data with `summarize`, `describe` or `tabulate`"),
    (r"^(table|ta|tab1|tab2|freq)\b", "write `tabulate VAR`, or `tabulate VAR1 VAR2`"),
    (r"^(head|browse|View)\b|^list\b.*\bin\s+\d+\s*/", "write `list VAR… rows=20`"),
    (r"^(di|dis|disp|print|cat)\b", "write `display EXPR`"),
    (r"^(cd|setwd)\b", "paths are relative to the script, or at the prompt to the folder where it was started"),
    (r"^(clear|set more|log using|capture|preserve|restore|rm\s*\()", "this is not needed: `use` starts afresh"),
    (r"^(proc|data|libname|run)\b", f'start with `use "FILE"` and `{_SURVEY}`; `help` shows a whole analysis'),
    (r"^tab\w*\b.*,\s*m(issing)?\s*$", "missing values are always shown: leave the option out"),
    (r"\b(by|over|adjust|of|for)\s*[(=]",
     "a clause takes names, with no brackets and no `=`: adjust age sex by region"),
    (r"\b(?P<x>level|method|seed|strata|weight|cluster|fpc)\(", r"options are written with `=`: \g<x>=…"),
    (r"^(define|exposure)\b.*\sif\s",
     "a definition takes no `if`: write `case(COND, VALUE, missing)`, or use `keep if`"),
    (r"%in%", "write `x in (1, 2)`"),
    (r"&&|\|\|", "write `and` or `&`, and `or` or `|`"),
    (r"\bis\.na\s*\(", "write `missing(x)`"),
    (r"\w\$(?P<x>\w+)", r"a column goes by its name alone: \g<x>"),
    (r"\w##\w", "write `a#b`; it brings `a` and `b` with it"),
    (r"\*\*", "powers are written with `^`"),
)  # fmt: skip

# Names from other languages that no statement trips over until they are looked up.
FOREIGN_NAMES = {
    "ln": "log", "mi": "missing", "invlogit": "logistic", "plogis": "logistic", "pnorm": "normal_cdf",
    "normal": "normal_cdf", "qnorm": "normal_quantile", "invnormal": "normal_quantile", "int": "floor",
    "pmin": "min", "pmax": "max", "real": "number", "case_when": "case", "if_else": "ifelse", "between": "inrange",
    "NA": "missing", "TRUE": "1", "FALSE": "0", "c": "(1, 2)", "pweight": "weight", "weights": "weight",
    "psu": "cluster", "ids": "cluster", "singleunit": "single",
}  # fmt: skip


def habit_hint(statement: str) -> str | None:
    """For the text of a statement that could not be parsed."""
    bare = re.sub(r""""[^"]*"|'[^']*'""", '""', statement[:300].strip())
    for pattern, hint in _HABITS:
        if found := re.search(pattern, bare, re.IGNORECASE):
            return found.expand(hint)
    return None


def foreign_hint(name: str) -> str | None:
    return f"in afscript this is `{FOREIGN_NAMES[name]}`" if name in FOREIGN_NAMES else None
