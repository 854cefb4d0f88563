# Writes the made-up files beside it: Rscript make.R
library(haven)
bits <- function(low, high) readBin(writeBin(c(rbind(low, high)), raw(), endian = "little"), "double", length(low), endian = "little")
kinds <- list(
  test = structure(factor(c("yes", "no", "yes")), label = "Rapid test", class = c("labelled", "factor")),
  water = factor(c("well", NA, "tap"), levels = c("tap", NA, "well"), exclude = NULL),
  id = structure(bits(c(7L, 0L, -2L), c(0L, NA, -1L)), label = "Child", class = c("labelled", "integer64")),
  hb = c(1, 2, 3),
  hb = c(4L, NA, 6L),
  age = structure(c(6, 7, 8), label = "Age in months"),
  sex = labelled(c("F", "M", "F"), c(female = "F", male = "M"), label = "Sex"),
  area = labelled(c("1", "2", "1"), c(urban = "1", rural = "2")),
  day = structure(c(0, 1, NA), label = "Visit", class = c("labelled", "Date")),
  nested = list(1, 2, 3)
)
saveRDS(structure(kinds, class = "data.frame", row.names = 1:3), "kinds.rds")
children <- data.frame(hb = c(100, 120))
women <- data.frame(hb = 131:133)
cut_off <- 110
save(cut_off, children, file = "one.RData")
save(children, women, file = "two.RData")
save(cut_off, file = "none.RData")
