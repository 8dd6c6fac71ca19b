# Recomputes lme4's and glmmTMB's numbers in lme4.json, cases/, formulas/cases.json and the simulated sets' files, and
# stops at one that differs. Then prints the numbers that stand in the tests' own source.
# Run it from the repository's root: Rscript tests/Reference/lme4.R
suppressMessages({ library(lme4); library(glmmTMB); library(jsonlite) })

path <- function(...) file.path("tests", "Reference", ...)
readRows <- function(file) read.csv(file, stringsAsFactors = TRUE)

# The tolerance is absolute up to 1 and relative above. Optimisers stop at slightly different points.
compare <- function(what, stored, computed, tolerance) {
  stopifnot(length(stored) == length(computed))
  worst <- max(abs(stored - computed) / pmax(1, abs(stored)))
  cat(sprintf("%-55s off by %.0e\n", what, worst))
  stopifnot(worst <= tolerance)
}

fitModel <- function(formula, rows, family = "gaussian", reml = FALSE) {
  formula <- as.formula(formula)
  suppressMessages(suppressWarnings(switch(family,
    gaussian = lmer(formula, rows, REML = reml),
    "negative-binomial" = glmmTMB(formula, rows, family = nbinom2),
    gamma = glmmTMB(formula, rows, family = Gamma("log")),
    glmer(formula, rows, family = family, control = glmerControl(optimizer = "bobyqa")))))
}

heldOutLoss <- function(fit, rows, y, family = "gaussian") {
  mean <- predict(fit, rows, type = "response", allow.new.levels = TRUE)
  switch(family,
    gaussian = sqrt(mean((y - mean)^2)),
    binomial = -mean(dbinom(y, 1, mean, log = TRUE)),
    poisson = -mean(dpois(y, mean, log = TRUE)))
}

formulaOf <- function(label, features, slopes, group) sprintf("%s ~ %s + (%s | %s)",
  label, paste(features, collapse = " + "), paste(c("1", unlist(slopes)), collapse = " + "), group)

compareFit <- function(name, stored, formula, rows) {
  control <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-9))
  fit <- suppressMessages(lmer(as.formula(formula), rows, REML = FALSE, control = control))
  compare(paste(name, "log-likelihood"), stored$logLikelihood, as.numeric(logLik(fit)), 1e-7)
  compare(paste(name, "coefficients"), c(stored$intercept, stored$coefficients), fixef(fit), 1e-4)
  compare(paste(name, "variances"),
    c(stored$residualVariance, stored$covariance), c(sigma(fit)^2, VarCorr(fit)[[1]]), 1e-3)
  if (!is.null(stored$randomEffects)) {
    compare(paste(name, "effects"), c(stored$randomEffects), unlist(ranef(fit)[[1]]), 1e-3)
  }
}

for (name in c("intercepts", "slopes", "ragged")) {
  stored <- fromJSON(path(paste0(name, ".json")))
  rows <- readRows(path(paste0(name, ".csv")))
  formula <- formulaOf("y", names(rows)[-(1:2)], stored$randomSlopes, "group")
  compareFit(name, stored$maximumLikelihood, formula, rows)
}

bundled <- fromJSON(path("lme4.json"))
for (name in names(bundled)) {
  set <- bundled[[name]]
  rows <- readRows(file.path("data", paste0(name, ".csv")))
  formula <- formulaOf(set$label, set$features, set$randomSlopes, set$group)
  compareFit(name, set$maximumLikelihood, formula, rows)
  heldOut <- set$heldOutRows + 1
  fit <- fitModel(formula, rows[-heldOut, ], reml = TRUE)
  compare(paste(name, "loss"), set$lme4TestRmse, heldOutLoss(fit, rows[heldOut, ], rows[heldOut, set$label]), 1e-4)
}

for (file in list.files(path("cases"), "json$", full.names = TRUE)) {
  case <- fromJSON(file)
  name <- sub(".json", "", basename(file), fixed = TRUE)
  rows <- readRows(path("cases", paste0(name, ".csv")))
  # glmer fails on a raw year and its square. Standardising leaves the model as it is.
  if (name == "made-year-squared-poisson") rows[case$features] <- scale(rows[case$features])
  rows <- split(rows, ~test)
  fit <- fitModel(case$formula, rows$`0`, case$family, reml = TRUE)
  compare(paste(name, "loss"), case$lme4Loss, heldOutLoss(fit, rows$`1`, rows$`1`$y, case$family), 1e-4)
  if (case$family == "gaussian") fit <- fitModel(case$formula, rows$`0`)
  compare(paste(name, "log-likelihood"), case$logLikelihood, as.numeric(logLik(fit)), 1e-5)
  for (group in names(case$interceptVariances)) {
    compare(paste(name, "variance of", group), case$interceptVariances[[group]], VarCorr(fit)[[group]][1, 1], 1e-3)
  }
}

for (model in fromJSON(path("formulas", "cases.json"), simplifyVector = FALSE)) {
  rows <- readRows(path(if (model$data == "schools") "formulas" else "cases", paste0(model$data, ".csv")))
  fit <- fitModel(model$formula, rows[rows$test == 0, ], model$family)
  compare(paste(model$data, model$family, "formula"), model$logLikelihood, as.numeric(logLik(fit)), 1e-5)
}

show <- function(what, values) cat(what, ": ", paste(format(values, digits = 10), collapse = " "), "\n", sep = "")

union <- readRows(path("cases", "malesunion.csv"))
formula <- as.formula(fromJSON(path("cases", "malesunion.json"))$formula)
show("CaseTests, malesunion", logLik(glmmTMB(formula, union[union$test == 0, ], family = binomial)))

sleep <- readRows("data/sleepstudy.csv")
fit <- fitModel("Reaction ~ Days + (Days | Subject)", sleep)
z <- cbind(1, sleep$Days)
population <- predict(fit, re.form = NA)
fixed <- mean((population - mean(population))^2)
groups <- mean(rowSums((z %*% VarCorr(fit)$Subject) * z))
total <- fixed + groups + sigma(fit)^2
effects <- as.data.frame(ranef(fit, condVar = TRUE))
show("SleepStudyTests, Q", c(VarCorr(fit)$Subject))
show("SleepStudyTests, ICC and both R2", c(groups / (total - fixed), fixed / total, (fixed + groups) / total))
show("SleepStudyTests, effects of 308 and their deviations", unlist(effects[effects$grp == "308", 4:5]))
