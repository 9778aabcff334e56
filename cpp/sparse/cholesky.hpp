// Block sparse Cholesky in its root-free form K = L D L', a few rows at a time, so that rows are
// assembled, eliminated and substituted while they are in cache. T holds one design in each lane.
#pragma once

#include "sparse/block.hpp"
#include "sparse/pattern.hpp"
#include "support/buffer.hpp"

#include <algorithm>
#include <cstddef>

namespace apices {

// One row of the stiffness matrix, for an element routine to fill. It arrives zeroed.
template <class T, int B> struct Row {
    Block<T, B>* left;    // by Pattern::slot
    Block<T, B> diagonal; // only its lower half is read
    Piece<T, B> free;     // 1 for a freedom that moves, 0 for one that is held
    T least_pivot;        // beyond what round-off allows
};

// The factor stores the blocks of -L transposed, and -1/D. Every update is then a multiply-add.
template <class T, int B> class Cholesky {
public:
    explicit Cholesky(const Pattern& pattern)
        : pattern_(pattern), below_(pattern.blocks() + 1), diagonal_(pattern.rows()),
          stride_(pattern.widest_panel + 1), panel_(kPanelRows * stride_) {}

    // Calls assemble(index, Row&) before a row is eliminated, and done(index) after. Returns a
    // positive number in the lanes where a free pivot vanished; that freedom is then held, so the
    // lane stays finite.
    template <class Assemble, class Done> T factor(const Assemble& assemble, const Done& done) {
        T lost{};
        std::array<Row<T, B>, kPanelRows> rows;
        for (int panel = 0, first = 0; first < pattern_.rows(); ++panel, first += kPanelRows) {
            const int count = std::min(kPanelRows, pattern_.rows() - first);
            for (int row = 0; row < count; ++row) {
                clear(rows[row], row, panel);
                assemble(first + row, rows[row]);
            }
            int next = pattern_.panel_start[panel];
            for (int row = 0; row < count; ++row) {
                next = eliminate_columns(panel, next, first + row);
                lost = lost + finish(first + row, rows[row]);
                done(first + row);
            }
        }
        return lost;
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
    static constexpr int kPrefetchStores = 30;
    static constexpr bool kPairs = (2 * ProductSum<T, B>::kRegisters) + B < kVectorRegisters;

    APICES_HOT void clear(Row<T, B>& row, int index, int panel) {
        row.left = panel_.data() + (index * stride_);
        row.least_pivot = T{};
        const int slots = pattern_.panel_start[panel + 1] - pattern_.panel_start[panel];
        for (int slot = 0; slot < slots; ++slot) {
            each_entry<B>([&](int r, int c) { row.left[slot][r][c] = pinned(T::all(0)); });
        }
        each_entry<B>([&](int r, int c) { row.diagonal[r][c] = pinned(T::all(0)); });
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

    // Eliminates the panel's columns from `next` on that lie left of `diagonal`.
    APICES_HOT int eliminate_columns(int panel, int next, int diagonal) {
        const int start = pattern_.panel_start[panel];
        const int end = pattern_.panel_start[panel + 1];
        for (; next < end && pattern_.panel_columns[next].column < diagonal; ++next) {
            const PanelColumn& column = pattern_.panel_columns[next];
            if (kPairs && column.block[0] >= 0 && column.block[1] >= 0) {
                eliminate_blocks<2>(column, next - start, 0);
                continue;
            }
            for (int row = 0; row < kPanelRows; ++row) {
                if (column.block[row] >= 0) {
                    eliminate_blocks<1>(column, next - start, row);
                }
            }
        }
        return next;
    }

    template <int kRows> void eliminate_blocks(const PanelColumn& column, int slot, int first) {
        Block<T, B>* const rows = panel_.data() + (first * stride_);
        const Block<T, B>* const below = below_.data();
        const std::ptrdiff_t stride = stride_;
        std::array<ProductSum<T, B>, kRows> sums;
        each<kRows>([&](int row) { sums[row].start(rows[(row * stride) + slot]); });
        for (int at = column.first_run; at < column.end_run; ++at) {
            const Run& run = pattern_.runs[at];
            for (int step = 0; step < run.length; ++step) {
                each<B>([&](int k) {
                    const auto right = ProductSum<T, B>::load(below[run.block + step][k]);
                    each<kRows>([&](int row) {
                        sums[row].add(rows[(row * stride) + run.slot + step], k, right);
                    });
                });
            }
        }
        each<kRows>([&](int row) {
            store(sums[row], column.column, rows[(row * stride) + slot], column.block[first + row]);
        });
    }

    // Turns a sum into its block of L D, and its block of the factor.
    void store(const ProductSum<T, B>& sum, int column, Block<T, B>& unscaled, int block) {
        Block<T, B>& scaled = below_.data()[block];
        const Block<T, B>& pivot = diagonal_.data()[column];
        prefetch(block + kPrefetchStores);
        Block<T, B> w;
        sum.write(w);
        each_entry<B>([&](int c, int r) {
            each<B>(
                [&](int k) { w[r][c] = k < c ? madd(w[r][k], pivot[c][k], w[r][c]) : w[r][c]; });
        });
        each<B>([&](int c) {
            const T scale = pivot[c][c];
            each<B>([&](int r) {
                unscaled[r][c] = w[r][c];
                scaled[c][r] = w[r][c] * scale;
            });
        });
    }

    APICES_HOT T finish(int index, const Row<T, B>& row) {
        ProductSum<T, B, true> sum;
        sum.start(row.diagonal);
        for (int at = pattern_.row_start[index]; at < pattern_.row_start[index + 1]; ++at) {
            each<B>([&](int k) {
                sum.add(row.left[pattern_.slot_of[at]], k, sum.load(below_.data()[at][k]));
            });
        }
        Block<T, B> reduced;
        sum.write(reduced);
        return factor_diagonal(diagonal_.data()[index], reduced, row);
    }

    static T factor_diagonal(Block<T, B>& own, Block<T, B>& reduced, const Row<T, B>& row) {
        const Piece<T, B>& free = row.free;
        T lost{};
        each<B>([&](int c) {
            const T floor = max(row.diagonal[c][c] * T::all(kLostPivot), row.least_pivot);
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
    Buffer<Block<T, B>> below_;    // with a spare block for ProductSum, like each row of panel_
    Buffer<Block<T, B>> diagonal_; // -L below its diagonal, -1/D on it
    std::ptrdiff_t stride_;
    Buffer<Block<T, B>> panel_; // row, slot
};

} // namespace apices
