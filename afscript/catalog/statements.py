"""The statements and their options."""

from afscript import limits
from afscript.catalog.entries import OptionEntry as Opt
from afscript.catalog.entries import StatementEntry as S
from afscript.catalog.kinds import LEVEL, SURVEY_OPTIONS

_FILE_OPTIONS = (
    Opt("sheet", "literal", "The sheet of a workbook, by name or number; the data frame in an .RData file; or the "
        "file in a zip archive.", 'sheet="children"'),
    Opt("encoding", "text", "The file's character encoding.", 'encoding="windows-1251"'),
    Opt("separator", "text", 'The character between cells; "tab" for a tab.', 'separator=";"'),
    Opt("decimal", "choice", "The decimal mark.", 'decimal=","', choices=(".", ",")),
    Opt("header", "integer", "The line that holds the column names; 0 if there is none.", "header=3",
        bounds=(0, 10_000)),
)  # fmt: skip

_REPLICATE_TYPES = ("jackknife", "jk2", "brr", "fay", "sdr", "bootstrap")
_DESIGN_OPTIONS = (
    Opt("weight", "expression", "The sampling weight. Its scale does not matter.", "weight=hv005/1e6"),
    Opt("cluster", "expressions", "The primary sampling unit. Its ids may repeat across strata.", "cluster=hv021"),
    Opt("strata", "expressions", "The strata: one column, or several in brackets.", "strata=(region, urban)"),
    Opt("fpc", "column",
        "The finite population correction: each stratum's number of clusters in the population, or its sampling "
        "fraction (at most 1).", "fpc=clusters_in_frame"),
    Opt("single", "choice",
        "What a stratum with one cluster adds to the variance: `centered` its total squared, `certainty` nothing.",
        "single=centered", "fail", ("fail", "centered", "certainty")),
    Opt("replicates", "text", "How the names of the replicate-weight columns start.", "replicates=repwt"),
    Opt("type", "choice", "How the replicate weights were made. `jackknife` serves JK1 and JKn.", "type=brr",
        choices=_REPLICATE_TYPES),
    Opt("rho", "number", "Fay's coefficient.", "rho=0.3", bounds=(0, 0.999), needs=("type", ("fay",))),
    Opt("scale", "number", "The multiplier of the replicates' sum of squares, in place of the type's own.",
        "scale=0.05", bounds=(1e-12, 1e12), needs=("type", _REPLICATE_TYPES)),
    Opt("df", "integer", "The degrees of freedom, in place of the rank of the replicate weights less 1.", "df=79",
        bounds=(1, 1e9), needs=("type", _REPLICATE_TYPES)),
    Opt("years", "expression",
        "The length of the survey's period. Stacked surveys whose periods differ count in proportion to them.",
        "years=3.2"),
)  # fmt: skip

_REFERENCE = Opt(
    "reference", "choice",
    "For `by crp` and `by agp`: the level of inflammation that counts as none. `internal` is the population's "
    "lowest decile.", "reference=children", choices=("children", "women", "internal"),
)  # fmt: skip

_TITLE = Opt("title", "text", "The title.", 'title="Anemia in children, 2024"')

