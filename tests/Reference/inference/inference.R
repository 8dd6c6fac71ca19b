# Writes inference.json. Run it from the repository's root: Rscript tests/Reference/inference/inference.R
options(warn = 1)
suppressMessages({ library(lmerTest); library(jsonlite) })

# The ends of the 95% profile interval of each standard deviation, under lme4's REML criterion.
remlProfile <- function(fit, rows) {
  devfun <- lme4::lmer(formula(fit), rows, devFunOnly = TRUE)
  best <- c(getME(fit, "theta"), sigma(fit))
  last <- length(best)
  deviance <- function(p) lmerTest:::devfun_vp(p, devfun, reml = TRUE)
  sizes <- lengths(getME(fit, "cnms"))
  starts <- cumsum(c(0, choose(sizes + 1, 2)))
  rowsOfL <- unlist(lapply(seq_along(sizes), function(k) {
    row <- row(diag(sizes[k]))[lower.tri(diag(sizes[k]), TRUE)]
    lapply(seq_len(sizes[k]), function(a) starts[k] + which(row == a))
  }), recursive = FALSE)
  lapply(c(rowsOfL, last), function(at) {
    fix <- function(p, sd) {
      p[last] <- abs(p[last])
      p[at] <- if (at[1] == last) sd else p[at] / sqrt(sum(p[at]^2)) * sd / p[last]
      p
    }
    start <- best + 1e-6
    excess <- function(sd) optim(start, function(p) deviance(fix(p, sd)), control = list(
      parscale = pmax(abs(start), 0.01), reltol = 1e-11, maxit = 3000))$value - REMLcrit(fit) - qchisq(0.95, 1)
    sd <- if (at[1] == last) best[last] else best[last] * sqrt(sum(best[at]^2))
    least <- if (at[1] == last) sd / 2 else 0
    lower <- if (excess(least) < 0) 0 else uniroot(excess, c(least, sd), tol = 1e-4 * sd)$root
    c(sd, lower, uniroot(excess, c(sd, 2 * sd + 0.01), extendInt = "upX", tol = 1e-4 * sd)$root)
  })
}

pin <- function(file, formula, family = "gaussian", profile = FALSE, contrast = NULL) {
  message(formula)
  rows <- read.csv(file, stringsAsFactors = TRUE)
  result <- list(file = unbox(file), formula = unbox(formula), family = unbox(family))
  if (family == "gaussian") {
    control <- lmerControl(optimizer = "bobyqa", optCtrl = list(rhoend = 1e-9))
    fit <- lmer(as.formula(formula), rows, control = control)
    table <- coef(summary(fit))
    result$degreesOfFreedom <- unname(table[, "df"])
    if (profile) result$deviations <- lapply(remlProfile(fit, rows), unname)
    if (!is.null(contrast)) {
      result$weights <- contrast
      result$contrast <- unname(unlist(contest1D(fit, contrast, confint = TRUE)[c("Estimate", "Std. Error", "df", "lower", "upper")]))
    }
    fit <- lme4::lmer(as.formula(formula), rows, REML = FALSE, control = control)
  } else {
    fit <- glmer(as.formula(formula), rows, family, control = glmerControl(optimizer = "bobyqa", tolPwrss = 1e-13))
    table <- coef(summary(fit))
    if (profile) {
      ends <- confint(fit, parm = "theta_", quiet = TRUE)
      result$deviations <- lapply(seq_len(nrow(ends)), function(k) unname(c(getME(fit, "theta")[k], ends[k, ])))
    }
  }
  c(result, list(names = rownames(table), estimates = unname(table[, 1]), standardErrors = unname(table[, 2]),
                 aic = unbox(AIC(fit)), bic = unbox(BIC(fit))))
}

case <- function(name) sprintf("tests/Reference/cases/%s.csv", name)
write_json(digits = I(8), pretty = TRUE, path = "tests/Reference/inference/inference.json", x = list(
  sleepstudy = pin("data/sleepstudy.csv", "Reaction ~ Days + (Days | Subject)", profile = TRUE),
  orthodont = pin("data/orthodont.csv", "Distance ~ Age * Female + (Age | Subject)", profile = TRUE, contrast = c(0, 0, 1, 14)),
  chickweight = pin("data/chickweight.csv", "Weight ~ Time + Diet2 + Diet3 + Diet4 + (Time | Chick)", contrast = c(0, 0, -1, 1, 0)),
  exam = pin("data/exam.csv", "ExamScore ~ ReadingTest + Male + GirlsSchool + SchoolAverage + (ReadingTest | School)"),
  ratpups = pin(case("ratpupweight"), "y ~ sex + Lsize + Treatment + (1 | group)", profile = TRUE),
  singular = pin(case("oxide"), "y ~ Source + (1 | group) + (1 | Site)"),
  oxide = pin(case("oxide"), "y ~ Source + (1 | group) + (1 | Lot)", profile = TRUE),
  schools = pin("tests/Reference/formulas/schools.csv", "y ~ year + (year | group) + (year | schoolid)"),
  penicillin = pin(case("penicillin"), "y ~ 1 + (1 | group) + (1 | sample)", profile = TRUE),
  fatalities = pin(case("fatalities"), "y ~ beertax + spirits + unemp + (1 | group) + (1 | year)", profile = TRUE),
  cbpp = pin("tests/Reference/formulas/cbpp.csv", "cbind(incidence, size - incidence) ~ period + (1 | herd)", "binomial", TRUE),
  ticks = pin(case("grouseticks"), "y ~ YEAR + cHEIGHT + (1 | group) + (1 | LOCATION)", "poisson", TRUE),
  aggression = pin(case("verbagg"), "y ~ Gender + btype + situ + (1 | group) + (1 | item)", "binomial")))
