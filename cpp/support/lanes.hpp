// Numbers that stand side by side in one SIMD register, one design in each lane.
#pragma once

#include "support/arrays.hpp"
#include "support/registers.hpp"

#include <algorithm>
#include <array>
#include <type_traits>

// An inner loop: everything that it calls is inlined, and it gets the registers to itself.
#if defined(__GNUC__) && !defined(APICES_SANITIZE)
#define APICES_HOT [[gnu::flatten, gnu::noinline]]
#else
#define APICES_HOT
#endif

#ifdef __GNUC__
#define APICES_INLINE [[gnu::always_inline]] inline
#else
#define APICES_INLINE inline
#endif

namespace apices {

// Every fused multiply-add is spelled out and the compiler adds none of its own, so a design gives
// the same bits alone as in any lane of any batch.
template <bool kVector> struct Lanes {
    using Raw = std::conditional_t<kVector, simd::Register, double>;
    static constexpr int kWidth = kVector ? sizeof(simd::Register) / sizeof(double) : 1;
    using Array = Eigen::Array<double, kWidth, 1>;

    Raw raw;

    // Returns the value in every lane.
    static Lanes all(double value) {
        if constexpr (kVector) {
            return {simd::broadcast(value)};
        } else {
            return {value};
        }
    }

    static Lanes load(const double* from) {
        if constexpr (kVector) {
            return {simd::load(from)};
        } else {
            return {*from};
        }
    }

    void store(double* to) const { simd::store(raw, to); }

    [[nodiscard]] Array array() const {
        Array numbers;
        store(numbers.data());
        return numbers;
    }

    friend Lanes operator+(Lanes a, Lanes b) { return {a.raw + b.raw}; }
    friend Lanes operator-(Lanes a, Lanes b) { return {a.raw - b.raw}; }
    friend Lanes operator*(Lanes a, Lanes b) { return {a.raw * b.raw}; }
    friend Lanes operator/(Lanes a, Lanes b) { return {a.raw / b.raw}; }
    friend Lanes max(Lanes a, Lanes b) { return {simd::max(a.raw, b.raw)}; }
    friend Lanes sqrt(Lanes a) { return {simd::sqrt(a.raw)}; }
    friend Lanes abs(Lanes a) { return {simd::abs(a.raw)}; }

    // Eigen computes these in all lanes at once. A single number may get other bits.
    friend Lanes exp(Lanes a) { return load(Array(a.array().exp()).data()); }
    friend Lanes log(Lanes a) { return load(Array(a.array().log()).data()); }

    // Returns a * b + c.
    friend Lanes madd(Lanes a, Lanes b, Lanes c) { return {simd::madd(a.raw, b.raw, c.raw)}; }

    // Holds a value in a register. GCC would otherwise load it again for each use.
    friend Lanes pinned(Lanes value) {
#ifdef APICES_X86
        asm("" : "+v"(value.raw));
#endif
        return value;
    }

    // Returns a < b ? yes : no, lane by lane. NaN gives `no`.
    friend Lanes if_less(Lanes a, Lanes b, Lanes yes, Lanes no) {
        return {simd::if_less(a.raw, b.raw, yes.raw, no.raw)};
    }
};

using Single = Lanes<false>; // one number
using Wide = Lanes<true>;    // a whole register: 2, 4 or 8 numbers

// Returns one column of the rows from `first` on. Lanes past the last row repeat it.
template <class T> T gather(const MatrixView& rows, Index first, Index column) {
    std::array<double, T::kWidth> lanes{};
    for (int lane = 0; lane < T::kWidth; ++lane) {
        lanes[lane] = rows(std::min(first + lane, rows.rows() - 1), column);
    }
    return T::load(lanes.data());
}

// Writes the lanes into one column of the rows from `first` on, as far as there are rows.
template <class T> void scatter(T value, Matrix& rows, Index first, Index column) {
    std::array<double, T::kWidth> lanes{};
    value.store(lanes.data());
    for (Index lane = 0; lane < std::min<Index>(T::kWidth, rows.rows() - first); ++lane) {
        rows(first + lane, column) = lanes[lane];
    }
}

// Copies a Single into all lanes of To, and leaves a value of type To as it is. That lets the
// factor of a single design act on right-hand sides that fill the lanes.
template <class To, class From> To widen(From value) {
    if constexpr (std::is_same_v<To, From>) {
        return value;
    } else {
        return To::all(value.raw);
    }
}

} // namespace apices
