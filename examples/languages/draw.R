# Prints draws of R, one on each line: Rscript draw.R beta|sample|old-sample SEED N
arguments <- commandArgs(trailingOnly = TRUE)
set.seed(as.integer(arguments[2]))
n <- as.numeric(arguments[3])
if (arguments[1] == "old-sample") suppressWarnings(RNGkind(sample.kind = "Rounding"))
x <- if (arguments[1] == "beta") rbeta(n, 2, 3) else sample(1717986918, n, replace = TRUE)
writeLines(sprintf("%.17g", x))
