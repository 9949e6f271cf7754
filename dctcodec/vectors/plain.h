/* The primitives in plain C. They are the definition that the other two versions are tested against. */

typedef struct { int16_t lane[16]; } Vector;
typedef struct { int32_t lane[16]; } Sums;
typedef struct { Vector first, second; } Pair;

#define V_EACH(Type, expression) \
    Type out; \
    for (int i = 0; i < 16; i++) out.lane[i] = (expression); \
    return out
#define V_UNARY(name, expression) \
    V_INLINE Vector name(Vector va) { V_EACH(Vector, (int16_t)(expression)); }
#define V_BINARY(name, expression) \
    V_INLINE Vector name(Vector va, Vector vb) { V_EACH(Vector, (int16_t)(expression)); }
#define A va.lane[i]
#define B vb.lane[i]

V_INLINE int16_t v_saturate(int32_t x) { return (int16_t)(x < -32768 ? -32768 : x > 32767 ? 32767 : x); }

V_INLINE int32_t v_bits_of_float(float x) {
    int32_t bits;
    memcpy(&bits, &x, 4);
    return bits;
}

V_INLINE float v_float_of_bits(int32_t bits) {
    float x;
    memcpy(&x, &bits, 4);
    return x;
}

V_INLINE Vector v_splat(int value) { V_EACH(Vector, (int16_t)value); }
V_INLINE Vector v_load(const int16_t *from) { V_EACH(Vector, from[i]); }
V_INLINE void v_store(int16_t *to, Vector value) { memcpy(to, value.lane, 32); }

V_BINARY(v_add, v_saturate(A + B))
V_BINARY(v_subtract, v_saturate(A - B))
V_BINARY(v_wrapping_add, A + B)
V_BINARY(v_wrapping_subtract, A - B)
V_BINARY(v_wrapping_multiply, A * B)
V_BINARY(v_rounding_multiply, (A * B + 16384) >> 15)
V_BINARY(v_minimum, A < B ? A : B)
V_BINARY(v_maximum, A > B ? A : B)
V_BINARY(v_both, A & B)
V_BINARY(v_either, A | B)
V_BINARY(v_differ, A ^ B)
V_BINARY(v_greater, A > B ? -1 : 0)
V_BINARY(v_equal, A == B ? -1 : 0)
V_BINARY(v_with_sign, B < 0 ? -A : B > 0 ? A : 0)
V_UNARY(v_log2, (v_bits_of_float(A) >> 15) - V_FLOAT_BIAS)
V_UNARY(v_exp2, (int32_t)v_float_of_bits((A + V_FLOAT_BIAS) << 15))

V_INLINE Vector v_shift_right(Vector va, int bits) { V_EACH(Vector, (int16_t)(A >> bits)); }
V_INLINE Vector v_shift_left(Vector va, int bits) { V_EACH(Vector, (int16_t)((uint16_t)A << bits)); }

V_INLINE Vector v_select(Vector mask, Vector va, Vector vb) {
    V_EACH(Vector, (int16_t)((mask.lane[i] & A) | (~mask.lane[i] & B)));
}

V_INLINE Vector v_mask_of(unsigned bits) { V_EACH(Vector, (int16_t)-(int)(bits >> i & 1)); }

V_INLINE unsigned v_bits_of(Vector va) {
    unsigned bits = 0;
    for (int i = 0; i < 16; i++) bits |= (unsigned)(A & 1) << i;
    return bits;
}

V_INLINE Vector v_shift_lanes(Vector va, int first) { V_EACH(Vector, i ? va.lane[i - 1] : (int16_t)first); }

V_INLINE Sums v_sums(int32_t value) { V_EACH(Sums, value); }
V_INLINE Vector v_narrow(Sums va, int shift) { V_EACH(Vector, v_saturate(A >> shift)); }
V_INLINE void v_store_sums(int32_t *to, Sums sums) { memcpy(to, sums.lane, 64); }

V_INLINE Pair v_pair(Vector first, Vector second) {
    Pair pair = {first, second};
    return pair;
}

V_INLINE Pair v_weight_pair(const int16_t *weights) { return v_pair(v_splat(weights[0]), v_splat(weights[1])); }

V_INLINE Sums v_multiply_add(Sums va, Pair p, Pair q) {
    V_EACH(Sums, A + p.first.lane[i] * q.first.lane[i] + p.second.lane[i] * q.second.lane[i]);
}

V_INLINE void v_across_four(Vector va, const Vector *inputs, int32_t *out) {
    for (int row = 0; row < 4; row++) {
        int32_t sum = 0;
        for (int i = 0; i < 16; i++) sum += A * inputs[row].lane[i];
        out[row] = sum;
    }
}

V_INLINE void v_load_eight(int16_t *const *blocks, int start, Vector *out) {
    for (int i = 0; i < 16; i++)
        for (int k = 0; k < 8; k++) out[k].lane[i] = blocks[i][start + k];
}

V_INLINE void v_store_eight(int16_t *const *blocks, int start, const Vector *values) {
    for (int i = 0; i < 16; i++)
        for (int k = 0; k < 8; k++) blocks[i][start + k] = values[k].lane[i];
}

V_INLINE void v_add_multiple(int32_t *sums, const int32_t *eight, int32_t factor) {
    for (int i = 0; i < 8; i++) sums[i] += factor * eight[i];
}

V_INLINE ptrdiff_t v_find(const int32_t *bounds, int32_t value) {
    int count = 0;
    for (int i = 0; i < 16; i++) count += bounds[i] <= value;
    return count - 1;
}

#undef A
#undef B
