# Writes real data sets as cases (see ../cases/README.md), with lme4's or glmmTMB's results.
#   Rscript make.R labels FOLDER    counts, amounts and trials: the files of this folder
#   Rscript make.R panels FOLDER    further panels, for the benchmarks' accuracy command
suppressMessages({ library(lme4); library(glmmTMB); library(jsonlite) })
args <- commandArgs(TRUE)
dir.create(args[2], showWarnings = FALSE)

from <- function(package, name) { place <- new.env(); data(list = name, package = package, envir = place); as.data.frame(place[[name]]) }

case <- function(name, source, groups, label, features, slopes = character(), family = "gaussian", trials = NULL, offset = NULL, prepare = identity) {
  parts <- strsplit(source, "::")[[1]]
  raw <- prepare(from(parts[1], parts[2]))
  rows <- na.omit(raw[c(groups, label, features, trials, offset)])
  names(rows)[c(1, length(groups) + 1)] <- c("group", "y")
  groups[1] <- "group"
  for (column in names(rows)) {
    if (column %in% groups || !is.numeric(rows[[column]])) rows[[column]] <- paste0("c", as.integer(factor(rows[[column]])))
    else rows[[column]] <- signif(rows[[column]], 6)
  }
  set.seed(1)
  rows$test <- if (args[1] == "panels") as.integer(runif(nrow(rows)) < 0.25) else 0
  train <- rows[rows$test == 0, ]
  random <- c(sprintf("(%s | group)", paste(c("1", slopes), collapse = " + ")), sprintf("(1 | %s)", groups[-1]))
  response <- if (is.null(trials)) "y" else sprintf("cbind(y, %s - y)", trials)
  formula <- as.formula(paste(response, "~", paste(c(features, sprintf("offset(%s)", offset), random), collapse = " + ")))
  facts <- list(source = unbox(source), family = unbox(family), groups = groups, features = features, randomSlopes = slopes)
  facts$trials <- if (!is.null(trials)) unbox(trials)
  facts$offset <- if (!is.null(offset)) unbox(offset)
  if (args[1] == "panels") {
    test <- rows[rows$test == 1, ]
    fit <- if (family == "gaussian") lmer(formula, train) else glmer(formula, train, family = family)
    mean <- predict(fit, test, type = "response", allow.new.levels = TRUE)
    facts$lme4Loss <- unbox(switch(family, gaussian = sqrt(mean((test$y - mean)^2)),
      binomial = -mean(dbinom(test$y, 1, mean, log = TRUE)), poisson = -mean(dpois(test$y, mean, log = TRUE))))
    facts$logLikelihood <- unbox(as.numeric(logLik(if (family == "gaussian") refitML(fit) else fit)))
  } else {
    fit <- glmmTMB(formula, train, family = switch(family, "negative-binomial" = nbinom2, gamma = Gamma("log"), binomial = binomial))
    # From its own start, glmmTMB can stop at a variance of 0 that is no maximum.
    if (length(slopes) > 0) { again <- update(fit, start = list(theta = c(-2, -4, 0), betad = 4)); if (logLik(again) > logLik(fit)) fit <- again }
    facts$logLikelihood <- unbox(as.numeric(logLik(fit)))
    facts$dispersion <- switch(family, "negative-binomial" = unbox(sigma(fit)), gamma = unbox(1 / sigma(fit)^2))
    facts$interceptVariances <- lapply(VarCorr(fit)$cond, function(q) unbox(q[1, 1]))
  }
  write.csv(rows, file.path(args[2], paste0(name, ".csv")), row.names = FALSE, quote = FALSE)
  write_json(facts, file.path(args[2], paste0(name, ".json")), digits = 10, pretty = TRUE)
}

