// Polynomials and elementary functions on vectors. libm has no vector functions on most systems,
// and where it has, their results may depend on its version.
//
// The direct forms' error bounds need exp and expm1 to be within 1.5 eps, relatively.

// Horner's rule. The terms after the first two run as two chains in z^2, which halves the latency.
#define HORNER(coefficient)                                                    \
    const vec square = z * z;                                                  \
    vec chains[2];                                                             \
    chains[(terms - 1) % 2] = coefficient(terms - 1);                          \
    chains[terms % 2] = coefficient(terms - 2);                                \
    UNROLLED for (int j = terms - 3; j >= 2; j--)                              \
        chains[j % 2] = fused(chains[j % 2], square, coefficient(j));          \
    return fused(fused(fused(chains[1], z, chains[0]), z, coefficient(1)), z, coefficient(0))

#define VECTOR(j) table[j]
#define CONSTANT(j) all(table[j])
INLINE vec horner(const vec *table, int terms, vec z) { HORNER(VECTOR); }
INLINE vec horner_constant(const double *table, int terms, vec z) { HORNER(CONSTANT); }

// The coefficients of E[z nodes](1) as a series in z.
INLINE void series(vec *table, int terms, const vec *nodes, int count)
{
    vec h[8];
    UNROLLED for (int i = 0; i < count; i++)
        h[i] = all(1);
    for (int j = 0; j < terms; j++) {
        table[j] = h[count - 1] * INVERSE_FACTORIALS[count - 1 + j];
        vec sum = all(0);
        UNROLLED for (int i = 0; i < count; i++)
            h[i] = sum = fused(-nodes[i], h[i], sum);
    }
}

// exp(x) = 2^n exp(r), where r = x - n log(2). The first term left out is below 2^-57.
INLINE vec vec_exp(vec x)
{
    x = no_more_than(710, no_less_than(-746, x));
#if defined(AVX512)
    // n is a multiple of 1/16, whose fraction picks a power of two from a table in two registers.
    const vec shifted = fused(x, all(LOG2_INVERSE), all(0x1.8p48)), n = shifted - 0x1.8p48;
    const vec r = fused(n, all(-LOG2_LOW), fused(n, all(-LOG2_HIGH), x));
    const vec power = _mm512_permutex2var_pd(_mm512_load_pd(POWERS_OF_TWO), (__m512i)shifted,
                                             _mm512_load_pd(POWERS_OF_TWO + 8));
    return _mm512_scalef_pd(fused(power * r, horner_constant(INVERSE_FACTORIALS + 1, 7, r), power), n);
#else
    const vec n = fused(x, all(LOG2_INVERSE), all(0x1.8p52)) - 0x1.8p52;
    const vec r = fused(n, all(-LOG2_LOW), fused(n, all(-LOG2_HIGH), x));
    return scaled(horner_constant(INVERSE_FACTORIALS, 14, r), n);
#endif
}

// exp(x) - 1 for x <= 0, as 2^n (exp(r) - 1) + (2^n - 1). Below -40 it rounds to -1.
INLINE vec vec_expm1(vec x)
{
    x = no_less_than(-40, x);
    const vec shifted = fused(x, all(LOG2_INVERSE), all(0x1.8p52 + 1023));
    const vec n = shifted - (0x1.8p52 + 1023), power = (vec)((uvec)shifted << 52);
    const vec r = fused(n, all(-LOG2_LOW), fused(n, all(-LOG2_HIGH), x));
    const vec small = fused(r * r, horner_constant(EXPM1_COEFFICIENTS, 10, r), r);
    return fused(power, small, power - 1);
}

// log(x) for finite x > 0. With x = 2^n (1 + f) and s = f / (2 + f), it is n log(2) + 2 atanh(s).
INLINE vec vec_log(vec x)
{
    const vec lift = if_less(x, all(0x1p-1000), all(100), all(0));  // out of the subnormal range
    const uvec bits = (uvec)if_less(x, all(0x1p-1000), x * 0x1p100, x);
    const uvec one = (uvec)all(1), moved = bits + (one - (uvec)all(M_SQRT1_2));
    const vec n = (vec)(moved >> 52 | (uvec)all(0x1p52)) - (0x1p52 + 1023) - lift;
    const vec f = (vec)(bits - (moved >> 52 << 52) + one) - 1, s = f / (2 + f), z = s * s;
    // 2 s = f - s f, which leaves the exact f as the leading term.
    const vec small = s * fused(z, horner_constant(ATANH_COEFFICIENTS, 10, z), -f);
    return fused(n, all(LOG2_HIGH), f + fused(n, all(LOG2_LOW), small));
}
