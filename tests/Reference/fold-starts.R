# Writes fold-starts.json: the REML start that the R package grbLMM takes in each cross-validation fold.
library(nlme)
library(jsonlite)

starts <- sapply(c("intercepts", "slopes", "ragged", "wide"), simplify = FALSE, function(name) {
  rows <- read.csv(paste0(name, ".csv"))
  reference <- fromJSON(paste0(name, ".json"))
  fold <- reference$published$crossValidation$foldOfGroup[rows$group]
  random <- as.formula(paste("~", paste(c("1", unlist(reference$randomSlopes)), collapse = "+"), "| group"))
  lapply(sort(unique(fold)), function(held) {
    fit <- lme(y ~ 1, random = random, data = rows[fold != held, ], control = lmeControl(opt = "optim"))
    list(residualVariance = unbox(fit$sigma^2), covariance = unname(getVarCov(fit)[, , drop = FALSE]))
  })
})
write_json(starts, "fold-starts.json", digits = NA)
