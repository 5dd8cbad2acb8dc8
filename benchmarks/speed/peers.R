# Usage: Rscript peers.R package table.bin columns, where the file holds doubles, column by column.
# Prints the log-likelihood, and the median wall-clock seconds from data in memory to the estimate.
arguments <- commandArgs(trailingOnly = TRUE)
library(arguments[1], character.only = TRUE)
values <- readBin(arguments[2], "double", file.size(arguments[2]) / 8)
table <- matrix(values, ncol = as.integer(arguments[3]))

jobs <- list(
  survival = function(table) {
    coxph(Surv(table[, 1], table[, 2]) ~ table[, -(1:2)])$loglik[2]
  },
  mixsqp = function(table) {
    time <- table[, 1]
    rates <- exp(seq(-log(max(time)), -log(min(time)), length.out = 200))
    densities <- exp(-outer(time, rates)) * rep(rates, each = length(time))
    weights <- mixsqp(densities, control = list(verbose = FALSE))$x
    sum(log(densities %*% (weights / sum(weights))))
  }
)
job <- jobs[[arguments[1]]]

# As in measure.py: a small run to warm up, then 1.5 seconds of runs, and three unless they are long.
invisible(job(head(table, 500)))
seconds <- c()
end <- Sys.time() + 1.5
while (Sys.time() < end || (length(seconds) < 3 && seconds[1] < 10)) {
  seconds <- c(seconds, system.time(loglik <- job(table))[["elapsed"]])
}
cat(sprintf("%.6f %.3f\n", loglik, median(seconds)))
