# Makes the simulated stand-in for C21orf57. Run it from the top folder, with the package installed.

source("data-raw/c21orf57-generator.R")
c21orf57_simulated <- simulate_c21orf57(seed = 1)
save(c21orf57_simulated, file = "data/c21orf57_simulated.rda", compress = "xz")
