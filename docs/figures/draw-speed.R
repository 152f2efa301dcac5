# Draws speed.png from the first table of docs/performance.md. Run it from the repository's root.
library(ggplot2)

page <- readLines(file.path("docs", "performance.md"))
lines <- which(startsWith(page, "|"))
first_table <- page[lines[lines == lines[[1L]] + seq_along(lines) - 1L]]
cells <- utils::read.table(text = first_table[-2L], sep = "|", header = TRUE, strip.white = TRUE, quote = "",
                           check.names = FALSE)

seconds <- function(text) as.double(gsub("[^0-9.]", "", text)) / ifelse(endsWith(text, "ms"), 1000, 1)
tasks <- paste0(cells$task, "\n", cells$peer)
times <- data.frame(task = factor(tasks, rev(tasks)), theirs = seconds(cells$`its time`), ours = seconds(cells$ours),
                    ratio = sub(" times", "\u00d7", cells$ratio))

figure <- ggplot(times, aes(y = task)) +
  geom_segment(aes(x = ours, xend = theirs, yend = task), colour = "grey70") +
  geom_point(aes(x = ours, colour = "PanelBridge"), size = 2.5) +
  geom_point(aes(x = theirs, colour = "Peer"), size = 2.5) +
  geom_text(aes(x = sqrt(ours * theirs), label = ratio), vjust = -0.6, size = 3) +
  scale_x_log10("Time for one call", breaks = 10^(-3:1), labels = c("1 ms", "10 ms", "0.1 s", "1 s", "10 s")) +
  scale_colour_manual(NULL, values = c(PanelBridge = "#0072B2", Peer = "#D55E00")) +
  labs(y = NULL) +
  theme_minimal() +
  theme(legend.position = "top", panel.grid.minor = element_blank(), panel.grid.major.y = element_blank())
ggsave(file.path("docs", "figures", "speed.png"), figure, width = 7.5, height = 4.6, dpi = 110, bg = "white")
