/* Vectors of 16 int16 lanes. `__init__.pxd` says what each operation computes.
 *
 * One of three headers gives the types and the primitives, with identical results. The rest is built on
 * those here. -DDCT_PLAIN picks the plain version on any processor, and -DDCT_CHECKED adds bounds checks.
 */
#ifndef DCT_VECTORS_H
#define DCT_VECTORS_H

#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#ifdef _MSC_VER
#include <intrin.h>
#define V_INLINE static __forceinline
#define V_OUTLINE static
#define V_UNROLL
#else
#define V_INLINE static inline __attribute__((always_inline))
#define V_OUTLINE static __attribute__((noinline, unused))
#define V_UNROLL _Pragma("GCC unroll 16")
#endif

#ifdef DCT_CHECKED
#define V_CHECK(condition) \
    ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: failed: %s\n", __FILE__, __LINE__, #condition), abort()))
#else
#define V_CHECK(condition) ((void)0)
#endif

/* A float holds a number's octave above its leading bits, so its bits are a logarithm. This is the
 * exponent's offset, with the 8 fraction bits that `v_log2` keeps. */
#define V_FLOAT_BIAS (127 << 8)

V_INLINE int v_lowest_bit(uint64_t bits) {
#ifdef _MSC_VER
    unsigned long index;
    _BitScanForward64(&index, bits);
    return (int)index;
#else
    return __builtin_ctzll(bits);
#endif
}

V_INLINE int v_highest_bit(uint32_t bits) {
#ifdef _MSC_VER
    unsigned long index;
    _BitScanReverse(&index, bits);
    return (int)index;
#else
    return 31 ^ __builtin_clz(bits);
#endif
}

#if defined(__AVX2__) && !defined(DCT_PLAIN)
#include "avx2.h"
#elif (defined(__aarch64__) || defined(_M_ARM64)) && !defined(DCT_PLAIN)
#include "neon.h"
#else
#include "plain.h"
#endif

typedef struct {
    Vector *at;
    ptrdiff_t count;
} Vectors;

typedef struct {
    const int16_t *weights;
    const int32_t *bias;
    int outputs, inputs, shift;
} Layer;

typedef struct {
    const int16_t *weights;
    int outputs, inputs;
    int16_t low, high, gain;
} ShortLayer;

V_INLINE Vectors v_span(void *at, ptrdiff_t count) {
    Vectors span = {(Vector *)at, count};
    return span;
}

V_INLINE Vectors v_part(Vectors whole, ptrdiff_t start, ptrdiff_t count) {
    V_CHECK(start >= 0 && count >= 0 && start + count <= whole.count);
    return v_span(whole.at + start, count);
}

V_INLINE Vector v_get(Vectors span, ptrdiff_t index) {
    V_CHECK(index >= 0 && index < span.count);
    return span.at[index];
}

V_INLINE void v_put(Vectors span, ptrdiff_t index, Vector value) {
    V_CHECK(index >= 0 && index < span.count);
    span.at[index] = value;
}

V_INLINE int16_t *v_lanes(Vectors span, ptrdiff_t index) {
    V_CHECK(index >= 0 && index < span.count);
    return (int16_t *)(span.at + index);
}

V_INLINE Vector v_clamp(Vector value, int low, int high) {
    return v_minimum(v_maximum(value, v_splat(low)), v_splat(high));
}

V_INLINE Vector v_absolute(Vector value) { return v_maximum(value, v_subtract(v_splat(0), value)); }

V_INLINE Sums v_half(int shift) { return v_sums((1 << shift) >> 1); }

V_INLINE Vector v_product(Vector a, Vector b, int shift) {
    return v_narrow(v_multiply_add(v_half(shift), v_pair(a, v_splat(0)), v_pair(b, v_splat(0))), shift);
}

/* `tile` is a constant, so the sums stay in registers and each pair of inputs is loaded once for all. */
V_INLINE void v_accumulate(Sums *sums, int tile, const int16_t *weights, ptrdiff_t stride, Vectors inputs) {
    for (ptrdiff_t i = 0; i < inputs.count; i += 2) {
        Pair pair = v_pair(inputs.at[i], inputs.at[i + 1]);
        V_UNROLL
        for (int o = 0; o < tile; o++)
            sums[o] = v_multiply_add(sums[o], pair, v_weight_pair(weights + o * stride + i));
    }
}

V_INLINE void v_dense_tile(const Layer *layer, int first, int tile, Vectors a, Vectors b, Vector *out) {
    const int16_t *weights = layer->weights + (ptrdiff_t)first * layer->inputs;
    Sums sums[4];
    V_UNROLL
    for (int o = 0; o < tile; o++) sums[o] = v_sums(layer->bias[first + o]);
    v_accumulate(sums, tile, weights, layer->inputs, a);
    v_accumulate(sums, tile, weights + a.count, layer->inputs, b);
    V_UNROLL
    for (int o = 0; o < tile; o++) out[first + o] = v_narrow(sums[o], layer->shift);
}

