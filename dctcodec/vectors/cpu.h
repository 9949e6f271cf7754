/* Whether this processor, and its operating system, can run the AVX2 build. */

#if defined(_M_X64)
#include <intrin.h>

static int v_runs_avx2(void) {
    enum { SAVES_REGISTERS = 1 << 27, POPCNT = 1 << 23, BMI = 1 << 3, AVX2 = 1 << 5, BMI2 = 1 << 8 };
    int basic[4], extended[4];
    __cpuid(basic, 0);
    if (basic[0] < 7) return 0;
    __cpuid(basic, 1);
    __cpuidex(extended, 7, 0);
    return (basic[2] & SAVES_REGISTERS) && (basic[2] & POPCNT) && (_xgetbv(0) & 6) == 6 &&
           (extended[1] & (BMI | AVX2 | BMI2)) == (BMI | AVX2 | BMI2);
}

#elif defined(__x86_64__)

static int v_runs_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") && __builtin_cpu_supports("bmi2") &&
           __builtin_cpu_supports("popcnt");
}

#else

static int v_runs_avx2(void) { return 0; }

#endif
