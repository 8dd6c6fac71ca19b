# Recomputes starts.json with the authors' R package, and prints how far each stored number is from the new one.
# From the repository's root, with a clone of github.com/cgriesbach/grbLMM at commit 1361c04:
#   Rscript tests/Reference/starts.R CLONE/R/grbLMM.R
suppressMessages({ source(commandArgs(TRUE)[1]); library(nlme); library(jsonlite) })

path <- function(name, extension) file.path("tests", "Reference", paste0(name, extension))
distance <- function(stored, computed) max(abs(stored - computed) / pmax(1, abs(stored)))

# The package does not return its start, so this keeps the last fit that it asked nlme for.
lastStart <- NULL
lme <- function(fixed, random, control) {
  caller <- parent.frame()
  rows <- data.frame(y = caller$y, id = caller$id, caller$Z0[, -1, drop = FALSE])
  effects <- paste(c("1", names(rows)[-(1:2)]), collapse = " + ")
  lastStart <<- nlme::lme(y ~ 1, rows, as.formula(paste("~", effects, "| id")), control = control)
}

starts <- fromJSON(path("starts", ".json"), simplifyDataFrame = FALSE)
for (name in names(starts)) {
  reference <- fromJSON(path(name, ".json"))
  rows <- read.csv(path(name, ".csv"))
  x <- as.matrix(rows[-(1:2)])
  z <- cbind(1, x[, unlist(reference$randomSlopes), drop = FALSE])
  folds <- reference$published$crossValidation$foldOfGroup[as.integer(factor(rows$group))]

  runs <- lapply(sort(unique(folds)), function(fold) {
    out <- folds == fold
    heldOut <- list(ycv = rows$y[out], Xcv = x[out, ], Zcv = z[out, , drop = FALSE], idcv = rows$group[out])
    capture.output(fit <- grbLMM(rows$y[!out], x[!out, ], z[!out, , drop = FALSE], rows$group[!out],
                                 m.stop = length(starts[[name]]$risk), cv.dat = heldOut))
    list(start = c(lastStart$sigma^2, getVarCov(lastStart)), risk = fit$CLCV)
  })

  cat(sprintf("%-10s starts off by %.0e, risk by %.0e\n", name,
    distance(unlist(starts[[name]]$foldStarts), unlist(lapply(runs, `[[`, "start"))),
    distance(starts[[name]]$risk, rowMeans(sapply(runs, `[[`, "risk")))))
}