STATEMENTS = {
    entry.name: entry
    for entry in (
        S("use", 'use "FILE" [options]  |  use demo',
          "Loads a table, and forgets the design, the population and the definitions. Paths are relative to the "
          "script. `demo` is a simulated survey of children.", "use demo", _FILE_OPTIONS),
        S("join", 'join "FILE"… on KEY… [options]',
          "Adds the columns of other files to the rows with the same key. Every row in use stays. `on a=b` pairs a "
          "column here with one there. A column that is here already is filled in the rows that never had it.",
          'join "lab.csv" on id', _FILE_OPTIONS),
        S("append", 'append "FILE"… [options]', "Adds the rows of other files.", 'append "round2.csv"',
          _FILE_OPTIONS),
        S("generate", "generate NAME = EXPR [if COND] [within VAR…]",
          "Makes a new column. It is missing where COND is not true. `within` gives the groups of `mean`, `median`, "
          "`total` and `count`.",
          "generate years = age / 12", aliases=("gen",)),
        S("replace", "replace NAME = EXPR [if COND]", "Changes a column in the rows where COND is true.",
          "replace hb = missing if hb > 200"),
        S("rename", "rename OLD NEW", "Gives a column another name.", "rename rbp retinol"),
        S("keep", "keep if COND  |  keep all",
          "Narrows the population to the rows where COND is true. The others stay in the design, so standard "
          "errors are right for the subgroup. `keep all` brings them back.", "keep if age in 6..23"),
        S("drop", "drop if COND",
          "Takes the rows where COND is true out of the population. They stay in the design.", "drop if age < 12"),
        S("survey", "survey [weight=EXPR] [cluster=VAR] [strata=VAR] [options]",
          "Sets the sampling design. Without it, each row is its own cluster, with weight 1.",
          "survey weight=weight cluster=cluster strata=stratum", _DESIGN_OPTIONS),
        S("study", "study case_control [prevalence=P | sets=VAR]  |  study cohort time=VAR  |  study survey",
          "Says how the rows were sampled. A case-control study gives odds ratios, and Bruzzi's fractions. In a cohort "
          "the outcome is the event, ratios are hazard ratios, and `at=` gives the times of the fractions.",
          "study case_control prevalence=0.09",
          (Opt("prevalence", "number", "The share of the population that are cases. With it, all goes as in a survey.",
               "prevalence=0.09", bounds=(0, 1)),
           Opt("sets", "columns", "The matched set of each case and control.", "sets=pair"),
           Opt("time", "column", "The time to the event, or to the end of follow-up.", "time=months"))),
        S("calibrate", "calibrate total=EXPR [within VAR…]",
          "Scales the population's weights to a known total in each group. This is post-stratification, "
          "standardization, and the way to give each of several surveys its population.",
          "calibrate total=case(sex == 1, 510000, 490000) within sex",
          (Opt("total", "expression", "What the weights of a group add up to.", "total=children", required=True),)),
        S("foreach", "foreach NAME in (VALUE, …) { … }  |  foreach NAME in LOW..HIGH { … }",
          "Runs statements once for each number, text or name. A result that each pass makes becomes one, with NAME as "
          "its first group.", "foreach cutoff in (10, 12, 15) { exposure iron ferritin < cutoff; estimate af }"),
        S("pool", "pool NAME in (VALUE, …) { use … }",
          "Prepares one survey in each pass, then stacks their rows, populations, definitions and designs. NAME "
          "becomes a column, in which strata and clusters are nested.",
          'pool round in (1, 2) { use "round{round}.dta"; import dhs_children }'),
        S("define", "define NAME [COND] [by ADJUSTER…]",
          "Defines a yes/no outcome, from a condition or from a 0/1 column of that name. With `by`, the value is "
          "adjusted before it is compared with the cut-off.", "define anemia hb < 110 by altitude", (_REFERENCE,)),
        S("exposure", "exposure NAME [COND] [by ADJUSTER…]  |  exposure NAME i.VAR [base=LEVEL]",
          "Defines a risk factor, from a condition, from a 0/1 column of that name, or with several levels. "
          "Removing it moves everyone to the base level.", "exposure iron ferritin_adj < 12",
          (_REFERENCE, Opt("base", "literal", "The level without risk; by default the lowest.", 'base="high"'))),
        S("adjust", "adjust VAR by ADJUSTER… [reference=…] [within VAR…] [as NAME]",
          "Adjusts a biomarker, and makes VAR_adj. Haemoglobin takes `altitude` (m) and `smoking` (cigarettes a day); "
          "others take `crp` (mg/L) and `agp` (g/L), by BRINDA regression. An adjuster reads the column of its name, "
          "or what stands in its brackets: altitude(hv040).",
          "adjust rbp by crp agp reference=children within country", (_REFERENCE,)),
        S("index", "index NAME from VAR… [groups=5] [within VAR…]",
          "Makes an asset index, cut into weighted groups. It is the first principal component, which is kept as "
          "NAME_score.", "index wealth from electricity radio television phone within country",
          (Opt("groups", "integer", "The number of groups.", "groups=3", 5, bounds=(2, 100)),)),
        S("let", "let NAME = EXPR",
          "Names a constant. `{NAME}` inserts it into text, and `--set NAME=VALUE` overrides it.", "let cutoff = 110"),
        S("function", "function NAME(ARG, …) = EXPR",
          "Defines a function of columns or numbers. `##` lines above it are its help text.",
          "function years(months) = months / 12"),
        S("import", 'import MODULE  |  import "FILE.afs"',
          "Runs a module of the standard library, or another script, at this place.", "import who2011",
          aliases=("do",)),
        S("scenario", "scenario NAME VAR = EXPR, … [if COND]",
          "Names changes for `estimate impact`, each computed from the observed row. A yes/no exposure takes the "
          "probability of being exposed, one with levels a level, and a column a value, from which all that derives "
          "from it is computed again. It changes no data.", "scenario half iron = iron * 0.5 if age < 24"),
        S("assume", "assume A -> B -> C, …  |  assume none",
          "States which exposures cause which, in place of earlier arrows. Removing one then changes those that "
          "descend from it.", "assume inflammation -> iron"),
        S("estimate",
          "estimate KIND [of NAME…] [for EXPOSURE…] [adjust TERM… | crude] [by VAR…] [if COND] [options] [as NAME]",
          "Computes an estimate with its interval. Clauses come in any order. In `adjust`, text and fully labelled "
          "columns are categorical and other numbers linear; `i.x` and `c.x` override, `a#b` adds an interaction, "
          "and `spline(x, 3)` a natural spline.", "estimate af adjust age sex ses as main"),
        S("display", "display EXPR [options] [as NAME]",
          "Shows one value. `RESULT.TERM` and `RESULT[GROUP].TERM` read earlier estimates, and what is built from them "
          "gets its interval.", "display hb_cutoff(30, 1, 0)",
          (Opt("interval", "choice",
               "The scale on which the interval is symmetric: log(1 − x) for a `fraction`, the log for a `ratio`, the "
               "logit for a `proportion`. By default the value's own.", "interval=fraction",
               choices=("fraction", "ratio", "proportion")), LEVEL)),
        S("test", "test A == B [as NAME]  |  test RESULT [as NAME]",
          "Tests whether two estimates, or expressions of them, are equal; or whether each term of a result is the "
          "same in all its groups.", "test af1.iron == af1.inflammation", (LEVEL,)),
        S("table", "table VAR… [by VAR] [if COND] [options] [as NAME]",
          "Describes the population, as a paper's Table 1 or a DHS report does: weighted per cents of categories and "
          "definitions, means of numbers, and `median(x)`, with tests across the groups. `i.x` makes a number a "
          "category.", "table age sex ses median(ferritin) iron by anemia",
          (Opt("percent", "choice", "Whether the per cents add up down each group's `column`, or along each `row`.",
               "percent=row", "column", ("column", "row")),
           Opt("cells", "choice", "Shows each figure with its interval.", "cells=interval", choices=("interval",)),
           Opt("flags", "choice", "Withholds figures from under 25 people, and brackets those from under 50.",
               "flags=dhs", choices=("dhs",)), *SURVEY_OPTIONS)),
        S("label", 'label NAME ["Text"] [CODE="Text"…]',
          "Gives a column, a definition or a scenario, or its values, the words that tables and figures show. JSON's "
          "terms, and how a column enters a model, stay as they are.", 'label iron "Iron deficiency"'),
        S("count", "count [if COND]", "Counts the population's rows.", "count if hb < 70"),
        S("results", "results [NAME]", "Lists the results so far, or shows one again.", "results"),
        S("assert", "assert COND [warning=TEXT]", "Stops the run if COND is false for a row of the population.",
          "assert age in 6..59",
          (Opt("warning", "text", "Warns with this text, and goes on. What follows a semicolon is the remedy.",
               'warning="some are too old; check the ages"'),)),
        S("describe", "describe [VAR…] [if COND]",
          "Shows the variables with their types, labels and counts of missing values. Unweighted.", "describe"),
        S("summarize", "summarize [VAR…] [by VAR…] [if COND] [as NAME]",
          "Shows the mean, spread and quartiles of variables. Unweighted; `estimate mean` is weighted.",
          "summarize hb ferritin", aliases=("summarise",)),
        S("tabulate", "tabulate VAR [VAR] [if COND] [as NAME]",
          "Counts the values of one variable, or of two against each other, missing ones too. Counts are unweighted; "
          "a one-way table adds the weighted per cent.", "tabulate ses country", aliases=("tab",)),
        S("list", "list [VAR…] [if COND] [rows=10] [as NAME]", "Shows the first rows as they are, unweighted.",
          "list age sex hb if hb < 80",
          (Opt("rows", "integer", "How many rows to show.", "rows=25", 10, bounds=(1, limits.TABLE_ROWS)),)),
        S("help", "help [TOPIC]", "Explains a statement, a kind of estimate, an option, a function or a module.",
          "help af"),
        S("export", 'export [RESULT…] "FILE" [options]',
          "Writes results, by default the last, as tables. .md, .tex and .docx are rounded for a paper; .csv and "
          ".json have full precision; .xlsx has both.", 'export "table.docx"',
          (_TITLE, Opt("columns", "column", "Spreads this group across the page.", "columns=country"))),
        S("save", 'save "FILE"',
          "Writes the population's rows, with the definitions as columns. The formats are .csv, and with labels "
          ".parquet, .dta and .sav.", 'save "children.dta"'),
        S("plot", 'plot [RESULT] ["FILE"] [options]  |  plot VAR [by VAR] [if COND] ["FILE"] [options]',
          "Draws a result, by default the last, or a column's weighted distribution. The formats are .png, .svg and "
          ".pdf; without a file, it draws bars in the terminal.", 'plot "figure.png"',
          (Opt("type", "choice",
               "Estimates with intervals, stacked shares, or the causal graph. Fractions by group that add up are "
               "stacked by default, and a cohort's at several times are curves.",
               "type=intervals", choices=("intervals", "stacked", "graph")),
           Opt("only", "texts", "Draws only these groups or terms.", 'only=("KEN", "UGA")'), _TITLE)),
        S("report", 'report "FILE" [title=TEXT]',
          "Writes everything so far as one .html page or .docx file. It holds the tables, the figures, the flow of "
          "rows, a methods paragraph, the script, the versions and each file's checksum.",
          'report "report.html"', (_TITLE,)),
        S("history", 'history "FILE.afs"', "Writes the statements that succeeded so far as a script.",
          'history "analysis.afs"'),
    )
}  # fmt: skip

