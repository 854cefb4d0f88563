# Prints the values of test_kinds.py, from the simulated survey of tests/helpers.py:
#   PYTHONPATH=tests python -c "import helpers; helpers.simulated().to_csv('survey.csv')"
#   Rscript tests/estimates/kinds_reference.R survey.csv
library(survey); d <- read.csv(commandArgs(TRUE)[1]); options(digits = 12)
des <- svydesign(~psu, strata = ~stratum, weights = ~w, nest = TRUE, data = d)
show <- function(name, x) cat(name, format(unname(c(x)), digits = 10), "\n")
show("total", with(list(t = svytotal(~y, des)), c(coef(t), SE(t))))
show("geometric", with(list(m = svymean(~log(age), des)), exp(confint(m, df = 15))))
show("quantile", svyquantile(~age, des, 0.25, qrule = "math", interval.type = "mean", df = 15)$age[1:3])
show("exact", confint(svyciprop(~I(y & a & b), des, method = "beta")))
show("rao_scott", svychisq(~dose + group, des)$p.value)
show("sd", sqrt(coef(svyvar(~age, subset(des, group == 1)))))
show("means", regTermTest(svyglm(age ~ factor(group), des), ~factor(group), df = 15)$Ftest)
fit <- svyglm(y ~ a + age * factor(group), des, family = quasibinomial, epsilon = 1e-12)
show("logistic", summary(fit)$coefficients[c("age", "age:factor(group)3"), 1:2])
show("term", regTermTest(fit, ~age:factor(group), df = 15)$Ftest)
show("linear", summary(svyglm(age ~ a + factor(dose), des))$coefficients["factor(dose)2", 1:2])
