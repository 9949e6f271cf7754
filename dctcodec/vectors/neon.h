/* The primitives for 64-bit ARM. A vector takes two registers. */

#include <arm_neon.h>

typedef struct { int16x8_t low, high; } Vector;
typedef struct { int32x4_t quarter[4]; } Sums;
typedef struct { Vector first, second; } Pair;

V_INLINE Vector v_join(int16x8_t low, int16x8_t high) {
    Vector out = {low, high};
    return out;
}

V_INLINE int16x8_t v_half_greater(int16x8_t a, int16x8_t b) { return vreinterpretq_s16_u16(vcgtq_s16(a, b)); }
V_INLINE int16x8_t v_half_equal(int16x8_t a, int16x8_t b) { return vreinterpretq_s16_u16(vceqq_s16(a, b)); }

V_INLINE int16x8_t v_half_with_sign(int16x8_t a, int16x8_t b) {
    return vmulq_s16(a, vmaxq_s16(vminq_s16(b, vdupq_n_s16(1)), vdupq_n_s16(-1)));
}

#define V_BINARY(name, intrinsic) \
    V_INLINE Vector name(Vector a, Vector b) { return v_join(intrinsic(a.low, b.low), intrinsic(a.high, b.high)); }

V_INLINE Vector v_splat(int value) { return v_join(vdupq_n_s16((int16_t)value), vdupq_n_s16((int16_t)value)); }
V_INLINE Vector v_load(const int16_t *from) { return v_join(vld1q_s16(from), vld1q_s16(from + 8)); }

V_INLINE void v_store(int16_t *to, Vector value) {
    vst1q_s16(to, value.low);
    vst1q_s16(to + 8, value.high);
}

V_BINARY(v_add, vqaddq_s16)
V_BINARY(v_subtract, vqsubq_s16)
V_BINARY(v_wrapping_add, vaddq_s16)
V_BINARY(v_wrapping_subtract, vsubq_s16)
V_BINARY(v_wrapping_multiply, vmulq_s16)
V_BINARY(v_rounding_multiply, vqrdmulhq_s16)
V_BINARY(v_minimum, vminq_s16)
V_BINARY(v_maximum, vmaxq_s16)
V_BINARY(v_both, vandq_s16)
V_BINARY(v_either, vorrq_s16)
V_BINARY(v_differ, veorq_s16)
V_BINARY(v_greater, v_half_greater)
V_BINARY(v_equal, v_half_equal)
V_BINARY(v_with_sign, v_half_with_sign)
V_BINARY(v_shift_by, vshlq_s16)

V_INLINE Vector v_shift_right(Vector a, int bits) { return v_shift_by(a, v_splat(-bits)); }
V_INLINE Vector v_shift_left(Vector a, int bits) { return v_shift_by(a, v_splat(bits)); }

V_INLINE Vector v_select(Vector mask, Vector a, Vector b) {
    return v_join(vbslq_s16(vreinterpretq_u16_s16(mask.low), a.low, b.low),
                  vbslq_s16(vreinterpretq_u16_s16(mask.high), a.high, b.high));
}

V_INLINE Vector v_own_bits(void) {
    static const int16_t own[16] = {1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, -32768};
    return v_load(own);
}

V_INLINE Vector v_mask_of(unsigned bits) { return v_equal(v_both(v_splat((int)bits), v_own_bits()), v_own_bits()); }

V_INLINE unsigned v_bits_of(Vector mask) {
    Vector bits = v_both(mask, v_own_bits());
    return vaddvq_u16(vreinterpretq_u16_s16(vorrq_s16(bits.low, bits.high)));
}

V_INLINE Vector v_shift_lanes(Vector a, int first) {
    return v_join(vextq_s16(vdupq_n_s16((int16_t)first), a.low, 7), vextq_s16(a.low, a.high, 7));
}

V_INLINE Sums v_sums(int32_t value) {
    int32x4_t each = vdupq_n_s32(value);
    Sums sums = {{each, each, each, each}};
    return sums;
}

V_INLINE int16x8_t v_half_narrow(int32x4_t a, int32x4_t b, int shift) {
    int32x4_t by = vdupq_n_s32(-shift);
    return vqmovn_high_s32(vqmovn_s32(vshlq_s32(a, by)), vshlq_s32(b, by));
}

V_INLINE Vector v_narrow(Sums s, int shift) {
    return v_join(v_half_narrow(s.quarter[0], s.quarter[1], shift), v_half_narrow(s.quarter[2], s.quarter[3], shift));
}

V_INLINE void v_store_sums(int32_t *to, Sums sums) {
    V_UNROLL
    for (int i = 0; i < 4; i++) vst1q_s32(to + 4 * i, sums.quarter[i]);
}

V_INLINE Pair v_pair(Vector first, Vector second) {
    Pair pair = {first, second};
    return pair;
}