ALIASES = {alias: entry.name for entry in STATEMENTS.values() for alias in entry.aliases}

# Each word's meaning, and an example.
CLAUSES = {
    "of": ("Names the outcome, or what is measured. With one outcome it can be left out.", "estimate af of anemia"),
    "for": ("Picks the exposures of the model, and their order. The default is all.", "estimate af for iron"),
    "adjust": ("Names the covariates: `x`, `i.x`, `c.x`, `a#b` or `spline(x, 3)`.", "estimate af adjust age i.region"),
    "crude": ("Fits each exposure alone, on the same rows.", "estimate af method=levin crude"),
    "by": ("Repeats an estimate in each group, on the same design. In a definition it names the adjusters: "
           "altitude, smoking, crp or agp.", "estimate af by country"),
    "if": ("Limits the statement to the rows where the condition is true.", "estimate af if age < 24"),
    "as": ("Names the result, for `export`, `plot` and `NAME.TERM`.", "estimate af as main"),
    "within": ("Gives the groups of an adjustment, an index, a statistic or a calibration.",
               "adjust rbp by crp reference=children within country"),
    "from": ("Names the assets of an index.", "index wealth from radio phone toilet"),
    "on": ("Names the keys of a join.", 'join "lab.csv" on id'),
}  # fmt: skip

SHIFTS = {
    "altitude": "Haemoglobin, for the altitude in metres",
    "smoking": "Haemoglobin, for cigarettes a day",
}
MARKERS = {
    "crp": "A biomarker, for C-reactive protein in mg/L",
    "agp": "A biomarker, for alpha-1-acid glycoprotein in g/L",
}
ADJUSTERS = SHIFTS | MARKERS
