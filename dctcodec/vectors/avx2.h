/* The primitives for x86-64 with AVX2. */

#include <immintrin.h>

typedef __m256i Vector;
/* Unpacking works within each half of a register, so `low` has lanes 0-3 and 8-11, and `high` the others.
 * Packing undoes that. */
typedef struct { __m256i low, high; } Pair;
#ifdef _MSC_VER
typedef __m256i Eight;
#define V_AS(Type, x) (x)
#else
/* With sums of type __m256i, GCC copies each of them once a round, and runs out of registers. */
typedef uint32_t Eight __attribute__((vector_size(32)));
#define V_AS(Type, x) ((Type)(x))
#endif
typedef struct { Eight low, high; } Sums;

#define V_BINARY(name, intrinsic) \
    V_INLINE Vector name(Vector a, Vector b) { return intrinsic(a, b); }

V_INLINE Vector v_splat(int value) { return _mm256_set1_epi16((int16_t)value); }
V_INLINE Vector v_load(const int16_t *from) { return _mm256_loadu_si256((const __m256i *)from); }
V_INLINE void v_store(int16_t *to, Vector value) { _mm256_storeu_si256((__m256i *)to, value); }

V_BINARY(v_add, _mm256_adds_epi16)
V_BINARY(v_subtract, _mm256_subs_epi16)
V_BINARY(v_wrapping_add, _mm256_add_epi16)
V_BINARY(v_wrapping_subtract, _mm256_sub_epi16)
V_BINARY(v_wrapping_multiply, _mm256_mullo_epi16)
V_BINARY(v_rounding_multiply, _mm256_mulhrs_epi16)
V_BINARY(v_minimum, _mm256_min_epi16)
V_BINARY(v_maximum, _mm256_max_epi16)
V_BINARY(v_both, _mm256_and_si256)
V_BINARY(v_either, _mm256_or_si256)
V_BINARY(v_differ, _mm256_xor_si256)
V_BINARY(v_greater, _mm256_cmpgt_epi16)
V_BINARY(v_equal, _mm256_cmpeq_epi16)
V_BINARY(v_with_sign, _mm256_sign_epi16)

V_INLINE Vector v_shift_right(Vector a, int bits) { return _mm256_srai_epi16(a, bits); }
V_INLINE Vector v_shift_left(Vector a, int bits) { return _mm256_slli_epi16(a, bits); }
V_INLINE Vector v_select(Vector mask, Vector a, Vector b) { return _mm256_blendv_epi8(b, a, mask); }

V_INLINE Vector v_mask_of(unsigned bits) {
    Vector own = _mm256_setr_epi16(1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, -32768);
    return v_equal(v_both(v_splat((int)bits), own), own);
}

V_INLINE unsigned v_bits_of(Vector mask) {
    return _mm_movemask_epi8(_mm_packs_epi16(_mm256_castsi256_si128(mask), _mm256_extracti128_si256(mask, 1)));
}

V_INLINE Vector v_shift_lanes(Vector a, int first) {
    return _mm256_alignr_epi8(a, _mm256_inserti128_si256(v_splat(first), _mm256_castsi256_si128(a), 1), 14);
}

V_INLINE Sums v_sums(int32_t value) {
    Sums sums = {V_AS(Eight, _mm256_set1_epi32(value)), V_AS(Eight, _mm256_set1_epi32(value))};
    return sums;
}

V_INLINE Vector v_narrow(Sums sums, int shift) {
    return _mm256_packs_epi32(_mm256_srai_epi32(V_AS(__m256i, sums.low), shift),
                              _mm256_srai_epi32(V_AS(__m256i, sums.high), shift));
}

V_INLINE void v_store_sums(int32_t *to, Sums sums) {
    __m256i low = V_AS(__m256i, sums.low), high = V_AS(__m256i, sums.high);
    _mm256_storeu_si256((__m256i *)to, _mm256_permute2x128_si256(low, high, 0x20));
    _mm256_storeu_si256((__m256i *)to + 1, _mm256_permute2x128_si256(low, high, 0x31));
}

V_INLINE Pair v_pair(Vector first, Vector second) {
    Pair pair = {_mm256_unpacklo_epi16(first, second), _mm256_unpackhi_epi16(first, second)};
    return pair;
}

V_INLINE Pair v_weight_pair(const int16_t *weights) {
    int32_t both;
    memcpy(&both, weights, 4);
    Pair pair = {_mm256_set1_epi32(both), _mm256_set1_epi32(both)};
    return pair;
}

V_INLINE Sums v_multiply_add(Sums sums, Pair p, Pair q) {
    sums.low = V_AS(Eight, _mm256_add_epi32(V_AS(__m256i, sums.low), _mm256_madd_epi16(p.low, q.low)));
    sums.high = V_AS(Eight, _mm256_add_epi32(V_AS(__m256i, sums.high), _mm256_madd_epi16(p.high, q.high)));
    return sums;
}

