# Makes the simulated reconstruction of C21orf57. Run it from the top folder, with the package
# installed and SSMR_SHARED naming the folder of real data.

source("data-raw/c21orf57-generator.R")
model <- c21orf57_ld_model(file.path(Sys.getenv("SSMR_SHARED"), "data", "geuvadis-ybey"))
set.seed(1)
c21orf57_simulated <- simulate_c21orf57(model, precision = 0.002)
stopifnot("No effects give the paper's probabilities" = !is.null(c21orf57_simulated))
save(c21orf57_simulated, file = "data/c21orf57_simulated.rda", compress = "xz")
