// The widest SIMD register of the instruction set that is being compiled for, and its operations.
//
// It is a vector of GCC and Clang, which has arithmetic, comparisons and subscripts by itself. The
// rest are the processor's intrinsics. Other compilers and processors get a plain pair of numbers,
// as does a build that defines APICES_PLAIN_LANES.
//
// The arithmetic also takes single numbers, and rounds them as it does a lane.
#pragma once

#include <algorithm>
#include <cmath>

#if defined(__GNUC__) && !defined(APICES_PLAIN_LANES)
#if defined(__AVX512F__) && defined(__FMA__)
#define APICES_AVX512
#elif defined(__AVX2__) && defined(__FMA__)
#define APICES_AVX2
#elif defined(__x86_64__)
#define APICES_SSE2
#elif defined(__aarch64__)
#define APICES_NEON
#endif
#endif

#if defined(APICES_AVX512) || defined(APICES_AVX2) || defined(APICES_SSE2)
#define APICES_X86
#include <immintrin.h>
#elif defined(APICES_NEON)
#include <arm_neon.h>
#endif

namespace apices::simd {

// `madd` is a * b + c. `max` gives a where either is NaN, as std::max does; x86's instruction gives
// its second operand, so they are swapped.

#ifdef APICES_AVX512

using Register = double __attribute__((vector_size(64)));
constexpr int kRegisters = 32;
constexpr bool kFusesMadd = true;

inline Register broadcast(double value) { return _mm512_set1_pd(value); }
inline Register load(const double* from) { return _mm512_loadu_pd(from); }
inline void store(Register a, double* to) { _mm512_storeu_pd(to, a); }
inline Register madd(Register a, Register b, Register c) { return _mm512_fmadd_pd(a, b, c); }
inline Register max(Register a, Register b) { return _mm512_max_pd(b, a); }
inline Register sqrt(Register a) { return _mm512_sqrt_pd(a); }
inline Register abs(Register a) { return _mm512_abs_pd(a); }

#elif defined(APICES_AVX2)

using Register = double __attribute__((vector_size(32)));
constexpr int kRegisters = 16;
constexpr bool kFusesMadd = true;

inline Register broadcast(double value) { return _mm256_set1_pd(value); }
inline Register load(const double* from) { return _mm256_loadu_pd(from); }
inline void store(Register a, double* to) { _mm256_storeu_pd(to, a); }
inline Register madd(Register a, Register b, Register c) { return _mm256_fmadd_pd(a, b, c); }
inline Register max(Register a, Register b) { return _mm256_max_pd(b, a); }
inline Register sqrt(Register a) { return _mm256_sqrt_pd(a); }
inline Register abs(Register a) { return _mm256_andnot_pd(broadcast(-0.0), a); }

#elif defined(APICES_SSE2)

using Register = double __attribute__((vector_size(16)));
constexpr int kRegisters = 16;
constexpr bool kFusesMadd = false;

inline Register broadcast(double value) { return _mm_set1_pd(value); }
inline Register load(const double* from) { return _mm_loadu_pd(from); }
inline void store(Register a, double* to) { _mm_storeu_pd(to, a); }
inline Register madd(Register a, Register b, Register c) { return (a * b) + c; }
inline Register max(Register a, Register b) { return _mm_max_pd(b, a); }
inline Register sqrt(Register a) { return _mm_sqrt_pd(a); }
inline Register abs(Register a) { return _mm_andnot_pd(broadcast(-0.0), a); }

#elif defined(APICES_NEON)

using Register = double __attribute__((vector_size(16)));
constexpr int kRegisters = 32;
constexpr bool kFusesMadd = true;

inline Register broadcast(double value) { return vdupq_n_f64(value); }
inline Register load(const double* from) { return vld1q_f64(from); }
inline void store(Register a, double* to) { vst1q_f64(to, a); }
inline Register madd(Register a, Register b, Register c) { return vfmaq_f64(c, a, b); }
inline Register max(Register a, Register b) { return a < b ? b : a; }
inline Register sqrt(Register a) { return vsqrtq_f64(a); }
inline Register abs(Register a) { return vabsq_f64(a); }

#endif

#if defined(APICES_X86) || defined(APICES_NEON)

inline Register if_less(Register a, Register b, Register yes, Register no) {
    return a < b ? yes : no;
}

#else

struct Register {
    double first;
    double second;
};
constexpr int kRegisters = 16;
constexpr bool kFusesMadd = false;

inline Register operator+(Register a, Register b) {
    return {a.first + b.first, a.second + b.second};
}
inline Register operator-(Register a, Register b) {
    return {a.first - b.first, a.second - b.second};
}
inline Register operator*(Register a, Register b) {
    return {a.first * b.first, a.second * b.second};
}
inline Register operator/(Register a, Register b) {
    return {a.first / b.first, a.second / b.second};
}

inline Register broadcast(double value) { return {value, value}; }
inline Register load(const double* from) { return {from[0], from[1]}; }
inline void store(Register a, double* to) {
    to[0] = a.first;
    to[1] = a.second;
}
inline Register madd(Register a, Register b, Register c) { return (a * b) + c; }
inline Register max(Register a, Register b) {
    return {std::max(a.first, b.first), std::max(a.second, b.second)};
}
inline Register sqrt(Register a) { return {std::sqrt(a.first), std::sqrt(a.second)}; }
inline Register abs(Register a) { return {std::abs(a.first), std::abs(a.second)}; }
inline Register if_less(Register a, Register b, Register yes, Register no) {
    return {a.first < b.first ? yes.first : no.first, a.second < b.second ? yes.second : no.second};
}

#endif

inline void store(double a, double* to) { *to = a; }
inline double madd(double a, double b, double c) {
    return kFusesMadd ? std::fma(a, b, c) : (a * b) + c;
}
inline double max(double a, double b) { return std::max(a, b); }
inline double sqrt(double a) { return std::sqrt(a); }
inline double abs(double a) { return std::abs(a); }
inline double if_less(double a, double b, double yes, double no) { return a < b ? yes : no; }

} // namespace apices::simd
