# Times one maximum-likelihood fit by lme4: of the rows that "terms crossed FILE" wrote, or of a case's CSV file.
suppressMessages(library(lme4))
file <- commandArgs(TRUE)[1]
facts <- sub("csv$", "json", file)
if (file.exists(facts)) {
  rows <- subset(read.csv(file), test == 0)
  formula <- as.formula(jsonlite::fromJSON(facts)$formula)
} else {
  rows <- read.csv(file, header = FALSE)
  formula <- reformulate(c(names(rows)[-(1:3)], "(1 | V2)", "(1 | V3)"), "V1")
}
cat(system.time(lmer(formula, rows, REML = FALSE))[["elapsed"]], "s\n")
