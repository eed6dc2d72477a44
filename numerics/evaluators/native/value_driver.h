// Runs a quantity over arrays, in up to three passes. Each takes the rows that the last one left.
//
//   direct  the direct form, which is accurate enough for most rows of most models
//   quick   the stable form without its costly series, which is right where it needs none
//   full    the whole stable form, on the last rows, packed into tiles of their own
//
// The quick and the full pass give the same bits, so a row's value does not depend on which it took.
// If the parameters and t are the same in every row, what depends on them is prepared only once.

#include "direct_pass.h"

#define FEW (WIDTH / 4)  // rows of a tile that are cheaper to pack than to run through the quick pass

typedef struct {
    void (*prepare)(void *model, const vec x[][TILE]);
    void (*prepare_series)(void *model, const vec x[][TILE]);
    // Returns a bit for each row that needs the full pass.
    uint32_t (*quick)(const void *model, const vec x[][TILE], vec *result);
    // `own` is all ones if each vector has its own series, and 0 if the first one's serve all.
    void (*full)(const void *model, const vec x[][TILE], vec *result, int own);
} stable_form;

// Both forms of a quantity, and the room for what they prepare.
typedef struct {
    direct_form direct;
    stable_form stable;
    void *direct_model, *stable_model;
} forms;

// Rows outside the domain become NaN here. Returns whether there were none.
INLINE int quick_pass(forms f, int is_shared, block *b)
{
    uint32_t invalid = 0;
    for (int n = 0; n < b->count; n += WIDTH) {
        uint32_t *left = &b->left[n / WIDTH];
        if (!*left)
            continue;
        vec x[MOST_ARGUMENTS][TILE], result[TILE];
        // A direct pass that finds every gate shut has no work behind which to wait for memory.
        const uint32_t valid = load_tile(f.direct, is_shared, b, n, BLOCK, x), wanted = *left & valid;
        uint32_t unfinished = wanted;
        if (__builtin_popcount(wanted) > FEW) {
            if (!is_shared) {
                vec copy[MOST_ARGUMENTS][TILE];  // so that x itself can stay in registers
                memcpy(copy, x, f.direct.arguments * sizeof x[0]);
                f.stable.prepare(f.stable_model, copy);
            }
            unfinished &= f.stable.quick(f.stable_model, x, result);
            EACH store_where(b->out[0] + n + i * LANES, result[i], wanted >> i * LANES);
        }
        refuse(b, n, *left & ~valid);
        invalid |= *left & ~valid;
        *left = unfinished;
    }
    return !invalid;
}

// Rows that wait for the full pass: their arguments, and where their results go.
typedef struct {
    union {
        vec tiles[MOST_ARGUMENTS][TILE];
        double numbers[MOST_ARGUMENTS][WIDTH];
    } x;
    double *places[WIDTH];
    int count, has_series;
} queue;

INLINE void full_pass(forms f, int is_shared, queue *waiting)
{
    vec result[TILE];
    if (!is_shared)
        f.stable.prepare(f.stable_model, waiting->x.tiles);
    if (!waiting->has_series)
        f.stable.prepare_series(f.stable_model, waiting->x.tiles);
    f.stable.full(f.stable_model, waiting->x.tiles, result, is_shared ? 0 : -1);
    for (int n = 0; n < waiting->count; n++)
        *waiting->places[n] = result[n / LANES][n % LANES];
    waiting->has_series = is_shared;
    waiting->count = 0;
}

// Adds the rows that a block has left to the queue, and empties it whenever it fills a tile.
INLINE void enqueue(forms f, int is_shared, operands all_rows, const block *b, queue *waiting)
{
    for (int first = 0; first < b->count; first += WIDTH)
        for (uint32_t rows = b->left[first / WIDTH]; rows; rows &= rows - 1) {
            const int n = first + __builtin_ctz(rows);
            if (n >= b->count)
                break;
            UNROLLED for (int j = 0; j < f.direct.arguments; j++)
                if (b->mask[j])
                    waiting->x.numbers[j][waiting->count] = b->in[j][n];
            waiting->places[waiting->count++] = place(all_rows, f.direct.arguments, b->start + n);
            if (waiting->count == WIDTH)
                full_pass(f, is_shared, waiting);
        }
}

