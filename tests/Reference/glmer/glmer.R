# Writes each data set as NAME.csv and glmer's Laplace fit to it into glmer.json. Run it in this folder: Rscript glmer.R
options(warn = 1)
library(lme4)
library(jsonlite)

# The fit is to the numbers as the file holds them.
pin <- function(name, family, group, y, features, slopes = character(), weight = 1, offset = 0) {
  file <- paste0(name, ".csv")
  x <- signif(features[, -1, drop = FALSE], 6)
  colnames(x) <- make.names(colnames(x))
  rows <- data.frame(group = as.integer(factor(group)), y = as.numeric(y), weight = weight, offset = signif(offset, 6), x)
  write.csv(rows[rows$weight > 0, ], file, row.names = FALSE, quote = FALSE)
  refit(file, family, slopes)
}

refit <- function(file, family, slopes) {
  message(file)
  rows <- read.csv(file)
  random <- sprintf("(%s | group)", paste(c("1", slopes), collapse = " + "))
  fit <- glmer(reformulate(c(names(rows)[-(1:4)], random), "y"), rows, family, weights = weight, offset = offset,
               control = glmerControl(optimizer = "bobyqa", tolPwrss = 1e-13))
  list(file = unbox(file), family = unbox(family), slopes = slopes,
       coefficients = unname(fixef(fit)), standardErrors = unname(sqrt(diag(as.matrix(vcov(fit))))),
       covariance = as.vector(VarCorr(fit)$group), logLikelihood = unbox(as.numeric(logLik(fit))),
       firstEffects = as.vector(t(head(ranef(fit)$group, 5))))
}

herds <- rbind(transform(cbpp, y = 1, n = incidence), transform(cbpp, y = 0, n = size - incidence))
fits <- list(
  cbpp = with(herds, pin("cbpp", "binomial", herd, y, model.matrix(~period), weight = n)),
  bacteria = with(MASS::bacteria, pin("bacteria", "binomial", ID, y == "y", model.matrix(~ trt + week))),
  contraception = with(mlmRev::Contraception,
    pin("contraception", "binomial", district, use == "Y", model.matrix(~ urban + I(age / 10) + I(age^2 / 100) + livch))),
  contraceptionSlopes = refit("contraception.csv", "binomial", "urbanY"),
  immunization = with(mlmRev::guImmun, pin("immunization", "binomial", mom, immun == "Y", model.matrix(~ kid2p + rural + momWork))),
  epilepsy = with(MASS::epil, pin("epilepsy", "poisson", subject, y, model.matrix(~ period + lbase + trt + lage))),
  epilepsySlopes = refit("epilepsy.csv", "poisson", "period"),
  grouseticks = with(grouseticks, pin("grouseticks", "poisson", BROOD, TICKS, model.matrix(~ YEAR + I(HEIGHT / 100 - 4)))),
  melanoma = with(mlmRev::Mmmec, pin("melanoma", "poisson", region, deaths, model.matrix(~uvb), offset = log(expected))))
write_json(fits, "glmer.json", digits = 8, pretty = TRUE)
