# Seizure counts of 59 patients with epilepsy, taken at four visits two weeks apart (Thall and Vail 1990).
library(panelbridge)

seizures <- transform(MASS::epil, week = 2 * period)
fit <- panelReg(PanelSurv(subject, week, y) ~ trt + log(base) + age, seizures)
print(summary(fit))

patients <- data.frame(trt = c("placebo", "progabide"), base = 20, age = 30)
expected <- predict(fit, patients, times = 8, interval = "confidence")
cat("\nExpected seizures in eight weeks:\n")
print(cbind(patients, expected[c("estimate", "lower", "upper")]), digits = 3)
