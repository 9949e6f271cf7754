/* The decoding step of constriction's AnsCoder: a 64-bit state, 32-bit words, 24-bit frequencies. */

#define V_SLOT_MASK 0xFFFFFF

typedef struct {
    uint64_t state[16];
    /* Words are taken from `next` down to `first`. One word before `first` and one after `next` may be read. */
    const uint32_t *next[16], *first[16];
    /* The slot plus one, ready to be broadcast. */
    uint64_t above_slot[16];
} Rans;

V_INLINE void v_rans_refill(Rans *rans, int stream, uint64_t state) {
    /* Whether a word is due cannot be predicted, so that takes no branch. */
    const uint32_t *word = rans->next[stream];
    int64_t takes = -(int64_t)((state >> 32 == 0) & (word >= rans->first[stream]));
    state = state << (takes & 32) | (*word & (uint64_t)takes);
    rans->state[stream] = state;
    rans->next[stream] = word + takes;
    rans->above_slot[stream] = (state & V_SLOT_MASK) + 1;
}

V_INLINE int v_rans_symbol(Rans *rans, int stream, const int32_t *bounds) {
    uint64_t state = rans->state[stream];
    int32_t slot = state & V_SLOT_MASK;
    ptrdiff_t symbol = v_find(bounds, slot);
    uint32_t frequency = (bounds[symbol + 1] - bounds[symbol]) & V_SLOT_MASK;
    v_rans_refill(rans, stream, (state >> 24) * frequency + (uint32_t)(slot - bounds[symbol]));
    return (int)symbol;
}

#if defined(__AVX2__) && !defined(DCT_PLAIN)

V_INLINE __m256i v_four_pairs(const void *a, const void *b, const void *c, const void *d) {
    __m128 low = _mm_loadh_pi(_mm_castsi128_ps(_mm_loadl_epi64((const __m128i *)a)), (const __m64 *)b);
    __m128 high = _mm_loadh_pi(_mm_castsi128_ps(_mm_loadl_epi64((const __m128i *)c)), (const __m64 *)d);
    return _mm256_castps_si256(_mm256_insertf128_ps(_mm256_castps128_ps256(low), high, 1));
}

/* Four lanes at a time. Only the search is done lane by lane, and it waits for no other lane. */
V_OUTLINE void v_rans_lanes(Rans *rans, int streams, const int32_t *const *tables, const int16_t *which,
                            const int16_t *variant, unsigned live, int16_t *symbols) {
    const __m256i slot_mask = _mm256_set1_epi64x(V_SLOT_MASK), zero = _mm256_setzero_si256();
    const __m256i lives = _mm256_set1_epi64x(live);
    V_UNROLL
    for (int quad = 0; quad < 16; quad += 4) {
        if (!(live >> quad & 15)) continue;
        ptrdiff_t at = quad & (streams - 1);
        const char *found[4];
        V_UNROLL
        for (int i = 0; i < 4; i++) {
            const int32_t *bounds = tables[which[quad + i]] + 16 * (ptrdiff_t)variant[quad + i];
            int32_t above;
            memcpy(&above, rans->above_slot + at + i, 4);
            uint64_t twice_count = v_count_below_twice(bounds, above);
            symbols[quad + i] = (int16_t)twice_count;
            found[i] = (const char *)(bounds - 1) + 2 * twice_count;
        }
        /* The symbol's bound in the low half, and the next bound in the high half. */
        __m256i bounds = v_four_pairs(found[0], found[1], found[2], found[3]);
        __m256i frequency = _mm256_and_si256(_mm256_sub_epi64(_mm256_srli_epi64(bounds, 32), bounds), slot_mask);
        __m256i old = _mm256_loadu_si256((const __m256i *)(rans->state + at));
        __m256i state = _mm256_add_epi64(_mm256_mul_epu32(_mm256_srli_epi64(old, 24), frequency),
                                         _mm256_slli_epi64(_mm256_mul_epu32(_mm256_srli_epi64(old, 56), frequency), 32));
        state = _mm256_add_epi64(state, _mm256_and_si256(_mm256_sub_epi64(old, bounds), slot_mask));
        __m256i own = _mm256_setr_epi64x(1 << quad, 2 << quad, 4 << quad, 8 << quad);
        state = _mm256_blendv_epi8(state, old, _mm256_cmpeq_epi64(_mm256_and_si256(lives, own), zero));

        /* A lane that kept its state takes no word: the state is large, or there are none left. */
        const uint32_t *const *next = rans->next + at;
        __m256i words = v_four_pairs(next[0], next[1], next[2], next[3]);
        __m256i nexts = _mm256_loadu_si256((const __m256i *)next);
        __m256i empty = _mm256_cmpgt_epi64(_mm256_loadu_si256((const __m256i *)(rans->first + at)), nexts);
        __m256i takes = _mm256_andnot_si256(empty, _mm256_cmpeq_epi64(_mm256_srli_epi64(state, 32), zero));
        state = _mm256_blendv_epi8(state, _mm256_blend_epi32(_mm256_slli_epi64(state, 32), words, 0x55), takes);
        _mm256_storeu_si256((__m256i *)(rans->state + at), state);
        _mm256_storeu_si256((__m256i *)(rans->next + at), _mm256_add_epi64(nexts, _mm256_slli_epi64(takes, 2)));
        _mm256_storeu_si256((__m256i *)(rans->above_slot + at),
                            _mm256_add_epi64(_mm256_and_si256(state, slot_mask), _mm256_set1_epi64x(1)));
    }
}

V_INLINE Vector v_rans_symbols(const int16_t *found) {
    return v_wrapping_subtract(v_shift_right(v_load(found), 1), v_splat(1));
}

#else

V_OUTLINE void v_rans_lanes(Rans *rans, int streams, const int32_t *const *tables, const int16_t *which,
                            const int16_t *variant, unsigned live, int16_t *symbols) {
    for (; live; live &= live - 1) {
        int lane = v_lowest_bit(live);
        symbols[lane] = (int16_t)v_rans_symbol(rans, lane & (streams - 1), tables[which[lane]] + 16 * variant[lane]);
    }
}

V_INLINE Vector v_rans_symbols(const int16_t *found) { return v_load(found); }

#endif