V_INLINE Pair v_weight_pair(const int16_t *weights) { return v_pair(v_splat(weights[0]), v_splat(weights[1])); }

V_INLINE Sums v_add_products(Sums s, Vector a, Vector b) {
    s.quarter[0] = vmlal_s16(s.quarter[0], vget_low_s16(a.low), vget_low_s16(b.low));
    s.quarter[1] = vmlal_high_s16(s.quarter[1], a.low, b.low);
    s.quarter[2] = vmlal_s16(s.quarter[2], vget_low_s16(a.high), vget_low_s16(b.high));
    s.quarter[3] = vmlal_high_s16(s.quarter[3], a.high, b.high);
    return s;
}

V_INLINE Sums v_multiply_add(Sums sums, Pair p, Pair q) {
    return v_add_products(v_add_products(sums, p.first, q.first), p.second, q.second);
}

V_INLINE int16x4_t v_quarter_log2(int16x4_t a) {
    return vshrn_n_s32(vreinterpretq_s32_f32(vcvtq_f32_s32(vmovl_s16(a))), 15);
}

V_INLINE int16x4_t v_quarter_exp2(int16x4_t biased) {
    return vmovn_s32(vcvtq_s32_f32(vreinterpretq_f32_u32(vshll_n_u16(vreinterpret_u16_s16(biased), 15))));
}

#define V_BY_QUARTERS(operation, a) \
    v_join(vcombine_s16(operation(vget_low_s16(a.low)), operation(vget_high_s16(a.low))), \
           vcombine_s16(operation(vget_low_s16(a.high)), operation(vget_high_s16(a.high))))

V_INLINE Vector v_log2(Vector a) {
    return v_wrapping_subtract(V_BY_QUARTERS(v_quarter_log2, a), v_splat(V_FLOAT_BIAS));
}

V_INLINE Vector v_exp2(Vector a) {
    Vector biased = v_wrapping_add(a, v_splat(V_FLOAT_BIAS));
    return V_BY_QUARTERS(v_quarter_exp2, biased);
}

V_INLINE void v_across_four(Vector factors, const Vector *inputs, int32_t *out) {
    int32x4_t rows[4];
    V_UNROLL
    for (int i = 0; i < 4; i++) {
        Sums s = v_add_products(v_sums(0), factors, inputs[i]);
        rows[i] = vaddq_s32(vaddq_s32(s.quarter[0], s.quarter[1]), vaddq_s32(s.quarter[2], s.quarter[3]));
    }
    vst1q_s32(out, vpaddq_s32(vpaddq_s32(rows[0], rows[1]), vpaddq_s32(rows[2], rows[3])));
}

/* Three perfect shuffles transpose an 8x8 matrix. */
V_INLINE void v_transpose(int16x8_t *rows) {
    V_UNROLL
    for (int round = 0; round < 3; round++) {
        int16x8_t next[8];
        V_UNROLL
        for (int i = 0; i < 4; i++) {
            next[2 * i] = vzip1q_s16(rows[i], rows[i + 4]);
            next[2 * i + 1] = vzip2q_s16(rows[i], rows[i + 4]);
        }
        V_UNROLL
        for (int i = 0; i < 8; i++) rows[i] = next[i];
    }
}

V_INLINE void v_load_eight(int16_t *const *blocks, int start, Vector *out) {
    int16x8_t rows[16];
    V_UNROLL
    for (int i = 0; i < 16; i++) rows[i] = vld1q_s16(blocks[i] + start);
    v_transpose(rows);
    v_transpose(rows + 8);
    V_UNROLL
    for (int k = 0; k < 8; k++) out[k] = v_join(rows[k], rows[k + 8]);
}

V_INLINE void v_store_eight(int16_t *const *blocks, int start, const Vector *values) {
    int16x8_t rows[16];
    V_UNROLL
    for (int k = 0; k < 8; k++) rows[k] = values[k].low, rows[k + 8] = values[k].high;
    v_transpose(rows);
    v_transpose(rows + 8);
    V_UNROLL
    for (int i = 0; i < 16; i++) vst1q_s16(blocks[i] + start, rows[i]);
}

V_INLINE void v_add_multiple(int32_t *sums, const int32_t *eight, int32_t factor) {
    vst1q_s32(sums, vmlaq_n_s32(vld1q_s32(sums), vld1q_s32(eight), factor));
    vst1q_s32(sums + 4, vmlaq_n_s32(vld1q_s32(sums + 4), vld1q_s32(eight + 4), factor));
}

V_INLINE ptrdiff_t v_find(const int32_t *bounds, int32_t value) {
    int32x4_t wanted = vdupq_n_s32(value), above = vdupq_n_s32(0);
    V_UNROLL
    for (int i = 0; i < 16; i += 4)
        above = vaddq_s32(above, vreinterpretq_s32_u32(vcgtq_s32(vld1q_s32(bounds + i), wanted)));
    return 15 + vaddvq_s32(above);
}
