# Prints the megabytes that fine-mapping a stored locus adds to this process's peak memory.

library(ssmr)
options(ssmr.progress = FALSE)
source("bench/measure.R")

megabytes <- function(field) {
  as.double(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
}

locus <- readRDS(commandArgs(TRUE))
invisible(gc())
writeLines("5", "/proc/self/clear_refs")
before <- megabytes("VmRSS")
pip <- fine_map(locus)
cat(megabytes("VmHWM") - before, "\n")