INLINE int run(forms f, operands all_rows)
{
    if (all_rows.count == 0)
        return 1;
    queue waiting = {.count = 0};
    const int is_shared = is_one_model(f.direct, all_rows, waiting.x.tiles);
    const int is_open = !is_shared || f.direct.prepare(f.direct_model, waiting.x.tiles);
    if (is_shared)
        f.stable.prepare(f.stable_model, waiting.x.tiles);

    int all_valid = 1;
    block b;
    for (ptrdiff_t start = 0; start < all_rows.count; start += BLOCK) {
        open_block(f.direct, all_rows, start, &b);
        // Each case has a loop of its own, in which the compiler knows which it is.
        if (is_shared) {
            if (is_open)
                direct_pass(f.direct, f.direct_model, 1, &b);
            all_valid &= quick_pass(f, 1, &b);
        } else {
            direct_pass(f.direct, f.direct_model, 0, &b);
            all_valid &= quick_pass(f, 0, &b);
        }
        close_block(f.direct, all_rows, &b);
        enqueue(f, is_shared, all_rows, &b, &waiting);
    }
    if (waiting.count)
        full_pass(f, is_shared, &waiting);
    return all_valid;
}

// What is known of the last model that had a single value asked of it.
typedef struct {
    double key[MOST_ARGUMENTS];
    int has_direct, is_open, has_stable;
} last_model;

INLINE double run_single(forms f, const double *arguments, last_model *last)
{
    vec x[MOST_ARGUMENTS][TILE], results[1][TILE];
    int is_same = last->has_direct;
    UNROLLED for (int j = 0; j < f.direct.arguments; j++) {
        EACH x[j][i] = all(arguments[j]);
        is_same &= !(f.direct.steady >> j & 1) || arguments[j] == last->key[j];
    }
    if (!f.direct.varying_rules(x) || !(is_same || f.direct.steady_rules(x)))
        return NAN;
    if (!is_same) {
        memcpy(last->key, arguments, f.direct.arguments * sizeof(double));
        last->is_open = f.direct.prepare(f.direct_model, x) != 0;
        last->has_direct = 1;
        last->has_stable = 0;
    }
    if (last->is_open && f.direct.evaluate(f.direct_model, x, results) & 1)
        return results[0][0][0];
    if (!last->has_stable) {
        f.stable.prepare(f.stable_model, x);
        f.stable.prepare_series(f.stable_model, x);
        last->has_stable = 1;
    }
    f.stable.full(f.stable_model, x, results[0], 0);
    return results[0][0][0];
}

#define FORMS(name, arguments, steady, room)                                                  \
    (forms){DIRECT_FORM(name, arguments, 1, steady),                                          \
            {name##_prepare, name##_prepare_series, name##_quick, name##_full},               \
            &(room)->direct, &(room)->stable}

#define KERNEL(name, arguments, results, steady)                                              \
    typedef struct {                                                                          \
        last_model last;                                                                      \
        name##_direct_model direct;                                                           \
        name##_stable_model stable;                                                           \
    } name##_room;                                                                            \
    _Static_assert(sizeof(name##_room) <= CACHE_BYTES, "the cache is too small");             \
    STAGE int name##_loop(char **data, ptrdiff_t count, const ptrdiff_t *strides)             \
    {                                                                                         \
        name##_room room;                                                                     \
        return run(FORMS(name, arguments, steady, &room), (operands){data, strides, count});  \
    }                                                                                         \
    STAGE double name##_single(const double *values, void *cache)                             \
    {                                                                                         \
        name##_room *room = cache;                                                            \
        return run_single(FORMS(name, arguments, steady, room), values, &room->last);         \
    }                                                                                         \
    static const kernel name = {#name, arguments, results, name##_loop, name##_single};
