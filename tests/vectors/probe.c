/* Runs every vector operation on the numbers from standard input, and prints each result as a line. */

#include "vectors.h"

enum { ROUNDS = 40, INPUTS = 22, OUTPUTS = 19, WORDS = 64, POSITIONS = 12 };

static void show(const char *name, const void *data, size_t size) {
    printf("%s ", name);
    for (size_t i = 0; i < size; i++) printf("%02x", ((const uint8_t *)data)[i]);
    printf("\n");
}

static void fill(void *data, size_t size) {
    if (fread(data, 1, size, stdin) != size) exit(1);
}

#define SHOW(Type, name, expression) \
    do { \
        Type result = (expression); \
        show(name, &result, sizeof result); \
    } while (0)
#define BINARY(name) SHOW(Vector, #name, v_##name(a, b))

static void lane_wise(void) {
    struct { int16_t a[16], b[16], positive[16], octaves[16], bits, shift; } in;
    fill(&in, sizeof in);
    Vector a = v_load(in.a), b = v_load(in.b);
    BINARY(add); BINARY(subtract); BINARY(wrapping_add); BINARY(wrapping_subtract); BINARY(wrapping_multiply);
    BINARY(minimum); BINARY(maximum); BINARY(both); BINARY(either); BINARY(differ); BINARY(greater);
    BINARY(equal); BINARY(with_sign);
    SHOW(Vector, "rounding_multiply", v_rounding_multiply(a, v_maximum(b, v_splat(-32767))));
    SHOW(Vector, "absolute", v_absolute(a));
    SHOW(Vector, "clamp", v_clamp(a, -300, 4095));
    SHOW(Vector, "shift_left", v_shift_left(a, in.shift));
    SHOW(Vector, "shift_right", v_shift_right(a, in.shift));
    SHOW(Vector, "product", v_product(a, b, in.shift + 8));
    SHOW(Vector, "log2", v_log2(v_load(in.positive)));
    SHOW(Vector, "exp2", v_exp2(v_load(in.octaves)));
    SHOW(Vector, "select", v_select(v_mask_of((uint16_t)in.bits), a, b));
    SHOW(Vector, "shift_lanes", v_shift_lanes(a, in.bits));
    SHOW(uint16_t, "bits_of", (uint16_t)v_bits_of(v_greater(a, b)));
}

static void sums(int round) {
    static Vector inputs[INPUTS], out[OUTPUTS];
    int16_t weights[OUTPUTS * INPUTS];
    int32_t bias[OUTPUTS], wide[INPUTS];
    fill(inputs, sizeof inputs), fill(weights, sizeof weights), fill(bias, sizeof bias);
    /* Each count of outputs leaves another remainder after the tiles. */
    Layer layer = {weights, bias, 1 + round % OUTPUTS, INPUTS, 8 + round % 5};
    v_dense_joined(&layer, v_span(inputs, 14), v_span(inputs + 14, INPUTS - 14), v_span(out, OUTPUTS));
    show("dense", out, layer.outputs * sizeof(Vector));
    v_weighted_sum(weights, v_span(inputs, INPUTS), wide);
    show("weighted_sum", wide, 16 * sizeof *wide);
    v_across(v_load(weights), v_span(inputs, 20), wide);
    show("across", wide, 20 * sizeof *wide);
    v_add_multiple(bias, bias + 8, round - 9);
    show("add_multiple", bias, 8 * sizeof *bias);
}

static void short_sums(void) {
    int16_t weights[10 * (5 + 1)], inputs[5 * 128], out[10 * 128];
    fill(weights, sizeof weights), fill(inputs, sizeof inputs);
    ShortLayer layer = {weights, 10, 5, -1000, 2047, 16};
    v_short_dense(&layer, inputs, 128, out);
    show("short_dense", out, sizeof out);
}

static void blocks(void) {
    static Vector vectors[64];
    int16_t values[16][64], back[16][64], *from[16], *to[16];
    fill(values, sizeof values);
    for (int i = 0; i < 16; i++) from[i] = values[i], to[i] = back[15 - i];
    v_load_blocks(from, v_span(vectors, 64));
    v_store_blocks(to, v_span(vectors, 64));
    show("load_blocks", vectors, sizeof vectors);
    show("store_blocks", back, sizeof back);
    SHOW(uint64_t, "bits_above", v_bits_above(values[0], 1000));
    v_put_big_endian((uint8_t *)back, v_little_endian((const uint8_t *)values));
    show("swapped", back, 8);
}

/* Prints each live lane's symbol, and -1 for the others. */
static void rans(int streams) {
    struct {
        int32_t bounds[16 * 16 + 1], counts[16], live[POSITIONS];
        uint32_t words[16][WORDS + 2];
        int16_t which[POSITIONS][16], variant[POSITIONS][16];
    } in;
    fill(&in, sizeof in);
    const int32_t *tables[2] = {in.bounds, in.bounds + 8 * 16};
    Rans coder;
    for (int i = 0; i < streams; i++) {
        coder.first[i] = in.words[i] + 1, coder.next[i] = in.words[i] + in.counts[i];
        v_rans_refill(&coder, i, 0);
        v_rans_refill(&coder, i, coder.state[i]);
    }
    for (int i = 0; i < POSITIONS; i++) {
        int16_t found[16] = {0};
        v_rans_lanes(&coder, streams, tables, in.which[i], in.variant[i], in.live[i], found);
        SHOW(Vector, "rans_lanes", v_select(v_mask_of(in.live[i]), v_rans_symbols(found), v_splat(-1)));
    }
    SHOW(int16_t, "rans_symbol", (int16_t)v_rans_symbol(&coder, 0, in.bounds));
}

int main(void) {
    for (int round = 0; round < ROUNDS; round++) lane_wise(), sums(round), short_sums(), blocks(), rans(round % 2 ? 4 : 16);
    return 0;
}
