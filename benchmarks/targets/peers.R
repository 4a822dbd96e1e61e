# Rscript peers.R PACKAGE RECORDS TAU [MODEL ...]: prints the least processor time of three runs, then the results.
given <- commandArgs(trailingOnly = TRUE)
if (!suppressMessages(suppressWarnings(require(given[1], character.only = TRUE)))) quit(status = 3)
records <- read.csv(given[2])
tau <- as.numeric(given[3])

with_survival <- function() {
  curve <- survfit(Surv(start, time, status == 1) ~ 1, records, id = subject, timefix = FALSE)
  pseudo(curve, times = tau, type = "cumhaz")
}

with_mets <- function() {
  events <- phreg(Surv(start, time, status == 1) ~ cluster(subject), records)
  deaths <- phreg(Surv(start, time, status == 2) ~ cluster(subject), records)
  curve <- recurrentMarginal(events, deaths)
  curve$mu[sum(curve$times <= tau)]
}

# The arm's log ratio and its error in each MODEL, unadjusted and adjusted.
with_mass <- function() {
  first <- records[!duplicated(records$subject), ]
  last <- records[!duplicated(records$subject, fromLast = TRUE), ]
  last$count <- rowsum(1 * (records$status == 1), records$subject)[, 1]
  exact <- coxph.control(timefix = FALSE)
  fits <- list(
    cox = function(x) coxph(update(x, Surv(time, status == 1) ~ .), first, ties = "breslow", control = exact),
    lwyy = function(x) {
      rates <- update(x, Surv(start, time, status == 1) ~ .)
      coxph(rates, records, cluster = subject, ties = "breslow", control = exact)
    },
    negative_binomial = function(x) glm.nb(update(x, count ~ . + offset(log(time))), last)
  )
  effect <- function(fit) c(coef(fit)["arm"], sqrt(vcov(fit)["arm", "arm"]))
  terms <- list(~arm, ~ arm + x1 + x2 + x3 + x4 + x5 + x6)
  unlist(lapply(fits[given[-(1:3)]], function(fit) lapply(terms, function(x) effect(fit(x)))))
}

library(survival)
work <- switch(given[1], survival = with_survival, mets = with_mets, MASS = with_mass)
seconds <- Inf
for (run in 1:3) seconds <- min(seconds, sum(system.time(result <- work())[1:2]))
cat(sprintf("%.17g\n", c(seconds, result)), sep = "")
