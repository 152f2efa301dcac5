# Visits at common times, with gaps, sites, areas, centres and sampling weights all at once.
field_study <- function(n = 120) {
  withr::local_seed(1)
  visits <- expand.grid(time = c(1, 2, 4, 5, 7), id = seq_len(n))
  id <- visits$id
  visits$from <- c(0, 1, 2, 4, 5)
  visits$arm <- c("control", "treated")[id %% 2L + 1L]
  visits$age <- stats::rnorm(n)[id]
  visits$centre <- id %% 15L
  visits$site <- c("north", "south", "west")[visits$centre %% 3L + 1L]
  visits$w <- stats::runif(n, 0.5, 3)[id]
  visits$area <- stats::runif(nrow(visits), 0.5, 2)
  rate <- stats::rgamma(n, 2, 2)[id] * exp(0.3 * visits$age - 0.5 * (id %% 2L)) * (1 + visits$centre %% 3L)
  visits$count <- stats::rpois(nrow(visits), rate * visits$area * (visits$time - visits$from))
  visits[stats::runif(nrow(visits)) < 0.75 | visits$time == 7, ]
}

by_site <- PanelSurv(id, time, count, start = from) ~ arm + age + strata(site) + offset(log(area))

# Two types of event for each subject, with a row for each type at each visit.
two_types <- function() {
  visits <- transform(field_study(), type = "basal")
  other <- withr::with_seed(2, stats::rpois(nrow(visits), visits$time - visits$from))
  rbind(visits, transform(visits, type = "squamous", count = other))
}

exactly <- stats::glm.control(epsilon = 1e-14, maxit = 100)
