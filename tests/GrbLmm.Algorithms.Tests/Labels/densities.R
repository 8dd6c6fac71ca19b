# The log-densities in LabelFamilyTests.
options(digits = 15)
print(c(
  dnorm(3, 1.5, log = TRUE), dbinom(1, 1, plogis(-0.7), log = TRUE), dpois(7, exp(1.5), log = TRUE),
  dnbinom(0, size = 0.3, mu = exp(1.5), log = TRUE), dnbinom(1, size = 2.5, mu = exp(1.5), log = TRUE),
  dnbinom(7, size = 2.5, mu = exp(1.5), log = TRUE), dnbinom(700, size = 150, mu = exp(6), log = TRUE),
  dgamma(0.4, 2.5, 2.5 / exp(1.5), log = TRUE), dbinom(3, 10, plogis(-0.7), log = TRUE)))
