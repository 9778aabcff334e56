// Block sparse Cholesky in its root-free form K = L D L', one row at a time, so that a caller can
// assemble, eliminate and substitute a row while it is in cache. T holds one design in each lane.
#pragma once

#include "sparse/block.hpp"
#include "sparse/pattern.hpp"
#include "support/buffer.hpp"

#include <cstddef>

namespace apices {

// The factor stores the blocks of -L transposed, and -1/D. Every update is then a multiply-add.
template <class T, int B> class Cholesky {
public:
    explicit Cholesky(const Pattern& pattern)
        : pattern_(pattern), below_(pattern.blocks() + 1), diagonal_(pattern.rows()),
          row_(pattern.longest_row + 1) {}

    // Zeroed blocks, by slot, into which the caller adds the row's stiffness left of the diagonal.
    Block<T, B>* open_row(int row) {
        Block<T, B>* const blocks = row_.data();
        for (int slot = 0, end = length(row); slot < end; ++slot) {
            each_entry<B>([&](int r, int c) { blocks[slot][r][c] = pinned(T::all(0)); });
        }
        return blocks;
    }

    // Reads the lower half of `diagonal`. `free` is 1 for a freedom that moves and 0 for one that
    // is held. Returns a positive number in the lanes where a free pivot vanished; that freedom is
    // then held, so the lane stays finite.
    APICES_HOT T eliminate_row(int row, const Block<T, B>& diagonal, const Piece<T, B>& free) {
        const int first = pattern_.row_start[row];
        const int count = length(row);
        for (int slot = 0; slot < count; ++slot) {
            prefetch(first + slot + kPrefetchBlocks);
            eliminate_block(slot, first + slot);
        }
        ProductSum<T, B, true> sum(diagonal);
        for (int slot = 0; slot < count; ++slot) {
            sum.add(row_.data()[slot], below_.data()[first + slot]);
        }
        Block<T, B> reduced;
        sum.write(reduced);
        return factor_diagonal(diagonal_.data()[row], reduced, diagonal, free);
    }

    // One row of L y = f. `x` holds `count` right-hand sides for each row, next to each other.
    template <class X>
    APICES_HOT void forward_row(int row, Piece<X, B>* x, std::ptrdiff_t count) const {
        const Block<T, B>& own = diagonal_.data()[row];
        const int end = pattern_.row_start[row + 1];
        for (std::ptrdiff_t side = 0; side < count; ++side) {
            Block<X, B> sums; // B * B chains hide the latency of a multiply-add
            each_entry<B>([&](int r, int c) { sums[r][c] = X::all(0); });
            for (int at = pattern_.row_start[row]; at < end; ++at) {
                const auto& known = x[(pattern_.column[at] * count) + side];
                const auto& block = below_.data()[at];
                each_entry<B>([&](int c, int r) {
                    sums[r][c] = madd(widen<X>(block[c][r]), known[c], sums[r][c]);
                });
            }
            auto& y = x[(row * count) + side];
            each<B>([&](int r) {
                X sum = y[r];
                each<B>([&](int c) { sum = sum + sums[r][c]; });
                each<B>([&](int c) { sum = c < r ? madd(widen<X>(own[r][c]), y[c], sum) : sum; });
                y[r] = sum;
            });
        }
    }

    // All of D L' x = y.
    template <class X> APICES_HOT void backward(Piece<X, B>* x, std::ptrdiff_t count) const {
        for (int row = 0; row < pattern_.rows(); ++row) {
            Piece<X, B> reciprocal;
            each<B>([&](int r) { reciprocal[r] = widen<X>(T{} - diagonal_.data()[row][r][r]); });
            for (auto* y = x + (row * count); y < x + ((row + 1) * count); ++y) {
                each<B>([&](int r) { (*y)[r] = (*y)[r] * reciprocal[r]; });
            }
        }
        for (int row = pattern_.rows() - 1; row >= 0; --row) {
            std::ptrdiff_t side = 0;
            for (; side + kSidesAtOnce <= count; side += kSidesAtOnce) {
                backward_row<kSidesAtOnce>(row, x + side, count, side == 0);
            }
            for (; side < count; ++side) {
                backward_row<1>(row, x + side, count, side == 0);
            }
        }
    }

    // K x = f for one right-hand side in each lane, all of them zero above `first_row`.
    template <class X> void solve(Piece<X, B>* x, int first_row = 0) const {
        for (int row = first_row; row < pattern_.rows(); ++row) {
            forward_row(row, x, 1);
        }
        backward(x, 1);
    }

private:
    static constexpr double kLostPivot =
        1e-14; // this far below its diagonal entry, it is round-off
    static constexpr int kPrefetchBlocks = 12;
    static constexpr int kSidesAtOnce = 3;

    [[nodiscard]] int length(int row) const {
        return pattern_.row_start[row + 1] - pattern_.row_start[row];
    }

    // A wide factor outgrows the core's own cache, and the hardware fetches it too late.
    void prefetch([[maybe_unused]] int block) const {
#ifdef __GNUC__
        if (T::kWidth > 1 && block >= 0 && block < pattern_.blocks()) {
            const auto* bytes = reinterpret_cast<const char*>(below_.data() + block);
            each<(sizeof(Block<T, B>) + 63) / 64>(
                [&](std::ptrdiff_t line) { __builtin_prefetch(bytes + (64 * line), 0, 2); });
        }
#endif
    }

    // Turns the slot into its block of L D, and stores its block of the factor.
    void eliminate_block(int slot, int block) {
        Block<T, B>* const row = row_.data();
        Block<T, B>* const below = below_.data();
        const Block<T, B>& pivot = diagonal_.data()[pattern_.column[block]];
        ProductSum<T, B> sum(row[slot]);
        for (int at = pattern_.run_start[block]; at < pattern_.run_start[block + 1]; ++at) {
            const Run& run = pattern_.runs[at];
            for (int step = 0; step < run.length; ++step) {
                sum.add(row[run.slot + step], below[run.block + step]);
            }
        }
        Block<T, B> w;
        sum.write(w);
        each_entry<B>([&](int c, int r) {
            each<B>(
                [&](int k) { w[r][c] = k < c ? madd(w[r][k], pivot[c][k], w[r][c]) : w[r][c]; });
        });
        each<B>([&](int c) {
            const T scale = pivot[c][c];
            each<B>([&](int r) {
                row[slot][r][c] = w[r][c];
                below[block][c][r] = w[r][c] * scale;
            });
        });
    }

    static T factor_diagonal(Block<T, B>& own, Block<T, B>& reduced, const Block<T, B>& assembled,
                             const Piece<T, B>& free) {
        T lost{};
        each<B>([&](int c) {
            const T floor = assembled[c][c] * T::all(kLostPivot);
            lost = lost + if_less(floor, reduced[c][c], T{}, free[c]);
            own[c][c] = if_less(floor, reduced[c][c], (T{} - free[c]) / reduced[c][c], T{});
            each_entry<B>([&](int r, int k) {
                if (c < k && k <= r) {
                    own[k][c] = reduced[k][c] * own[c][c];
                    reduced[r][k] = madd(reduced[r][c], own[k][c], reduced[r][k]);
                }
            });
        });
        return lost;
    }

    template <int kSides, class X>
    void backward_row(int row, Piece<X, B>* x, std::ptrdiff_t count, bool fetch) const {
        const Block<T, B>& own = diagonal_.data()[row];
        std::array<Piece<X, B>, kSides> solved;
        each<kSides>([&](int side) {
            auto& entry = x[(row * count) + side];
            each<B>([&](int up) {
                const int c = B - 1 - up;
                X sum = entry[c];
                each<B>([&](int r) {
                    sum = r > c ? madd(widen<X>(own[r][c]), solved[side][r], sum) : sum;
                });
                entry[c] = solved[side][c] = sum;
            });
        });
        const Block<T, B>* const below = below_.data();
        const int* const column = pattern_.column.data();
        for (int at = pattern_.row_start[row + 1] - 1, first = pattern_.row_start[row]; at >= first;
             --at) {
            if (fetch) {
                prefetch(at - kPrefetchBlocks);
            }
            Piece<X, B>* const target = x + (column[at] * count);
            each<B>([&](int c) {
                Piece<X, B> weights;
                each<B>([&](int r) { weights[r] = widen<X>(below[at][c][r]); });
                each<kSides>([&](int side) {
                    X sum = target[side][c];
                    each<B>([&](int r) { sum = madd(weights[r], solved[side][r], sum); });
                    target[side][c] = sum;
                });
            });
        }
    }

    const Pattern& pattern_;
    Buffer<Block<T, B>> below_;    // with a spare block for ProductSum, like row_
    Buffer<Block<T, B>> diagonal_; // -L below its diagonal, -1/D on it
    Buffer<Block<T, B>> row_;
};

} // namespace apices
