// The small dense blocks of a Cholesky factor. B is the number of freedoms at a node, and T holds
// one number for each SIMD lane.
#pragma once

#include "support/lanes.hpp"

#include <array>
#include <utility>

namespace apices {

template <class T, int B> using Piece = std::array<T, B>; // the entries of a vector at one node
template <class T, int B> using Block = std::array<Piece<T, B>, B>;

template <class Visit, int... kIndex>
APICES_INLINE void each_of(const Visit& visit, std::integer_sequence<int, kIndex...> /*all*/) {
    (visit(kIndex), ...);
}

// Calls visit(0) to visit(B - 1), unrolled in the source. With a plain loop, GCC keeps a block on
// the stack.
template <int B, class Visit> APICES_INLINE void each(const Visit& visit) {
    each_of(visit, std::make_integer_sequence<int, B>{});
}

// Calls visit(row, column) for each entry of a block.
template <int B, class Visit> APICES_INLINE void each_entry(const Visit& visit) {
    each<B * B>([&](int index) { visit(index / B, index % B); });
}

// A running sum of block products a'b, held in registers. With kLowerHalf, only the entries on and
// below the diagonal are added to.
template <class T, int B, bool kLowerHalf = false> class ProductSum {
public:
    static constexpr int kRegisters = B * B;

    static Piece<T, B> load(const Piece<T, B>& row) {
        Piece<T, B> held;
        each<B>([&](int c) { held[c] = pinned(row[c]); });
        return held;
    }

    void start(const Block<T, B>& from) {
        each_entry<B>([&](int r, int c) { sum_[r][c] = from[r][c]; });
    }

    // Adds the outer product of row k of `a` and a row of the other block.
    void add(const Block<T, B>& a, int k, const Piece<T, B>& right) {
        each<B>([&](int r) {
            const T left = pinned(a[k][r]);
            each<B>([&](int c) {
                if (!kLowerHalf || c <= r) {
                    sum_[r][c] = madd(left, right[c], sum_[r][c]);
                }
            });
        });
    }

    void write(Block<T, B>& to) const {
        each_entry<B>([&](int r, int c) { to[r][c] = sum_[r][c]; });
    }

private:
    Block<T, B> sum_;
};

#if defined(APICES_AVX2) || defined(APICES_AVX512)
// A single design has no neighbours to share a register with, so a row of its block takes one.
// The fourth lane reads past the row and is never used: the next block must exist.
template <> class ProductSum<Single, 3> {
public:
    using RowRegister = double __attribute__((vector_size(32)));
    static constexpr int kRegisters = 3;

    static RowRegister load(const Piece<Single, 3>& row) { return _mm256_loadu_pd(&row[0].raw); }

    void start(const Block<Single, 3>& from) {
        each<3>([&](int r) { sum_[r] = load(from[r]); });
    }

    void add(const Block<Single, 3>& a, int k, RowRegister right) {
        each<3>(
            [&](int r) { sum_[r] = _mm256_fmadd_pd(_mm256_set1_pd(a[k][r].raw), right, sum_[r]); });
    }

    void write(Block<Single, 3>& to) const {
        each_entry<3>([&](int r, int c) { to[r][c].raw = sum_[r][c]; });
    }

private:
    std::array<RowRegister, 3> sum_;
};
#endif

} // namespace apices
