/* The two kinds of layer for x86-64 processors with AVX-512 VNNI, where they take little over half the time. The
 * AVX2 build picks them at run time, unless DCTCODEC_NO_AVX512 is set. The results are the same. */

#define V_VNNI __attribute__((target("avx512f,avx512bw,avx512vnni")))

typedef uint32_t Sixteen __attribute__((vector_size(64)));
typedef uint16_t ThirtyTwo __attribute__((vector_size(64)));

V_INLINE int v_has_vnni(void) {
    static int answer = -1;
    int known = __atomic_load_n(&answer, __ATOMIC_RELAXED);
    if (__builtin_expect(known < 0, 0)) {
        known = __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vnni") &&
                !getenv("DCTCODEC_NO_AVX512");
        __atomic_store_n(&answer, known, __ATOMIC_RELAXED);
    }
    return known;
}

V_INLINE V_VNNI void v_vnni_accumulate(Sixteen *sums, int tile, const int16_t *weights, ptrdiff_t stride,
                                       Vectors inputs) {
    static const int16_t zipped[32] = {0, 16, 1, 17, 2,  18, 3,  19, 4,  20, 5,  21, 6,  22, 7,  23,
                                       8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31};
    __m512i zip = _mm512_loadu_si512(zipped);
    for (ptrdiff_t i = 0; i < inputs.count; i += 2) {
        /* Two loads, since one could not be forwarded from the two stores that made the inputs. */
        __m512i pair = _mm512_inserti64x4(_mm512_castsi256_si512(inputs.at[i]), inputs.at[i + 1], 1);
        pair = _mm512_permutexvar_epi16(zip, pair);
        V_UNROLL
        for (int o = 0; o < tile; o++) {
            /* With the intrinsic, GCC broadcasts in a step of its own, and copies each sum once a round. */
            const int16_t(*both)[2] = (const int16_t(*)[2])(weights + o * stride + i);
            __asm__("vpdpwssd %2%{1to16%}, %1, %0" : "+v"(sums[o]) : "v"(pair), "m"(*both));
        }
    }
}

V_INLINE V_VNNI void v_vnni_tile(const Layer *layer, int first, int tile, Vectors a, Vectors b, Vector *out) {
    const int16_t *weights = layer->weights + (ptrdiff_t)first * layer->inputs;
    __m128i shift = _mm_cvtsi32_si128(layer->shift);
    Sixteen sums[8];
    V_UNROLL
    for (int o = 0; o < tile; o++) sums[o] = (Sixteen)_mm512_set1_epi32(layer->bias[first + o]);
    v_vnni_accumulate(sums, tile, weights, layer->inputs, a);
    v_vnni_accumulate(sums, tile, weights + a.count, layer->inputs, b);
    V_UNROLL
    for (int o = 0; o < tile; o++) out[first + o] = _mm512_cvtsepi32_epi16(_mm512_sra_epi32((__m512i)sums[o], shift));
}

V_OUTLINE V_VNNI void v_vnni_dense(const Layer *layer, const Vector *a, ptrdiff_t count, const Vector *b, Vector *out) {
    Vectors head = v_span((void *)a, count), tail = v_span((void *)b, layer->inputs - count);
    int first = 0;
    for (; first + 8 <= layer->outputs; first += 8) v_vnni_tile(layer, first, 8, head, tail, out);
    switch (layer->outputs - first) {
        case 7: v_vnni_tile(layer, first, 7, head, tail, out); break;
        case 6: v_vnni_tile(layer, first, 6, head, tail, out); break;
        case 5: v_vnni_tile(layer, first, 5, head, tail, out); break;
        case 4: v_vnni_tile(layer, first, 4, head, tail, out); break;
        case 3: v_vnni_tile(layer, first, 3, head, tail, out); break;
        case 2: v_vnni_tile(layer, first, 2, head, tail, out); break;
        case 1: v_vnni_tile(layer, first, 1, head, tail, out); break;
    }
}

V_INLINE V_VNNI void v_vnni_short_tile(const ShortLayer *layer, int first, int tile, const int16_t *inputs,
                                       ptrdiff_t lanes, int16_t *out) {
    ptrdiff_t stride = layer->inputs + 1;
    const int16_t *weights = layer->weights + first * stride;
    ThirtyTwo sums[8][2];
    V_UNROLL
    for (int o = 0; o < tile; o++)
        sums[o][0] = sums[o][1] = (ThirtyTwo)_mm512_set1_epi16(weights[o * stride + layer->inputs]);
    for (ptrdiff_t i = 0; i < layer->inputs; i++) {
        __m512i low = _mm512_loadu_si512(inputs + i * lanes), high = _mm512_loadu_si512(inputs + i * lanes + 32);
        V_UNROLL
        for (int o = 0; o < tile; o++) {
            __m512i weight = _mm512_set1_epi16(weights[o * stride + i]);
            sums[o][0] += (ThirtyTwo)_mm512_mulhrs_epi16(low, weight);
            sums[o][1] += (ThirtyTwo)_mm512_mulhrs_epi16(high, weight);
        }
    }
    V_UNROLL
    for (int o = 0; o < 2 * tile; o++) {
        __m512i sum = _mm512_max_epi16((__m512i)sums[o / 2][o % 2], _mm512_set1_epi16(layer->low));
        sum = _mm512_mullo_epi16(_mm512_min_epi16(sum, _mm512_set1_epi16(layer->high)), _mm512_set1_epi16(layer->gain));
        _mm512_storeu_si512(out + (first + o / 2) * lanes + 32 * (o % 2), sum);
    }
}

V_OUTLINE V_VNNI void v_vnni_short_dense(const ShortLayer *layer, const int16_t *inputs, ptrdiff_t lanes, int16_t *out) {
    for (ptrdiff_t lane = 0; lane < lanes; lane += 64) {
        int first = 0;
        for (; first + 8 <= layer->outputs; first += 8) v_vnni_short_tile(layer, first, 8, inputs + lane, lanes, out + lane);
        for (; first < layer->outputs; first += 2) v_vnni_short_tile(layer, first, 2, inputs + lane, lanes, out + lane);
    }
}