V_INLINE Vector v_log2(Vector a) {
    Pair wide = v_pair(a, v_splat(0));
    wide.low = _mm256_castps_si256(_mm256_cvtepi32_ps(wide.low));
    wide.high = _mm256_castps_si256(_mm256_cvtepi32_ps(wide.high));
    Vector biased = _mm256_packus_epi32(_mm256_srli_epi32(wide.low, 15), _mm256_srli_epi32(wide.high, 15));
    return v_wrapping_subtract(biased, v_splat(V_FLOAT_BIAS));
}

V_INLINE Vector v_exp2(Vector a) {
    Pair wide = v_pair(v_wrapping_add(a, v_splat(V_FLOAT_BIAS)), v_splat(0));
    return _mm256_packs_epi32(_mm256_cvttps_epi32(_mm256_castsi256_ps(_mm256_slli_epi32(wide.low, 15))),
                              _mm256_cvttps_epi32(_mm256_castsi256_ps(_mm256_slli_epi32(wide.high, 15))));
}

V_INLINE void v_across_four(Vector factors, const Vector *inputs, int32_t *out) {
    __m256i a = _mm256_madd_epi16(factors, inputs[0]), b = _mm256_madd_epi16(factors, inputs[1]);
    __m256i c = _mm256_madd_epi16(factors, inputs[2]), d = _mm256_madd_epi16(factors, inputs[3]);
    __m256i ab = _mm256_add_epi32(_mm256_unpacklo_epi32(a, b), _mm256_unpackhi_epi32(a, b));
    __m256i cd = _mm256_add_epi32(_mm256_unpacklo_epi32(c, d), _mm256_unpackhi_epi32(c, d));
    __m256i all = _mm256_add_epi32(_mm256_unpacklo_epi64(ab, cd), _mm256_unpackhi_epi64(ab, cd));
    _mm_storeu_si128((__m128i *)out, _mm_add_epi32(_mm256_castsi256_si128(all), _mm256_extracti128_si256(all, 1)));
}

/* Transposes the 8x8 matrix in each half of eight registers. */
V_INLINE void v_transpose_halves(const Vector *from, Vector *to) {
    Vector a[8], b[8];
    V_UNROLL
    for (int i = 0; i < 8; i += 2) {
        a[i] = _mm256_unpacklo_epi16(from[i], from[i + 1]);
        a[i + 1] = _mm256_unpackhi_epi16(from[i], from[i + 1]);
    }
    V_UNROLL
    for (int i = 0; i < 4; i++) {
        int upper = i / 2 * 4 + i % 2;
        b[2 * i] = _mm256_unpacklo_epi32(a[upper], a[upper + 2]);
        b[2 * i + 1] = _mm256_unpackhi_epi32(a[upper], a[upper + 2]);
    }
    V_UNROLL
    for (int i = 0; i < 4; i++) {
        to[2 * i] = _mm256_unpacklo_epi64(b[i], b[i + 4]);
        to[2 * i + 1] = _mm256_unpackhi_epi64(b[i], b[i + 4]);
    }
}

V_INLINE void v_load_eight(int16_t *const *blocks, int start, Vector *out) {
    Vector rows[8];
    V_UNROLL
    for (int i = 0; i < 8; i++)
        rows[i] = _mm256_loadu2_m128i((const __m128i *)(blocks[i + 8] + start), (const __m128i *)(blocks[i] + start));
    v_transpose_halves(rows, out);
}

V_INLINE void v_store_eight(int16_t *const *blocks, int start, const Vector *values) {
    Vector rows[8];
    v_transpose_halves(values, rows);
    V_UNROLL
    for (int i = 0; i < 8; i++)
        _mm256_storeu2_m128i((__m128i *)(blocks[i + 8] + start), (__m128i *)(blocks[i] + start), rows[i]);
}

V_INLINE void v_add_multiple(int32_t *sums, const int32_t *eight, int32_t factor) {
    __m256i product = _mm256_mullo_epi32(_mm256_loadu_si256((const __m256i *)eight), _mm256_set1_epi32(factor));
    _mm256_storeu_si256((__m256i *)sums, _mm256_add_epi32(_mm256_loadu_si256((const __m256i *)sums), product));
}

V_INLINE uint64_t v_count_below_twice(const int32_t *bounds, int32_t value) {
    __m256i wanted = _mm256_set1_epi32(value);
    __m256i low = _mm256_cmpgt_epi32(wanted, _mm256_loadu_si256((const __m256i *)bounds));
    __m256i high = _mm256_cmpgt_epi32(wanted, _mm256_loadu_si256((const __m256i *)bounds + 1));
    /* Packing shuffles the lanes, which a count does not mind. Each gives two bits. */
    return _mm_popcnt_u64((unsigned)_mm256_movemask_epi8(_mm256_packs_epi32(low, high)));
}

V_INLINE ptrdiff_t v_find(const int32_t *bounds, int32_t value) {
    return (ptrdiff_t)(v_count_below_twice(bounds, value + 1) >> 1) - 1;
}
