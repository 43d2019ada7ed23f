# Times LC and H1 in gnm. Usage: Rscript gnm_fit.R cells.csv repeats. Prints one JSON line.
suppressMessages(library(gnm))
arguments <- commandArgs(trailingOnly = TRUE)
cells <- read.csv(arguments[1])
cells$x <- factor(cells$age)
cells$t <- factor(cells$year)
cells$c <- factor(cells$year - cells$age)

set.seed(1)
lc <- gnm(deaths ~ -1 + offset(log(exposure)) + x + Mult(x, t), family = poisson, data = cells, verbose = FALSE)
start <- c(coef(lc), rep(0, nlevels(cells$c) - 1))
start[is.na(start)] <- 0

seconds <- numeric(0)
for (i in seq_len(as.integer(arguments[2]))) {
  seconds[i] <- system.time(
    h1 <- gnm(deaths ~ -1 + offset(log(exposure)) + x + Mult(x, t) + c,
              family = poisson, data = cells, start = start, verbose = FALSE)
  )[["elapsed"]]
}
loglik <- sum(dpois(cells$deaths, fitted(h1), log = TRUE))
cat(sprintf('{"seconds": %f, "loglik": %f, "converged": %s, "version": "%s", "blas": "%s"}\n',
            min(seconds), loglik, tolower(h1$converged), packageVersion("gnm"),
            if (grepl("openblas", sessionInfo()$BLAS)) "OpenBLAS" else "other BLAS"))
