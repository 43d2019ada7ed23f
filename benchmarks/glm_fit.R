# Times M7 in glm. Usage: Rscript glm_fit.R cells.csv repeats. Prints one JSON line.
arguments <- commandArgs(trailingOnly = TRUE)
cells <- read.csv(arguments[1])
cells$slope <- cells$age - mean(cells$age)
cells$curve <- cells$slope^2 - mean(cells$slope^2)
cells <- cells[cells$weights > 0, ]
cells$t <- factor(cells$year)
born <- factor(cells$year - cells$age)
# Three cohorts are dropped, so that the design has full rank.
cells$c <- model.matrix(~ -1 + born)[, -c(1, nlevels(born) %/% 2, nlevels(born))]

seconds <- numeric(0)
for (i in seq_len(as.integer(arguments[2]))) {
  seconds[i] <- system.time(
    m7 <- glm(deaths ~ -1 + offset(log(exposure)) + t + t:slope + t:curve + c, family = poisson, data = cells)
  )[["elapsed"]]
}
cat(sprintf('{"seconds": %f, "loglik": %f}\n', min(seconds), sum(dpois(cells$deaths, fitted(m7), log = TRUE))))