V_OUTLINE void v_dense_into(const Layer *layer, Vectors a, Vectors b, Vector *out) {
    int first = 0;
    for (; first + 4 <= layer->outputs; first += 4) v_dense_tile(layer, first, 4, a, b, out);
    switch (layer->outputs - first) {
        case 3: v_dense_tile(layer, first, 3, a, b, out); break;
        case 2: v_dense_tile(layer, first, 2, a, b, out); break;
        case 1: v_dense_tile(layer, first, 1, a, b, out); break;
    }
}

#if defined(__AVX2__) && !defined(DCT_PLAIN) && defined(__GNUC__)
#include "avx512.h"
#endif

V_INLINE void v_dense_joined(const Layer *layer, Vectors a, Vectors b, Vectors out) {
    V_CHECK(a.count % 2 == 0 && b.count % 2 == 0 && a.count + b.count == layer->inputs);
    V_CHECK(layer->outputs <= out.count);
#ifdef V_VNNI
    if (v_has_vnni()) {
        v_vnni_dense(layer, a.at, a.count, b.at, out.at);
        return;
    }
#endif
    v_dense_into(layer, a, b, out.at);
}

V_INLINE void v_dense(const Layer *layer, Vectors inputs, Vectors out) {
    v_dense_joined(layer, inputs, v_span(inputs.at, 0), out);
}

V_OUTLINE void v_short_dense(const ShortLayer *layer, const int16_t *inputs, ptrdiff_t lanes, int16_t *out) {
    V_CHECK(layer->outputs % 2 == 0 && lanes % 64 == 0);
#ifdef V_VNNI
    if (v_has_vnni()) {
        v_vnni_short_dense(layer, inputs, lanes, out);
        return;
    }
#endif
    const ShortLayer own = *layer;
    ptrdiff_t stride = own.inputs + 1;
    for (ptrdiff_t lane = 0; lane < lanes; lane += 64) {
        /* Two outputs of 64 lanes fill eight registers, and each value loaded serves both. Compilers turn these
         * loops into the rounding multiply on every processor that has one. */
        for (int first = 0; first < own.outputs; first += 2) {
            const int16_t *weights = own.weights + first * stride;
            int16_t sums[2][64];
            for (int j = 0; j < 64; j++) sums[0][j] = weights[own.inputs], sums[1][j] = weights[stride + own.inputs];
            for (ptrdiff_t i = 0; i < own.inputs; i++) {
                const int16_t *row = inputs + i * lanes + lane, upper = weights[i], lower = weights[stride + i];
                for (int j = 0; j < 64; j++) {
                    sums[0][j] += (int16_t)((((upper * row[j]) >> 14) + 1) >> 1);
                    sums[1][j] += (int16_t)((((lower * row[j]) >> 14) + 1) >> 1);
                }
            }
            V_UNROLL
            for (int o = 0; o < 8; o++) {
                Vector sum = v_clamp(v_load(sums[o / 4] + 16 * (o % 4)), own.low, own.high);
                v_store(out + (first + o / 4) * lanes + lane + 16 * (o % 4), v_wrapping_multiply(sum, v_splat(own.gain)));
            }
        }
    }
}

V_INLINE void v_weighted_sum(const int16_t *weights, Vectors inputs, int32_t *out) {
    Sums sums = v_sums(0);
    V_CHECK(inputs.count % 2 == 0);
    v_accumulate(&sums, 1, weights, 0, inputs);
    v_store_sums(out, sums);
}

V_INLINE void v_across(Vector factors, Vectors inputs, int32_t *out) {
    V_CHECK(inputs.count % 4 == 0);
    for (ptrdiff_t i = 0; i < inputs.count; i += 4) v_across_four(factors, inputs.at + i, out + i);
}

V_OUTLINE void v_load_blocks(int16_t *const *blocks, Vectors out) {
    V_CHECK(out.count == 64);
    for (int k = 0; k < 64; k += 8) v_load_eight(blocks, k, out.at + k);
}

V_OUTLINE void v_store_blocks(int16_t *const *blocks, Vectors values) {
    V_CHECK(values.count == 64);
    for (int k = 0; k < 64; k += 8) v_store_eight(blocks, k, values.at + k);
}

V_INLINE uint64_t v_bits_above(const int16_t *block, int threshold) {
    uint64_t bits = 0;
    V_UNROLL
    for (int k = 0; k < 64; k += 16)
        bits |= (uint64_t)v_bits_of(v_greater(v_absolute(v_load(block + k)), v_splat(threshold))) << k;
    return bits;
}

#include "rans.h"

V_INLINE void v_put_big_endian(uint8_t *p, uint64_t value) {
#if defined(__GNUC__) && __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__
    value = __builtin_bswap64(value);
    memcpy(p, &value, 8);
#else
    for (int i = 0; i < 8; i++) p[i] = (uint8_t)(value >> (56 - 8 * i));
#endif
}

V_INLINE uint64_t v_little_endian(const uint8_t *p) {
    /* Written out, so that compilers see a single load. */
    return (uint64_t)p[0] | (uint64_t)p[1] << 8 | (uint64_t)p[2] << 16 | (uint64_t)p[3] << 24 |
           (uint64_t)p[4] << 32 | (uint64_t)p[5] << 40 | (uint64_t)p[6] << 48 | (uint64_t)p[7] << 56;
}

#endif
