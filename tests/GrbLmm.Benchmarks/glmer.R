# Times one glmer fit beside a cross-validated binary GrbLmm fit on the same rows.
# From the repository's root, after a Release build: Rscript tests/GrbLmm.Benchmarks/glmer.R
suppressMessages(library(lme4))

file <- tempfile()
ours <- as.numeric(tail(system2("dotnet", c("run -c Release --no-build --project tests/GrbLmm.Benchmarks -- family-export", shQuote(file)), stdout = TRUE), 1))
rows <- read.csv(file, header = FALSE)
formula <- reformulate(c(names(rows)[-(1:2)], "(1 | V1)"), "V2")

# One optimiser for both stages and no Hessian afterwards, which spares glmer time.
control <- glmerControl(optimizer = "bobyqa", calc.derivs = FALSE)
seconds <- system.time(glmer(formula, rows, binomial, control = control))[["elapsed"]]
cat(sprintf("glmer %.1f s, GrbLmm %.3f s, %.0f times faster\n", seconds, ours, seconds / ours))
