// Vectors of doubles, and elementary functions on them, for the instruction set that the
// including file names. A test gives one bit a lane.
//
// The compiler may not fuse or reorder operations. The only fused ones are those written here, so
// an element's result does not depend on its neighbours, or on which loop computed it.

#include <math.h>
#include <stdint.h>

#if defined(AVX512)
#define LANES 8
#define TARGET __attribute__((target("avx512f,avx512dq")))
#elif defined(AVX2)
#define LANES 4
#define TARGET __attribute__((target("avx2,fma")))
#else
#define LANES 2
#define TARGET
#endif

#define UNUSED __attribute__((unused))
#define INLINE static inline __attribute__((always_inline)) TARGET
#define STAGE static __attribute__((noinline)) TARGET
#define UNROLLED _Pragma("GCC unroll 40")
#define EVERY_LANE ((1u << LANES) - 1)

// Each statement is done for a tile of several vectors, so that their latencies overlap.
#define TILE 4
#define EACH UNROLLED for (int i = 0; i < TILE; i++)
#define EACH_IN_TURN _Pragma("GCC unroll 1") for (int i = 0; i < TILE; i++)  // smaller code

// Skips a series that no lane of the tile will use.
#define IF_NEEDED(value, margin) \
    EACH value[i] = all(0);      \
    if (any_needs(margin, unfinished))

typedef double vec __attribute__((vector_size(8 * LANES)));
typedef int64_t ivec __attribute__((vector_size(8 * LANES)));
typedef uint64_t uvec __attribute__((vector_size(8 * LANES)));

INLINE vec all(double x) { return x - (vec){0}; }

#if defined(AVX512)
#include <immintrin.h>

INLINE vec fused(vec x, vec y, vec z) { return _mm512_fmadd_pd(x, y, z); }
INLINE vec vec_sqrt(vec x) { return _mm512_sqrt_pd(x); }
INLINE unsigned above(vec x, vec y) { return _mm512_cmp_pd_mask(x, y, _CMP_GT_OQ); }
INLINE unsigned at_least(vec x, vec y) { return _mm512_cmp_pd_mask(x, y, _CMP_GE_OQ); }
INLINE vec clamped(vec x, double lo, double hi) { return _mm512_min_pd(all(hi), _mm512_max_pd(all(lo), x)); }

INLINE vec if_less(vec x, vec y, vec then, vec otherwise)
{
    return _mm512_mask_blend_pd(_mm512_cmp_pd_mask(x, y, _CMP_LT_OQ), otherwise, then);
}
#else
#if defined(AVX2)
#include <immintrin.h>

INLINE vec fused(vec x, vec y, vec z) { return _mm256_fmadd_pd(x, y, z); }
INLINE vec vec_sqrt(vec x) { return _mm256_sqrt_pd(x); }
INLINE unsigned bits(ivec test) { return _mm256_movemask_pd((vec)test); }
#else
INLINE vec fused(vec x, vec y, vec z) { return x * y + z; }
INLINE vec vec_sqrt(vec x) { return (vec){sqrt(x[0]), sqrt(x[1])}; }
INLINE unsigned bits(ivec test) { return (test[0] & 1) | (test[1] & 2); }
#endif

INLINE unsigned above(vec x, vec y) { return bits((ivec)(x > y)); }
INLINE unsigned at_least(vec x, vec y) { return bits((ivec)(x >= y)); }

INLINE vec if_less(vec x, vec y, vec then, vec otherwise)
{
    const ivec test = (ivec)(x < y);
    return (vec)((test & (ivec)then) | (~test & (ivec)otherwise));
}

INLINE vec clamped(vec x, double lo, double hi)
{
    return if_less(x, all(lo), all(lo), if_less(all(hi), x, all(hi), x));
}

// x 2^exponent for a whole exponent, in two factors so that the result may be subnormal.
INLINE vec scaled(vec x, vec exponent)
{
    const uvec biased = (uvec)(exponent + (0x1.8p52 + 2046)) & 0xfff, half = biased >> 1;
    return x * (vec)(half << 52) * (vec)((biased - half) << 52);
}
#endif

INLINE unsigned at_most_zero(vec x) { return at_least(all(0), x); }
INLINE unsigned is_finite(vec x) { return at_most_zero(x - x); }
INLINE vec nonnegative(vec x) { return if_less(x, all(0), all(0), x); }

INLINE int any_needs(const vec *margin, const unsigned *unfinished)
{
    unsigned lanes = 0;
    EACH lanes |= at_most_zero(margin[i]) & ~unfinished[i];
    return lanes != 0;
}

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
    x = clamped(x, -746, 710);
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

INLINE vec vec_log(vec x)
{
    vec y = x;
    for (int lane = 0; lane < LANES; lane++)
        y[lane] = log(x[lane]);
    return y;
}
