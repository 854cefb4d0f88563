"""The afscript form of what Stata, R and SAS users type out of habit."""

import re

_SURVEY = "survey weight=weight cluster=cluster strata=stratum"
_SVY = re.compile(r"(?i)svy\b[^:]*:\s*")
# A pattern, the advice, and a statement that shows it. The statements run on the demo, and a test sees to that.
HABITS = (
    (r"^svyset\b|\bsvydesign\s*\(", "the design is set once", _SURVEY),
    (r"^(stset|stcox|streg)\b|\b(svy)?coxph\s*\(|\bSurv\s*\(",
     "for hazard ratios from `estimate regression`, define the event as the outcome, and name the follow-up",
     "study cohort time=age"),
    (r"^clogit\b|\bclogit\s*\(", "for a conditional `estimate regression`, name the matched sets",
     "study case_control sets=cluster"),
    (r"^punafcc\b", "`estimate af method=model` gives its fraction, after `study cohort time=VAR` or",
     "study case_control"),
    (r"^svy\b[^:]*:\s*(ta|tab\w*)\b|\bsvy(table|chisq)\s*\(",
     "`table` gives weighted per cents and Rao and Scott's test", "table ses by anemia"),
    (r"\b(tbl_(svy)?summary|(svy)?CreateTableOne)\s*\(|^(dtable|table1(_mc)?)\b",
     "`table` makes a Table 1", "table age sex ses median(ferritin) by anemia"),
    (r"\[\s*[pafi]w(eights?)?\s*=\s*(?P<x>\w+)", "weights are set once, for all estimates", r"survey weight=\g<x>"),
    (r"^(regress|reg)\b|\blm\s*\(", "a linear model is", "estimate regression of hb method=linear adjust age sex"),
    (r"^poisson\b|glm\b.*poisson", "for prevalence ratios, define the outcome and the exposures, then",
     "estimate regression method=poisson adjust age sex"),
    (r"^(logit|logistic|glm)\b|\b((svy)?glm|tbl_regression)\s*\(",
     "for odds ratios, define the outcome and the exposures, then", "estimate regression adjust age sex"),
    (r"^lincom\b|\bsvycontrast\s*\(", "name a result with `as`; a sum or a difference of its terms gets an interval",
     "display main.iron - main.inflammation"),
    (r"^nlcom\b|\bdeltamethod\s*\(", "name a result with `as`; any expression of its terms gets an interval",
     "display main.iron / main.joint"),
    (r"^test\b[^=]*(?<![<>!~])=(?!=)(?!.*==)|^(testnl|ttest)\b|\b(svyttest|t\.test)\s*\(",
     "`test` compares the estimates of named results, with `==`", "test main.iron == main.inflammation"),
    (r"^testparm\b|\bregTermTest\s*\(", "a regression tests each term as a whole", "estimate regression adjust i.ses"),
    (r"^margins\b|\b(svypredmeans|avg_comparisons)\s*\(",
     "there are no predictive margins, but the ratio of two of them is",
     "estimate ratio method=kleinman_norton adjust age sex"),
    (r"^(punaf|regpar|getAF|average_paf)", "method=average gives shares that add up, and punaf's fraction is",
     "estimate af method=model adjust age sex"),
    (r"^merge\b|\b(merge|left_join)\s*\(", "files are merged with `join`", 'join "lab.dta" on id'),
    (r"^(library|require)\s*\(|^install\.packages|^(ssc|net) install",
     "the estimators are built in, and only cut-offs and recipes (`help modules`) need loading", "import who2024"),
    (r"\bread[._](csv|dta|sav|sas|xpt|excel)|\breadRDS|^(insheet|infile|sysuse|webuse|import\s+(delim|excel|sas|spss)\w*)\b",
     "`use` opens every kind of data file", 'use "children.dta"'),
    (r"^(hist|histogram|kdensity)\b|\b(svyhist|geom_histogram)\s*\(",
     "`plot` draws a column's weighted distribution", 'plot hb by sex "hb.png"'),
    (r"^(plot|tab|tabulate|summari[sz]e|describe|list)\b.*\s[ic]\.\w", "a column goes by its name alone here",
     "tabulate ses"),
    (r"^tabstat\b", "`table` is weighted; unweighted statistics by group are", "summarize hb ferritin by sex"),
    (r"^(centile|_?pctile)\b|\b(svy)?quantile\s*\(", "weighted quantiles are",
     "estimate quantile of hb at=(0.25, 0.75)"),
    (r"^xtile\b|\bntile\s*\(", "take the cuts from `estimate quantile`, and give them to `band`",
     "generate third = band(hb, 0, 111, 123)"),
    (r"^egen\b.*\bcut\s*\(|\bcut\s*\(", "`band` cuts a number into groups", "generate ages = band(age, 6, 12, 24)"),
    (r"^egen\b.*=\s*row", "`generate` works across columns too", "generate owns = rowmean(radio, television)"),
    (r"(^|:\s*)egen\b", "`generate` has `mean`, `median`, `total` and `count`",
     "generate usual = mean(hb) within country"),
    (r"^(recode|mutate)\b", "`case` takes tests and their values, and last the value for all others",
     "generate ages = case(age < 12, 1, age < 24, 2, 3)"),
    (r"^la(b|bel)?\s+var\w*\s+\w", "a label follows the name", 'label hb "Haemoglobin (g/L)"'),
    (r"^la(b|bel)?\s+(def|val)\w*\s+\w", "values are labelled on the column itself, in one step",
     'label residence 1="urban" 2="rural"'),
    (r"^(prop\.)?table\s*\(|^(ta|tab1|tab2|freq)\b", "`tabulate` counts one variable or two", "tabulate ses sex"),
    (r"^(\w+\$)?(?P<x>[\w.]+)\s*(<-|=(?!=))", "`let` names a constant, and `generate` a column",
     r"generate \g<x> = age / 12"),
    (r"<-\s", "values are named with `=`", "let cutoff = 110"),
    (r",\s*(clear|replace)\s*$", "`clear` and `replace` are not needed: leave them out", ""),
    (r"^(by|bysort|bys)\b", "groups go at the end", "estimate af adjust age by region"),
    (r"^(keep|drop)\s+(?!if\b)\w", "columns need no dropping; `keep` and `drop` choose rows", "drop if age < 12"),
    (r"^(subset|filter)\s*\(", "rows are chosen with `keep`", "keep if age < 24"),
    (r"^(forv(alues)?|for|foreach\s+\w+\s+of)\b|\b[ls]apply\s*\(", "a loop is",
     "foreach months in (12, 24) { estimate prevalence if age < months }"),
    (r"\bpostStratify\s*\(|\bsvystandardize\s*\(|\bpost(strata|weight)\(",
     "weights are scaled to known totals, from a number or a column", "calibrate total=50000 within country"),
    (r"^gen\w*\s+(byte|int|long|float|double|str\d*)\s+\w", "columns need no storage type: leave it out", ""),
    (r"^(local|global|scalar)\b", "constants are named with `let`", "let cutoff = 110"),
    (r"^(mean|svymean)\b", "a weighted mean is", "estimate mean of hb by sex"),
    (r"^(proportion|prop|svyciprop)\b", "a weighted share is", "estimate prevalence of anemia"),
    (r"^(total|svytotal)\b", "a weighted total is", "estimate total of anemia"),
    (r"^(su|sum|summ|summary|codebook|str)\b|^summari[sz]e\b.*,\s*d(etail)?\s*$",
     "`describe` and `tabulate` look at the data, and so does", "summarize hb"),
    (r"^nrow\s*\(", "`count` counts rows", "count if age < 24"),
    (r"^(head|browse|View)\b|^list\b.*\bin\s+\d+\s*/", "`list` shows the first rows", "list age hb rows=20"),
    (r"^(di|dis|disp|print|cat)\b", "`display` shows a value", "display 100 * main.iron"),
    (r"^(cd|setwd)\b", "paths are relative to the script, or at the prompt to the folder where it was started", ""),
    (r"^(clear|set more|log using|capture|preserve|restore|rm\s*\()", "this is not needed: `use` starts afresh", ""),
    (r"^(proc|data|libname|run)\b", "`help` shows a whole analysis, which starts", f'use "children.dta"; {_SURVEY}'),
    (r"^tab\w*\b.*,\s*m(issing)?\s*$", "missing values are always shown: leave the option out", ""),
    (r"\b(by|over|adjust|of|for)\s*[(=]", "a clause takes names, with no brackets and no `=`",
     "estimate af adjust age sex by region"),
    (r"\b(level|method|seed)\(", "options are written with `=`", "estimate af level=90"),
    (r"\b(strata|weight|cluster|fpc)\(", "options are written with `=`", _SURVEY),
    (r"^(define|exposure)\b.*\sif\s", "a definition takes no `if`; use `keep if`, or `case`",
     "exposure infant_iron case(age < 12, ferritin < 12, missing)"),
    (r"%in%", "this is written `in`", "keep if region in (1, 2)"),
    (r"&&|\|\|", "write `and` or `&`, and `or` or `|`", "keep if age < 24 and hb < 110"),
    (r"\bis\.na\s*\(", "this is written `missing(x)`", "keep if not missing(hb)"),
    (r"\w\$(?P<x>\w+)", r"a column goes by its name alone, here `\g<x>`", ""),
    (r"\w##\w", "`a#b` brings `a` and `b` with it", "estimate af adjust age#sex"),
    (r"\*\*", "powers are written with `^`", "generate square = age^2"),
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
    prefix = _SVY.match(bare)
    for pattern, advice, form in HABITS:
        found = re.search(pattern, bare, re.IGNORECASE)
        if found := found or (prefix and re.search(pattern, bare[prefix.end() :], re.IGNORECASE)):
            hint = found.expand(f"{advice}: {form}" if form else advice)
            return f"no prefix is needed after `survey`, and a subpopulation is `if`; {hint}" if prefix else hint
    if re.match(r"(?i)svy\b", bare):
        return "no prefix is needed: after `survey`, every `estimate` uses the design. A subpopulation is `if`"
    return None


def foreign_hint(name: str) -> str | None:
    return f"in afscript this is `{FOREIGN_NAMES[name]}`" if name in FOREIGN_NAMES else None
