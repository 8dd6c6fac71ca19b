# Compares GrbLmm's linear, smooth and tree models with FastTree and mgcv, on the same simulated rows.
# From the repository's root: Rscript tests/GrbLmm.Benchmarks/mgcv.R
suppressMessages(library(mgcv))

benchmarks <- function(...) system2("dotnet", c("run -c Release --project tests/GrbLmm.Benchmarks --", ...), stdout = TRUE)

# A P-spline with 20 coefficients per feature and a random intercept, by REML.
fit_mgcv <- function(rows) {
  features <- grep("^x", names(rows)[!is.na(rows[1, ])], value = TRUE)
  training <- transform(rows[rows$part == "training", c("group", "y", features)], group = factor(group))
  fit <- bam(reformulate(c(sprintf("s(%s, bs = 'ps', k = 20)", features), "s(group, bs = 're')"), "y"), data = training, discrete = TRUE)
  rmse <- function(part) {
    test <- rows[rows$part == part, ]
    test$group <- factor(if (part == "new") levels(training$group)[1] else test$group, levels(training$group))
    sqrt(mean((test$y - predict(fit, test, exclude = if (part == "new") "s(group)"))^2))
  }
  data.frame(truth = rows$truth[1], model = "mgcv", seed = rows$seed[1], known = rmse("known"), new = rmse("new"),
             sigma2 = fit$sig2, tau2 = fit$sig2 / fit$sp[["s(group)"]])
}

file <- tempfile()
invisible(benchmarks("nonlinear-export", shQuote(file)))
rows <- read.table(file, sep = ";", fill = TRUE, col.names = c("truth", "seed", "part", "group", "y", paste0("x", 1:10)))
theirs <- do.call(rbind, lapply(split(rows, rows[c("truth", "seed")]), fit_mgcv))
ours <- read.table(text = grep(";", benchmarks("nonlinear"), value = TRUE), sep = ";", header = TRUE)
results <- merge(ours, theirs, all = TRUE)

options(width = 200, digits = 4)
cat("Means over the seeds\n")
print(aggregate(results[-(1:3)], results[c("model", "truth")], mean), row.names = FALSE)

cat("\nRatios of the RMSE, at the worst seed\n")
for (pair in list(c("smooth", "mgcv"), c("smooth", "linear"), c("trees", "FastTree+group"))) {
  both <- merge(results[results$model == pair[1], ], results[results$model == pair[2], ], by = c("truth", "seed"))
  cat(pair[1], "/", pair[2], "\n")
  print(aggregate(with(both, data.frame(known = known.x / known.y, new = new.x / new.y)), both["truth"], max), row.names = FALSE)
}

cat("\nThe smooth model's variances over the seeds (truth: 0.1 and 1)\n")
print(aggregate(cbind(sigma2, tau2) ~ truth, results[results$model == "smooth", ], range), row.names = FALSE)
