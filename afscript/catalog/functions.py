"""The built-in functions."""

from math import inf

from afscript.catalog.entries import FunctionEntry as F

FUNCTIONS = {
    entry.name: entry
    for entry in (
        F("log", "log(x)", "The natural logarithm.", "log(ferritin)"),
        F("exp", "exp(x)", "e to the power x.", "exp(0.5)"),
        F("sqrt", "sqrt(x)", "The square root.", "sqrt(age)"),
        F("abs", "abs(x)", "x without its sign.", "abs(hb - 110)"),
        F("min", "min(a, b, …)", "The smallest in each row; missing if any is missing.", "min(crp, 50)", 2, inf),
        F("max", "max(a, b, …)", "The largest in each row; missing if any is missing.", "max(crp, 0.1)", 2, inf),
        F("floor", "floor(x)", "x rounded down to a whole number.", "floor(age / 12)"),
        F("round", "round(x [, digits])",
          "x rounded to that many decimals, halves away from zero. A second argument that is a fraction is a "
          "unit, as in Stata: round(x, 0.5).", "round(hb / 10, 1)", 1, 2),
        F("coalesce", "coalesce(a, b, …)", "The first value that is not missing.", "coalesce(malaria, 0)", 2, inf),
        F("inlist", "inlist(x, a, b, …)", "Whether x is one of the values: `x in (a, b)`.",
          'inlist(ses, "low", "middle")', 2, inf),
        F("inrange", "inrange(x, low, high)", "Whether x lies between the two, both included: `x in low..high`.",
          "inrange(age, 6, 23)", 3, 3),
        F("logistic", "logistic(x)", "1 / (1 + exp(-x)): from log odds to a probability.", "logistic(-1.2)"),
        F("normal_cdf", "normal_cdf(z)", "The standard normal probability below z.", "normal_cdf(1.96)"),
        F("normal_quantile", "normal_quantile(p)", "The z with standard normal probability p below it.",
          "normal_quantile(0.975)"),
        F("case", "case(test, value, …, otherwise)",
          "The value after the first true test, or else the last argument. Missing if a test is missing before "
          "one is true.", "case(age < 12, 1, age < 24, 2, 3)", 3, inf),
        F("ifelse", "ifelse(test, yes, no)", "`case` with one test.", "ifelse(age < 24, 105, 110)", 3, 3),
        F("cond", "cond(test, yes, no)", "`case` with one test.", "cond(age < 24, 105, 110)", 3, 3),
        F("any", "any(a, b, …)", "Whether any is true. Skips missing values; missing only if all are.",
          "any(crp > 5, agp > 1)", 1, inf),
        F("rowmean", "rowmean(a, b, …)", "The mean in each row. Skips missing values; missing only if all are.",
          "rowmean(radio, television)", 1, inf),
        F("missing", "missing(x, …)", "Whether any of the values is missing.", "missing(ferritin)", 1, inf),
        F("number", "number(x)", "Text read as a number. Other text becomes missing, and is counted. Of "
          "a labelled column or a date, the bare numbers.",
          'number("12.5")'),
        F("date", "date(text)", "The date that a text such as 2024-03-01 spells. It compares with any file's dates.",
          'date("2024-03-01")', yields=True),
        F("available", "available(a, b, …)",
          "For each file's rows, the first argument whose columns are in the data and that has any value there. It "
          "lets one script serve surveys that name or measure things differently.", "available(hb_venous, hb)", 2, inf),
        *(F(name, f"{name}(RESULT.TERM)", f"The {what} of an earlier estimate.", f"{name}(af1.iron)", yields=True)
          for name, what in (("se", "standard error"), ("lower", "lower limit"), ("upper", "upper limit"))),
        F("published", "published(ratio, lower, upper)  or  published(value, se)",
          "A figure from elsewhere, with its 95% limits or its standard error, independent of all else.",
          "published(1.6, 1.4, 1.8)", 2, 3, yields=True),
        F("band", "band(x, cut, …)",
          "Ordered categories 1, 2, 3, … from each cut up to the next, with labels such as 6–11 and 24+. Missing below "
          "the first cut.", "band(age, 6, 12, 24)", 2, inf, yields=True),
        *(F(name, f"{name}(x)", f"{what} over the population's rows, or those of each `within` group. Unweighted; "
            "skips missing values.", f"{name}(hb)", yields=True)
          for name, what in (("mean", "The mean"), ("median", "The median"), ("total", "The sum"),
                             ("count", "The number of values"))),
    )
}  # fmt: skip

STATISTICS = ("mean", "median", "total", "count")
