# How often lme4's |t| for treatment × time exceeds 2, on the rows that the command "trials FILE" wrote.
suppressMessages(library(lme4))
rows <- read.csv(commandArgs(TRUE)[1], header = FALSE, col.names = c("effect", "run", "patient", "y", "time", "treated"))
found <- function(trial) abs(coef(summary(suppressMessages(lmer(y ~ time * treated + (time | patient), trial))))["time:treated", 3]) > 2
print(sapply(split(rows, rows$effect), function(same) mean(sapply(split(same, same$run), found))))
