// Numbers that stand side by side in one SIMD register, one design in each lane.
#pragma once

#include "support/arrays.hpp"

#include <algorithm>
#include <array>
#include <type_traits>

// An inner loop: everything that it calls is inlined, and it gets the registers to itself.
#if defined(__GNUC__) && !defined(APICES_SANITIZE)
#define APICES_HOT [[gnu::flatten, gnu::noinline]]
#else
#define APICES_HOT
#endif

namespace apices {

// Every fused multiply-add is spelled out and the compiler adds none of its own, so a design gives
// the same bits alone as in any lane of any batch.
template <bool kVector> struct Lanes {
    using Raw = std::conditional_t<kVector, Eigen::internal::packet_traits<double>::type, double>;
    static constexpr int kWidth = Eigen::internal::unpacket_traits<Raw>::size;

    Raw raw;

    static Lanes all(double value) { return {Eigen::internal::pset1<Raw>(value)}; }
    static Lanes load(const double* from) { return {Eigen::internal::ploadu<Raw>(from)}; }
    void store(double* to) const { Eigen::internal::pstoreu(to, raw); }

    friend Lanes operator+(Lanes a, Lanes b) { return {Eigen::internal::padd(a.raw, b.raw)}; }
    friend Lanes operator-(Lanes a, Lanes b) { return {Eigen::internal::psub(a.raw, b.raw)}; }
    friend Lanes operator*(Lanes a, Lanes b) { return {Eigen::internal::pmul(a.raw, b.raw)}; }
    friend Lanes operator/(Lanes a, Lanes b) { return {Eigen::internal::pdiv(a.raw, b.raw)}; }
    friend Lanes max(Lanes a, Lanes b) { return {Eigen::internal::pmax(a.raw, b.raw)}; }
    friend Lanes sqrt(Lanes a) { return {Eigen::internal::psqrt(a.raw)}; }
    friend Lanes exp(Lanes a) { return {Eigen::internal::pexp(a.raw)}; }
    friend Lanes log(Lanes a) { return {Eigen::internal::plog(a.raw)}; }
    friend Lanes abs(Lanes a) { return {Eigen::internal::pabs(a.raw)}; }

    // a * b + c
    friend Lanes madd(Lanes a, Lanes b, Lanes c) {
        return {Eigen::internal::pmadd(a.raw, b.raw, c.raw)};
    }

    // Holds a value in a register. GCC would otherwise load it again for each use.
    friend Lanes pinned(Lanes value) {
#if defined(__GNUC__) && defined(__x86_64__)
        asm("" : "+v"(value.raw));
#endif
        return value;
    }

    // a < b ? yes : no, lane by lane. NaN gives `no`.
    friend Lanes if_less(Lanes a, Lanes b, Lanes yes, Lanes no) {
        if constexpr (kVector) {
            using namespace Eigen::internal;
            return {pselect(pcmp_lt(a.raw, b.raw), yes.raw, no.raw)};
        } else {
            return a.raw < b.raw ? yes : no;
        }
    }
};

#if defined(EIGEN_VECTORIZE_AVX512) || defined(__aarch64__)
constexpr int kVectorRegisters = 32;
#else
constexpr int kVectorRegisters = 16;
#endif

using Single = Lanes<false>;
using Wide = Lanes<true>;

// One column of the rows from `first` on. Lanes past the last row repeat it.
template <class T> T gather(const MatrixView& rows, Index first, Index column) {
    std::array<double, T::kWidth> lanes{};
    for (int lane = 0; lane < T::kWidth; ++lane) {
        lanes[lane] = rows(std::min(first + lane, rows.rows() - 1), column);
    }
    return T::load(lanes.data());
}

template <class T> void scatter(T value, Matrix& rows, Index first, Index column) {
    std::array<double, T::kWidth> lanes{};
    value.store(lanes.data());
    for (Index lane = 0; lane < std::min<Index>(T::kWidth, rows.rows() - first); ++lane) {
        rows(first + lane, column) = lanes[lane];
    }
}

// Lets the factor of a single design act on right-hand sides that fill the lanes.
template <class To, class From> To widen(From value) {
    if constexpr (std::is_same_v<To, From>) {
        return value;
    } else {
        return To::all(value.raw);
    }
}

} // namespace apices
