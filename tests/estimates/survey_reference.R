# Prints the fixed values of test_against_r.py. To repeat, with R's survey package installed:
#   PYTHONPATH=tests:tests/estimates python -c "import test_against_r as t; t.DATA.to_csv('survey.csv')"
#   Rscript tests/estimates/survey_reference.R survey.csv
suppressMessages({library(survey); library(splines)})
options(survey.replicates.mse = TRUE)
d <- read.csv(commandArgs(TRUE)[1])
show <- function(name, x) cat(sprintf('"%s": [%s],\n', name, paste(sprintf("%.8g", x), collapse = ", ")))
tight <- glm.control(1e-13, 100)

odds <- function(design, formula = y ~ a + b + age) {
  fit <- svyglm(formula, design, family = quasibinomial, control = tight)
  exp(coef(fit)[["a"]]) * c(1, SE(fit)[2])
}
# Newton's method, since glm refuses negative weights.
logistic <- function(w, data) {
  x <- model.matrix(~ a + b + age, data)
  beta <- rep(0, 4)
  for (step in 1:12) {
    p <- c(plogis(x %*% beta))
    beta <- beta + solve(crossprod(x, x * w * p * (1 - p)), crossprod(x, w * (data$y - p)))
  }
  c(beta)
}
log_odds <- function(w, data) logistic(w, data)[2]
average <- function(w, data) {
  beta <- logistic(w, data)
  af <- function(...) 1 - sum(w * plogis(model.matrix(~ a + b + age, transform(data, ...)) %*% beta)) / sum(w * data$y)
  (af(a = 0) + af(a = 0, b = 0) - af(b = 0)) / 2
}
all_of <- function(name, design, df = degf(design), adjust = function(w, data) w) {
  if (!inherits(design, "svyrep.design")) {
    m <- svymean(~y, design)
    return(show(name, c(df, coef(m), SE(m), odds(design))))
  }
  both <- function(f) {
    x <- withReplicates(design, function(w, data) f(adjust(w, data), data))
    c(coef(x), SE(x))
  }
  ratio <- both(log_odds)
  show(name, c(df, both(function(w, data) sum(w * data$y) / sum(w)), exp(ratio[1]) * c(1, ratio[2]), both(average)))
}
given <- function(prefix, ..., weights = ~w) {
  suppressWarnings(svrepdesign(data = d, weights = weights, repweights = paste0("^", prefix, "[0-9]"), ...))
}

plain <- svydesign(~psu, strata = ~stratum, weights = ~w, data = d, nest = TRUE)
finite <- svydesign(~psu, strata = ~stratum, weights = ~w, fpc = ~frame, data = d, nest = TRUE)
all_of("fpc", finite)
all_of("fpc jackknife", as.svrepdesign(finite, "JKn"))
all_of("jackknife subgroup", subset(as.svrepdesign(plain, "JKn"), psu < 4), df = degf(subset(plain, psu < 4)))
all_of("given jackknife", given("jk", type = "JK1", scale = 19 / 20))
all_of("given brr", given("brr", type = "BRR"))
all_of("given fay", given("fay", type = "Fay", rho = 0.3))
all_of("given bootstrap", given("boot", type = "bootstrap"))
all_of("given scale", given("boot", type = "other", scale = 0.07, rscales = 1))
show("spline", odds(plain, y ~ a + b + ns(age, 4)))

sizes <- rep(2:6, 2:6)
jk1 <- function(prefix, ...) given(prefix, type = "JK1", scale = 19 / 20, ...)
jkn <- function(prefix, n = sizes, ...) given(prefix, type = "JKn", scale = 1, rscales = (n - 1) / n, ...)
part <- function(design) subset(design, cluster %in% c(0, 5, 6, 9:13, 19) & age > 12)
all_of("JKn", jkn("layer"))
all_of("JKn subgroup", subset(jkn("layer"), cluster > 6))
all_of("JKn rounded", jkn("round_layer", weights = ~whole))
all_of("JKn adjusted", jkn("post_layer"))
all_of("JKn two strata adjusted", jkn("post_two", rep(10, 20)))
all_of("JKn part", part(jkn("layer")))
all_of("JKn adjusted part", part(jkn("post_layer")))
all_of("JK1 rounded", jk1("round_jk", weights = ~whole))
all_of("JK1 adjusted", jk1("post_jk"))
all_of("JK1 part", part(jk1("jk")))
all_of("JK1 adjusted part", part(jk1("post_jk")))
all_of("jk2", given("pair", type = "other", scale = 1, rscales = 1))
all_of("sdr", given("sdr", type = "successive-difference"))
all_of("negative", given("neg", type = "successive-difference"))
m <- svymean(~y, jkn("layer"))
show("df", c(7, plogis(qlogis(coef(m)) + c(-1, 1) * qt(0.975, 7) * c(SE(m)) / (coef(m) * (1 - coef(m))))))

post <- function(design) postStratify(design, ~group, data.frame(group = 1:3, Freq = 1000 * 1:3))
dropped <- post(as.svrepdesign(plain, "JKn"))
all_of("calibrated", post(plain))
all_of("calibrated subgroup", subset(post(plain), age > 30))
all_of("calibrated missing", subset(post(plain), !is.na(some_y)))
# Degrees of freedom are those of the design before its calibration.
all_of("calibrated jackknife", dropped, df = degf(plain))
all_of("calibrated jackknife subgroup", subset(dropped, age > 30), df = degf(plain))
all_of("calibrated fay", post(given("fay", type = "Fay", rho = 0.3)), df = degf(given("fay", type = "Fay", rho = 0.3)))
all_of("calibrated twice", postStratify(dropped, ~dose, data.frame(dose = 0:2, Freq = 2000 + 500 * 0:2)), df = degf(plain))
all_of("calibrated reweighted", dropped, df = degf(plain), adjust = function(w, data) {
  complete <- w * !is.na(data$some_y)
  complete * ave(w, data$stratum, FUN = sum) / ave(complete, data$stratum, FUN = sum)
})
