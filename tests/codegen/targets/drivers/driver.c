// Appended to the export. test_compiled_exports.py describes the requests that it answers.
#include <stdio.h>
#include <stdlib.h>

enum { BATCH, IN_PLACE, WITHOUT_MEMORY, PREPARED, UNPREPARED };

#define PARAMETERS h[4], h[5], h[6], h[7], h[8]
#define EACH_ROW for (size_t i = 0; i < n; i++) out[i] =
#define OF_A_BOND(name)                                                                        \
    if (way == PREPARED) EACH_ROW memvasicek_model_##name(&m, maturity[i], rate[i], memory[i]); \
    else if (way == UNPREPARED)                                                                \
        EACH_ROW memvasicek_##name(PARAMETERS, maturity[i], rate[i], h[9], memory[i]);         \
    else memvasicek_##name##s(&m, n, maturity, rate, memory, out)

static double *column(size_t n) {
    double *values = malloc(n * sizeof(double) + 1);
    if (fread(values, sizeof(double), n, stdin) != n) exit(1);
    return values;
}

int main(void) {
    double h[10];
    while (fread(h, sizeof h, 1, stdin)) {
        const int function = (int)h[0], way = (int)h[1];
        const size_t n = (size_t)h[2];
        const memvasicek_kind kind = (memvasicek_kind)(int)h[3];
        double *expiry = column(n), *maturity = column(n), *strike = column(n), *rate = column(n);
        double *given_memory = column(n), *memory = way == WITHOUT_MEMORY ? NULL : given_memory;
        double *own = malloc(n * sizeof(double) + 1), *out = way == IN_PLACE ? maturity : own;
        memvasicek_model m;
        memvasicek_prepare(&m, PARAMETERS, h[9]);
        switch (function) {
        case 0: OF_A_BOND(bond_price); break;
        case 1: OF_A_BOND(zero_yield); break;
        case 2: OF_A_BOND(forward_rate); break;
        case 3:
            if (way == PREPARED)
                EACH_ROW memvasicek_model_option_variance(&m, expiry[i], maturity[i]);
            else if (way == UNPREPARED)
                EACH_ROW memvasicek_option_variance(PARAMETERS, expiry[i], maturity[i], h[9]);
            else memvasicek_option_variances(&m, n, expiry, maturity, out);
            break;
        case 4:
            if (way == PREPARED)
                EACH_ROW memvasicek_model_bond_option(
                    &m, expiry[i], maturity[i], strike[i], rate[i], memory[i], kind);
            else if (way == UNPREPARED)
                EACH_ROW memvasicek_bond_option(
                    PARAMETERS, expiry[i], maturity[i], strike[i], rate[i], h[9], memory[i], kind);
            else memvasicek_bond_options(&m, n, expiry, maturity, strike, rate, memory, kind, out);
            break;
        case 5: EACH_ROW inline_exp(maturity[i]); break;
        case 6: EACH_ROW inline_expm1(maturity[i]); break;
        default: EACH_ROW inline_log(maturity[i]);
        }
        fwrite(out, sizeof(double), n, stdout);
        fflush(stdout);
        free(expiry), free(maturity), free(strike), free(rate), free(given_memory), free(own);
    }
    return 0;
}
