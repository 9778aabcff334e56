// A view of a block sparse Cholesky factor L, and the substitutions with it. A row is a row of B by
// B blocks. T holds the SIMD lanes of the factor, and X those of the right-hand sides, so the
// factor of a single design can solve for many loads at once.
#pragma once

#include "sparse/block.hpp"
#include "sparse/pattern.hpp"
#include "support/buffer.hpp"

#include <cstddef>

namespace apices {

// Each row has `count` right-hand sides, next to each other.
template <class X, int B> struct RightHandSides {
    Piece<X, B>* values = nullptr;
    std::ptrdiff_t count = 0;

    Piece<X, B>* operator[](int row) const { return values + (row * count); }
};

// Turns v into the -y with L y = v, for a diagonal block L.
template <class X, class T, std::size_t B>
APICES_INLINE void solve_diagonal(std::array<X, B>& v,
                                  const std::array<std::array<T, B>, B>& pivot) {
    each<B>([&](int c) {
        each<B>([&](int k) { v[c] = k < c ? madd(v[k], widen<X>(pivot[c][k]), v[c]) : v[c]; });
        v[c] = v[c] * widen<X>(pivot[c][c]);
    });
}

// Blocks left of the diagonal are stored transposed. Each diagonal entry l is stored as -1/l, which
// makes every update a multiply-add. So each substitution reverses the sign, and both together
// restore it.
template <class T, int B> class Factor {
public:
    Factor(const Pattern& pattern, Block<T, B>* first, std::ptrdiff_t stride = 1)
        : pattern_(&pattern), first_(first), stride_(stride) {}

    Block<T, B>& operator[](int block) const { return first_[block * stride_]; }
    [[nodiscard]] std::ptrdiff_t stride() const { return stride_; }

    // Returns a view of the same memory, from its other end.
    [[nodiscard]] Factor mirrored() const {
        return {*pattern_, &(*this)[pattern_->blocks() - 1], -stride_};
    }

    void prefetch(int block) const {
        if (T::kWidth > 1 && block >= 0 && block < pattern_->blocks()) {
            prefetch_item(&(*this)[block]);
        }
    }

    // Solves one row of L y = f. It leaves -y.
    template <class X> APICES_HOT void forward_row(int row, RightHandSides<X, B> x) const {
        in_groups(
            x, [&](auto sides, RightHandSides<X, B> own) { forward_sides<sides.value>(row, own); });
    }

    // Solves one row of L' x = y. It takes the -y of `forward_row`, and leaves x. The rows go from
    // the last to the first.
    template <class X> APICES_HOT void backward_row(int row, RightHandSides<X, B> x) const {
        in_groups(x, [&](auto sides, RightHandSides<X, B> own) {
            backward_sides<sides.value>(row, own);
        });
    }

    // Calls visit(row) from the last row to the first.
    template <class Visit> void each_row_upwards(const Visit& visit) const {
        int fetched = pattern_->blocks();
        for (int row = pattern_->rows() - 1; row >= 0; --row) {
            while (fetched > pattern_->row_start[row] - kPrefetchDistance) {
                prefetch(--fetched);
            }
            visit(row);
        }
    }

    template <class X> void backward(RightHandSides<X, B> x) const {
        each_row_upwards([&](int row) { backward_row(row, x); });
    }

    template <class X> void forward(RightHandSides<X, B> x, int first_row = 0) const {
        for (int row = first_row; row < pattern_->rows(); ++row) {
            forward_row(row, x);
        }
    }

    // Solves K x = f in place. The loads f must be zero above `first_row`.
    template <class X> void solve(RightHandSides<X, B> x, int first_row = 0) const {
        forward(x, first_row);
        backward(x);
    }

    static constexpr int kSidesAtOnce = 3;

private:
    static constexpr int kPrefetchDistance = 12; // blocks

    // Calls visit(count, sides) for kSidesAtOnce right-hand sides at a time, then for each that is
    // left. The count is a compile-time constant.
    template <class X, class Visit>
    static void in_groups(RightHandSides<X, B> x, const Visit& visit) {
        const Piece<X, B>* const end = x.values + x.count;
        for (; end - x.values >= kSidesAtOnce; x.values += kSidesAtOnce) {
            visit(std::integral_constant<int, kSidesAtOnce>{}, x);
        }
        for (; x.values < end; ++x.values) {
            visit(std::integral_constant<int, 1>{}, x);
        }
    }

    template <int kSides, class X> void forward_sides(int row, RightHandSides<X, B> x) const {
        const int diagonal = pattern_->diagonal(row);
        const int* const column = pattern_->column.data();
        std::array<Piece<X, B>, kSides> sums;
        each<kSides * B>([&](int i) { sums[i / B][i % B] = x[row][i / B][i % B]; });
        for (int at = pattern_->row_start[row]; at < diagonal; ++at) {
            const Piece<X, B>* const known = x[column[at]];
            each<B>([&](int c) {
                Piece<X, B> entries;
                each<B>([&](int r) { entries[r] = pinned(widen<X>((*this)[at][c][r])); });
                each<kSides>([&](int side) {
                    const X value = pinned(known[side][c]);
                    each<B>([&](int r) { sums[side][r] = madd(entries[r], value, sums[side][r]); });
                });
            });
        }
        each<kSides>([&](int side) {
            solve_diagonal(sums[side], (*this)[diagonal]);
            each<B>([&](int r) { x[row][side][r] = sums[side][r]; });
        });
    }

    template <int kSides, class X> void backward_sides(int row, RightHandSides<X, B> x) const {
        const Factor factor = *this;
        const int diagonal = pattern_->diagonal(row);
        const Block<T, B>& own = factor[diagonal];
        std::array<Piece<X, B>, kSides> solved;
        each<kSides>([&](int side) {
            each<B>([&](int up) {
                const int c = B - 1 - up;
                X sum = x[row][side][c];
                each<B>([&](int r) {
                    sum = r > c ? madd(widen<X>(own[r][c]), solved[side][r], sum) : sum;
                });
                solved[side][c] = sum * widen<X>(own[c][c]);
                x[row][side][c] = solved[side][c];
            });
        });
        const int* const column = pattern_->column.data();
        for (int at = diagonal - 1, first = pattern_->row_start[row]; at >= first; --at) {
            Piece<X, B>* const target = x[column[at]];
            each<B>([&](int c) {
                Piece<X, B> entries;
                each<B>([&](int r) { entries[r] = widen<X>(factor[at][c][r]); });
                each<kSides>([&](int side) {
                    X sum = target[side][c];
                    each<B>([&](int r) { sum = madd(entries[r], solved[side][r], sum); });
                    target[side][c] = sum;
                });
            });
        }
    }

    const Pattern* pattern_;
    Block<T, B>* first_;
    std::ptrdiff_t stride_;
};

} // namespace apices
