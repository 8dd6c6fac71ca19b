# Writes matrices.csv, matrices.json, cbpp.csv and help-pages.json. Run it in this folder.
suppressMessages(library(lme4))
set.seed(16)

n <- 150
dyadic <- function(values) round(values * 256) / 256
rows <- data.frame(
  group = sample(paste0("g", 1:10), n, TRUE), y = dyadic(rnorm(n)), probe = dyadic(rnorm(n)),
  x = dyadic(rnorm(n)), z = dyadic(runif(n, 1, 3)), year = sample(2001:2012, n, TRUE), k = sample(1:3, n, TRUE),
  f = sample(c("a", "b", "c"), n, TRUE), h = sample(c("p", "q"), n, TRUE), w = sample(letters[1:5], n, TRUE),
  flag = runif(n) < 0.5)
write.csv(rows, "matrices.csv", row.names = FALSE, quote = FALSE)

variables <- c("x", "z", "year", "f", "f", "h", "w", "flag", "factor(k)", "log(z)", "sqrt(z)", "I(x^2)", "I(x * z)",
               "I(year^2)", "I(x > 0)", "poly(z, 2)", "poly(x, 2, raw = TRUE)", "scale(x)", "I(1 / z - x)")
terms <- function(depth) {
  if (depth == 0 || runif(1) < 0.15) return(sample(variables, 1))
  operator <- sample(c("+", "-", ":", "*", "/", "%in%", "^"), 1, prob = c(5, 1, 2, 3, 2, 1, 1))
  wrap <- function(text) if (runif(1) < 0.6) paste0("(", text, ")") else text
  if (operator == "^") return(paste0("(", terms(depth - 1), " + ", sample(variables, 1), ")^2"))
  paste(wrap(terms(depth - 1)), operator, wrap(terms(depth - 1)))
}

# Two column spaces that leave the same sums of squares of two random vectors are the same space.
entries <- character()
while (length(entries) < 300) {
  text <- paste0(sample(c("", "0 + ", "1 + "), 1, prob = c(8, 1, 1)), terms(sample(1:3, 1)),
                 sample(c("", " - 1"), 1, prob = c(9, 1)))
  design <- model.matrix(as.formula(paste("~", text)), rows)
  if (ncol(design) == 0 || ncol(design) > 40) next
  parts <- svd(sweep(design, 2, pmax(sqrt(colSums(design^2)), 1e-300), "/"))
  if (any(parts$d < 1e-7 & parts$d > 1e-13)) next  # Rounding would decide the rank.
  basis <- parts$u[, parts$d >= 1e-7, drop = FALSE]
  left <- sapply(rows[c("y", "probe")], function(v) sum((v - basis %*% crossprod(basis, v))^2))
  entries <- c(entries, sprintf('{"terms": "%s", "columns": %d, "rank": %d, "squares": [%.6f, %.6f]}',
                                text, ncol(design), ncol(basis), left[1], left[2]))
}
writeLines(c("[", paste(entries, collapse = ",\n"), "]"), "matrices.json")

cbpp$obs <- seq_len(nrow(cbpp))
write.csv(transform(cbpp, period = paste0("p", period)), "cbpp.csv", row.names = FALSE, quote = FALSE)
example <- function(file, formula, family = "gaussian") {
  data <- read.csv(file.path("../../..", file))
  fit <- if (family == "gaussian") lmer(as.formula(formula), data, REML = FALSE)
         else glmer(as.formula(formula), data, family = family)
  sprintf('{"file": "%s", "formula": "%s", "family": "%s", "logLikelihood": %.6f}', file, formula, family, logLik(fit))
}
herds <- "cbind(incidence, size - incidence) ~ period + (1 | herd)"
writeLines(c("[", paste(collapse = ",\n", c(
  example("data/sleepstudy.csv", "Reaction ~ Days + (Days | Subject)"),
  example("data/sleepstudy.csv", "Reaction ~ Days + (Days || Subject)"),
  example("data/orthodont.csv", paste("Distance ~ Age + (Age | Subject) + (0 + I(1 - Female) | Subject)",
                                      "+ (0 + I((1 - Female) * Age) | Subject)")),
  example("tests/Reference/formulas/cbpp.csv", herds, "binomial"),
  example("tests/Reference/formulas/cbpp.csv", paste(herds, "+ (1 | obs)"), "binomial"))), "]"), "help-pages.json")
