# Prints those of the packages named that are not installed. The name of a field of DESCRIPTION
# stands for the packages that it lists.

wanted <- commandArgs(TRUE)
description <- read.dcf("DESCRIPTION")[1, ]
fields <- intersect(wanted, names(description))
listed <- trimws(sub("\\(.*", "", unlist(strsplit(description[fields], ","))))
packages <- union(setdiff(wanted, fields), listed)
cat(Filter(function(name) !nzchar(system.file(package = name)), packages))
