// Vectors of doubles, for the instruction set that the including file names. A test gives one bit
// a lane.
//
// The compiler may not fuse or reorder operations. The only fused ones are those written here, so
// an element's result does not depend on its neighbours, or on which loop computed it.

#include <math.h>
#include <stdint.h>
#include <string.h>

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

// Each statement is done for a tile of TILE vectors, so that their latencies overlap.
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

#define NAN_OR_INFINITE 0x99  // the classes of quiet and signalling NaNs, and of both infinities

INLINE vec fused(vec x, vec y, vec z) { return _mm512_fmadd_pd(x, y, z); }
INLINE vec vec_sqrt(vec x) { return _mm512_sqrt_pd(x); }
INLINE unsigned above(vec x, vec y) { return _mm512_cmp_pd_mask(x, y, _CMP_GT_OQ); }
INLINE unsigned at_least(vec x, vec y) { return _mm512_cmp_pd_mask(x, y, _CMP_GE_OQ); }
INLINE unsigned is_finite(vec x) { return (__mmask8)~_mm512_fpclass_pd_mask(x, NAN_OR_INFINITE); }

// These two keep a NaN in x.
INLINE vec no_less_than(double least, vec x) { return _mm512_max_pd(all(least), x); }
INLINE vec no_more_than(double most, vec x) { return _mm512_min_pd(all(most), x); }

INLINE void store_where(double *to, vec x, unsigned lanes) { _mm512_mask_storeu_pd(to, lanes, x); }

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

INLINE void store_where(double *to, vec x, unsigned lanes)
{
    if ((lanes & EVERY_LANE) == EVERY_LANE)
        memcpy(to, &x, sizeof x);
    else
        UNROLLED for (int lane = 0; lane < LANES; lane++)
            if (lanes >> lane & 1)
                to[lane] = x[lane];
}

INLINE unsigned is_finite(vec x) { return at_least(all(0), x - x); }
INLINE vec no_less_than(double least, vec x) { return if_less(x, all(least), all(least), x); }
INLINE vec no_more_than(double most, vec x) { return if_less(all(most), x, all(most), x); }

// x 2^exponent for a whole exponent, in two factors so that the result may be subnormal.
INLINE vec scaled(vec x, vec exponent)
{
    const uvec biased = (uvec)(exponent + (0x1.8p52 + 2046)) & 0xfff, half = biased >> 1;
    return x * (vec)(half << 52) * (vec)((biased - half) << 52);
}
#endif

INLINE unsigned at_most_zero(vec x) { return at_least(all(0), x); }
INLINE vec nonnegative(vec x) { return if_less(x, all(0), all(0), x); }

INLINE vec vec_abs(vec x) { return (vec)((uvec)x & INT64_MAX); }

INLINE int any_needs(const vec *margin, uint32_t unfinished)
{
    unsigned lanes = 0;
    EACH lanes |= at_most_zero(margin[i]) & ~(unfinished >> i * LANES);
    return lanes != 0;
}
