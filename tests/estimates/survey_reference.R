# Prints the fixed values of test_against_r.py. To repeat, with R's survey package installed:
#   PYTHONPATH=tests:tests/estimates python -c "import test_against_r as t; t.DATA.to_csv('survey.csv')"
#   Rscript tests/estimates/survey_reference.R survey.csv
suppressMessages({library(survey); library(splines)})
options(survey.replicates.mse = TRUE)
d <- read.csv(commandArgs(TRUE)[1])
show <- function(name, x) cat(sprintf('"%s": [%s],\n', name, paste(sprintf("%.12g", x), collapse = ", ")))
tight <- glm.control(1e-13, 100)

odds <- function(design, formula = y ~ a + b + age) {
  fit <- svyglm(formula, design, family = quasibinomial, control = tight)
  exp(coef(fit)[["a"]]) * c(1, SE(fit)[2])
}
replicated_odds <- function(w, data) {
  exp(coef(glm(y ~ a + b + age, quasibinomial, cbind(data, ww = w), weights = ww, control = tight))[["a"]])
}
average <- function(w, data) {
  fit <- glm(y ~ a + b + age, quasibinomial, cbind(data, ww = w), weights = ww, control = tight)
  af <- function(...) 1 - sum(w * predict(fit, transform(data, ...), type = "response")) / sum(w * data$y)
  (af(a = 0) + af(a = 0, b = 0) - af(b = 0)) / 2
}
all_of <- function(name, design) {
  m <- svymean(~y, design)
  both <- function(f) { x <- withReplicates(design, f); c(coef(x), SE(x)) }
  modelled <- if (inherits(design, "svyrep.design")) c(both(replicated_odds), both(average)) else odds(design)
  show(name, c(coef(m), SE(m), modelled))
}
given <- function(prefix, ...) svrepdesign(data = d, weights = ~w, repweights = paste0("^", prefix), ...)

plain <- svydesign(~psu, strata = ~stratum, weights = ~w, data = d, nest = TRUE)
finite <- svydesign(~psu, strata = ~stratum, weights = ~w, fpc = ~frame, data = d, nest = TRUE)
all_of("fpc", finite)
all_of("fpc jackknife", as.svrepdesign(finite, "JKn"))
all_of("jackknife subgroup", subset(as.svrepdesign(plain, "JKn"), psu < 4))
all_of("given jackknife", given("jk", type = "JK1", scale = 19 / 20))
all_of("given brr", given("brr", type = "BRR"))
all_of("given fay", given("fay", type = "Fay", rho = 0.3))
all_of("given bootstrap", given("boot", type = "bootstrap"))
all_of("given scale", given("boot", type = "other", scale = 0.07, rscales = 1))
show("spline", odds(plain, y ~ a + b + ns(age, 4)))
