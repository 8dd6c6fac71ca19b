# Times one lme4 fit beside a cross-validated GrbLmm fit on the same rows.
# From the repository's root: Rscript tests/GrbLmm.Benchmarks/lme4.R Tall|Slopes
suppressMessages(library(lme4))

shape <- commandArgs(trailingOnly = TRUE)[1]
file <- tempfile()
printed <- system2("dotnet", c("run -c Release --project tests/GrbLmm.Benchmarks -- export", shQuote(shape), shQuote(file)), stdout = TRUE)
ours <- setNames(scan(text = tail(printed, 1), quiet = TRUE), c("features", "slopes", "seconds"))

features <- paste0("x", seq_len(ours["features"]))
values <- readBin(file, "numeric", n = file.size(file) / 4, size = 4)
rows <- setNames(as.data.frame(matrix(values, ncol = length(features) + 2, byrow = TRUE)), c("group", "y", features))
rows$group <- factor(rows$group)
rm(values)

effects <- paste(c("1", features[2 + seq_len(ours["slopes"])]), collapse = " + ")
formula <- reformulate(c(features, sprintf("(%s | group)", effects)), "y")
seconds <- system.time(lmer(formula, rows, REML = FALSE))[["elapsed"]]
cat(sprintf("%s: lme4 %.1f s, GrbLmm %.3f s, %.0f times faster\n", shape, seconds, ours["seconds"], seconds / ours["seconds"]))
