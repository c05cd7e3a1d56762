// R looks for this symbol, and its reference keeps the linker from dropping the static library.

void R_init_ssmr_extendr(void *dll);

void R_init_ssmr(void *dll) { R_init_ssmr_extendr(dll); }
