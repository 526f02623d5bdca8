# Prints the processor seconds that R's `surveillance` takes for a series' week, on the counts in a
# CSV file: a column of dates, and one for each series.
suppressMessages(library(surveillance))
table <- read.csv(commandArgs(TRUE)[1])
counts <- sts(as.matrix(table[-1]), epoch = as.Date(table[[1]]), frequency = 52)
control <- list(
  range = nrow(table), b = 5, w = 3, noPeriods = 10, weightsThreshold = 2.58,
  pastWeeksNotIncluded = 26, pThresholdTrend = 1, thresholdMethod = "nbPlugin",
  alpha = 0.01, limit54 = c(0, 4), glmWarnings = FALSE
)
invisible(suppressWarnings(farringtonFlexible(counts[, 1], control)))
cat("ready\n")
flush(stdout())
used <- system.time(suppressWarnings(farringtonFlexible(counts, control)))
cat((used[["user.self"]] + used[["sys.self"]]) / ncol(counts))
