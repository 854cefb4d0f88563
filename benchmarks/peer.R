# The average AF with jackknife intervals in R's survey package: withReplicates around a vectorized sum over all subsets.
# Usage: Rscript peer.R SURVEY.csv. It prints each exposure's fraction and standard error.
suppressMessages(library(survey))
options(survey.replicates.mse = TRUE)
d <- read.csv(commandArgs(TRUE)[1])
exposures <- grep("^x", names(d), value = TRUE)
k <- length(exposures)
x <- model.matrix(reformulate(c(exposures, "age", "sex", "wealth")), d)
own <- colnames(x) %in% exposures

kept <- as.matrix(expand.grid(rep(list(0:1), k)))  # one row a subset
size <- rowSums(kept)
chance <- function(others) ifelse(others < 0 | others >= k, 0, 1 / (k * choose(k - 1, others)))
shapley <- kept * chance(size - 1) - (1 - kept) * chance(size)

average_af <- function(w, data) {
  beta <- glm.fit(x, data$y, w / mean(w), family = quasibinomial())$coefficients
  log_odds <- drop(x[, !own] %*% beta[!own]) + x[, own] %*% (t(kept) * beta[own])
  drop(crossprod(w, 1 / (1 + exp(-log_odds))) %*% shapley) / sum(w * data$y)
}
design <- as.svrepdesign(svydesign(~cluster, strata = ~stratum, weights = ~weight, data = d), type = "JKn")
fit <- withReplicates(design, average_af)
write.table(cbind(coef(fit), SE(fit)), row.names = FALSE, col.names = FALSE)