if (args[1] == "labels") {
  nb <- "negative-binomial"
  case("owls", "glmmTMB::Owls", "Nest", "SiblingNegotiation", c("FoodTreatment", "SexParent", "ArrivalTime"), family = nb, offset = "logBroodSize")
  case("salamanders", "glmmTMB::Salamanders", c("site", "spp"), "count", c("mined", "cover", "Wtemp"), family = nb)
  case("epilepsy", "MASS::epil", "subject", "y", c("trt", "lbase", "lage", "V4"), family = nb)
  case("chicks", "datasets::ChickWeight", "Chick", "weight", c("Time", "Diet"), "Time", family = "gamma")
  case("cake", "lme4::cake", "replicate", "angle", c("recipe", "temp"), family = "gamma")
  case("oats", "nlme::Oats", c("plot", "Block"), "yield", c("nitro", "Variety"), family = "gamma", prepare = function(d) transform(d, plot = Block:Variety))
  case("cbpp", "lme4::cbpp", "herd", "incidence", "period", family = "binomial", trials = "size")
  case("oesophagus", "datasets::esoph", "agegp", "ncases", c("alcgp", "tobgp"), family = "binomial", trials = "n", prepare = function(d) transform(d, n = ncases + ncontrols))
  case("admissions", "datasets::UCBAdmissions", "Dept", "admitted", "Gender", family = "binomial", trials = "n", prepare = function(d)
    transform(d[d$Admit == "Admitted", ], admitted = Freq, n = Freq + d$Freq[d$Admit == "Rejected"]))
} else {
  case("cigar", "plm::Cigar", "state", "sales", c("year", "price", "pop", "pop16", "cpi", "ndi", "pimin"))
  case("gasoline", "plm::Gasoline", "country", "lgaspcar", c("year", "lincomep", "lrpmg", "lcarpcap"))
  case("employment", "plm::EmplUK", "firm", "emp", c("year", "wage", "capital", "output"))
  case("crime", "plm::Crime", "county", "lcrmrte", c("lprbarr", "lprbconv", "lprbpris", "lavgsen", "lpolpc", "ldensity", "lwcon", "lwtuc", "lwtrd", "lwfir", "lwser", "lwmfg", "lwfed", "lwsta", "lwloc", "lpctymle", "lpctmin", "region", "smsa"))
  case("labour", "plm::LaborSupply", "id", "lnhr", c("lnwg", "kids", "age", "disab", "year"))
  case("rice", "plm::RiceFarms", "id", "logout", c("size", "status", "varieties", "bimas", "seed", "urea", "phosphate", "totlabor", "wage", "region"), prepare = function(d) transform(d, logout = log(goutput)))
  case("guns", "AER::Guns", "state", "violent", c("year", "prisoners", "afam", "cauc", "male", "population", "income", "density", "law"))
  case("airlines", "AER::USAirlines", "firm", "logcost", c("output", "price", "load"), prepare = function(d) transform(d, logcost = log(cost)))
  case("seatbelts", "AER::USSeatBelts", "state", "fatalities", c("miles", "seatbelt", "speed65", "speed70", "drinkage", "alcohol", "income", "age", "enforce"))
  case("gas", "AER::NaturalGas", "state", "consumption", c("price", "eprice", "oprice", "lprice", "heating", "income"))
  case("ratings", "AER::TeachingRatings", "prof", "eval", c("minority", "age", "gender", "credits", "beauty", "division", "native", "tenure", "students", "allstudents"))
  case("highschool", "mlmRev::Hsb82", "school", "mAch", c("minrty", "sx", "cses", "meanses", "sector"), "cses")
  case("language", "mlmRev::bdf", "schoolNR", "langPOST", c("IQ.verb", "IQ.perf", "sex", "Minority", "aritPRET", "langPRET", "ses", "schoolSES", "satiprin", "meetings", "homework", "classsiz", "groupsiz"))
  case("science", "mlmRev::Gcsemv", "school", "written", c("gender", "course"))
  case("early", "mlmRev::Early", "id", "cog", c("age", "trt"))
  case("oxboys", "nlme::Oxboys", "Subject", "height", c("age", "age2"), "age", prepare = function(d) transform(d, age2 = age^2))
  case("milk", "nlme::Milk", "Cow", "protein", c("Time", "time2", "Diet"), "Time", prepare = function(d) transform(d, time2 = Time^2))
  case("rats", "nlme::BodyWeight", "Rat", "weight", c("Time", "Diet"), "Time")
  case("soybean", "nlme::Soybean", "Plot", "logweight", c("Time", "time2", "Variety", "Year"), prepare = function(d) transform(d, logweight = log(weight), time2 = Time^2))
  case("pigs", "geepack::dietox", "Pig", "Weight", c("Time", "Evit", "Cu", "Start", "Feed"), "Time")
  case("spruces", "MASS::Sitka", "tree", "size", c("Time", "treat"))
  case("petrol", "MASS::petrol", "No", "Y", c("SG", "VP", "V10", "EP"))
  case("wheeze", "geepack::ohio", "id", "resp", c("age", "smoke"), family = "binomial")
  case("contraception", "mlmRev::Contraception", "district", "used", c("livch", "age", "age2", "urban"), family = "binomial", prepare = function(d) transform(d, used = as.integer(use == "Y"), age2 = age^2 / 100))
  case("immunisation", "mlmRev::guImmun", "mom", "done", c("kid2p", "mom25p", "ord", "ethn", "momEd", "momWork", "rural", "pcInd81"), family = "binomial", prepare = function(d) transform(d, done = as.integer(immun == "Y")))
  case("bacteria", "MASS::bacteria", "ID", "found", c("trt", "week"), family = "binomial", prepare = function(d) transform(d, found = as.integer(y == "y")))
  case("seizures", "MASS::epil", "subject", "y", c("trt", "lbase", "lage", "V4"), family = "poisson")
  case("salamanders", "glmmTMB::Salamanders", "site", "count", c("spp", "mined", "cover", "DOP", "Wtemp", "DOY"), family = "poisson")
}
