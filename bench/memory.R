# Prints the megabytes that a stored call adds to this process's peak memory.

library(ssmr)
options(ssmr.progress = FALSE)
source("tools/peers.R")
source("bench/measure.R")

megabytes <- function(field) {
  as.double(gsub("\\D", "", grep(field, readLines("/proc/self/status"), value = TRUE))) / 1024
}

call <- readRDS(commandArgs(TRUE))
invisible(gc())
writeLines("5", "/proc/self/clear_refs")
before <- megabytes("VmRSS")
value <- eval(call)
cat(megabytes("VmHWM") - before, "\n")
