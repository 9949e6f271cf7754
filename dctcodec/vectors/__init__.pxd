# Lane-wise unless stated. A mask has −1 or 0 in each lane. Results are the same on every processor as long
# as the stated ranges hold and no 32-bit sum overflows.

cdef extern from "vectors.h" nogil:
    # 16 lanes of int16. In memory it must lie on a 32-byte boundary, so never inside a Python object.
    ctypedef struct Vector:
        pass

    # Some vectors in a row, which another object owns. Indexes are checked in a checked build.
    ctypedef struct Vectors:
        Vector *at
        Py_ssize_t count

    Vectors span "v_span" (void *at, Py_ssize_t count)
    Vectors part "v_part" (Vectors whole, Py_ssize_t start, Py_ssize_t count)
    Vector get "v_get" (Vectors span, Py_ssize_t index)
    void put "v_put" (Vectors span, Py_ssize_t index, Vector value)
    # The lanes of one vector, which those of the next follow.
    short *lanes "v_lanes" (Vectors span, Py_ssize_t index)
    # Ends the process in a checked build if the condition is false.
    void check "V_CHECK" (bint condition)

    Vector splat "v_splat" (int value)
    Vector load "v_load" (const short *source)
    void store "v_store" (short *target, Vector value)

    # These three saturate.
    Vector add "v_add" (Vector a, Vector b)
    Vector subtract "v_subtract" (Vector a, Vector b)
    Vector absolute "v_absolute" (Vector a)
    # These work modulo 2¹⁶.
    Vector wrapping_add "v_wrapping_add" (Vector a, Vector b)
    Vector wrapping_subtract "v_wrapping_subtract" (Vector a, Vector b)
    Vector wrapping_multiply "v_wrapping_multiply" (Vector a, Vector b)
    Vector shift_left "v_shift_left" (Vector a, int bits)
    # a times the sign of b, which is −1, 0 or 1.
    Vector with_sign "v_with_sign" (Vector a, Vector b)

    Vector shift_right "v_shift_right" (Vector a, int bits)
    # (a · b + 2¹⁴) >> 15, where b is not −32768.
    Vector rounding_multiply "v_rounding_multiply" (Vector a, Vector b)
    # a · b >> shift, rounded and saturated.
    Vector product "v_product" (Vector a, Vector b, int shift)
    Vector minimum "v_minimum" (Vector a, Vector b)
    Vector maximum "v_maximum" (Vector a, Vector b)
    Vector clamp "v_clamp" (Vector a, int low, int high)

    # For a ≥ 1, with 8 fraction bits: exact at powers of two, straight between them, rounded down.
    Vector log2 "v_log2" (Vector a)
    # Its inverse, rounded down, for a from −15 · 256 to below 15 · 256.
    Vector exp2 "v_exp2" (Vector a)

    Vector both "v_both" (Vector a, Vector b)
    Vector either "v_either" (Vector a, Vector b)
    Vector differ "v_differ" (Vector a, Vector b)
    Vector greater "v_greater" (Vector a, Vector b)
    Vector equal "v_equal" (Vector a, Vector b)
    Vector select "v_select" (Vector mask, Vector where_set, Vector elsewhere)
    # Between a mask and an integer that has bit i for lane i.
    Vector mask_of "v_mask_of" (unsigned bits)
    unsigned bits_of "v_bits_of" (Vector mask)
    # Lane i gets lane i − 1, and lane 0 gets `first`.
    Vector shift_lanes "v_shift_lanes" (Vector a, int first)

    # 16 lanes of int32, and two vectors laid out for multiplying.
    ctypedef struct Sums:
        pass
    ctypedef struct Pair:
        pass

    # Half of 2^shift, which makes `narrow` round.
    Sums half "v_half" (int shift)
    Pair pair "v_pair" (Vector first, Vector second)
    Pair weight_pair "v_weight_pair" (const short *two_weights)
    # sums + p.first · q.first + p.second · q.second
    Sums multiply_add "v_multiply_add" (Sums sums, Pair p, Pair q)
    # sums >> shift, saturated.
    Vector narrow "v_narrow" (Sums sums, int shift)

    # `weights` is [outputs, inputs]. Counts of inputs are even, here and below.
    ctypedef struct Layer:
        const short *weights
        const int *bias
        int outputs
        int inputs
        int shift

    # out = (weights · inputs + bias) >> shift, saturated.
    void dense "v_dense" (const Layer *layer, Vectors inputs, Vectors out)
    # The same with the inputs in two parts.
    void dense_joined "v_dense_joined" (const Layer *layer, Vectors first, Vectors second, Vectors out)
    # out[lane] = weights · inputs
    void weighted_sum "v_weighted_sum" (const short *weights, Vectors inputs, int *out)
    # out[i] = the sum over the lanes of factors · inputs[i], for a multiple of 4 inputs.
    void across "v_across" (Vector factors, Vectors inputs, int *out)

    # A layer with 16-bit sums. `weights` is [outputs, inputs + 1] with the biases last; outputs are even.
    ctypedef struct ShortLayer:
        const short *weights
        int outputs
        int inputs
        short low
        short high
        short gain

    # out = clamp(bias + Σ rounding_multiply(input, weight), low, high) · gain, modulo 2¹⁶. Each input and each
    # output is a row of `lanes` numbers, a multiple of 64.
    void short_dense "v_short_dense" (const ShortLayer *layer, const short *inputs, Py_ssize_t lanes, short *out)

    # Between 16 blocks of 64 values and 64 vectors: lane i of vector k is blocks[i][k].
    void load_blocks "v_load_blocks" (short **blocks, Vectors out)
    void store_blocks "v_store_blocks" (short **blocks, Vectors values)
    # The same for the 8 values from `start` on.
    void load_eight "v_load_eight" (short **blocks, int start, Vector *out)
    void store_eight "v_store_eight" (short **blocks, int start, const Vector *values)

    # Not lane-wise. The last of 16 rising bounds that is at most `value`.
    Py_ssize_t find "v_find" (const int *bounds, int value)
    # sums[i] += factor · eight[i], for i below 8.
    void add_multiple "v_add_multiple" (int *sums, const int *eight, int factor)
    # Bit k says whether the magnitude of the k-th of 64 values is above the threshold.
    unsigned long long bits_above "v_bits_above" (const short *block, int threshold)
    # Of a number that is not 0.
    int lowest_bit "v_lowest_bit" (unsigned long long bits)
    int highest_bit "v_highest_bit" (unsigned bits)
    unsigned long long little_endian "v_little_endian" (const unsigned char *eight_bytes)
    void put_big_endian "v_put_big_endian" (unsigned char *eight_bytes, unsigned long long value)

    # Up to 16 streams of constriction's words, for decoding. `rans.h` says what may be read around them.
    ctypedef struct Rans:
        unsigned long long state[16]
        const unsigned *next[16]
        const unsigned *first[16]

    # Set a stream's state, and take a word if it is below 2³² and one is left.
    void rans_refill "v_rans_refill" (Rans *rans, int stream, unsigned long long state)
    # Decode a symbol. A table is 16 rising bounds from 0, and after them another 0.
    int rans_symbol "v_rans_symbol" (Rans *rans, int stream, const int *bounds)
    # The same for each live lane in turn, from stream `lane mod streams`, where streams is 4 or 16. A lane's
    # table starts at `tables[which[lane]] + 16 · variant[lane]`, and must exist even if the lane is not live.
    void rans_lanes "v_rans_lanes" (
        Rans *rans, int streams, const int **tables, const short *which, const short *variant, unsigned live,
        short *found
    )
    # The live lanes' symbols, from what that has `found`. Apart, because the load waits for all its stores.
    Vector rans_symbols "v_rans_symbols" (const short *found)
