// Block sparse Cholesky, K = L L'. A row is a row of B by B blocks, and belongs to one node. The
// work goes by panels of a few rows, so that rows are assembled, eliminated and substituted while
// they are in cache. T holds one design in each SIMD lane.
#pragma once

#include "sparse/factor.hpp"

#include <cstddef>
#include <type_traits>
#include <utility>
#include <vector>

namespace apices {

// One row of the stiffness matrix, for an element routine to fill. It arrives zeroed.
template <class T, int B> struct Row {
    Block<T, B>* minus_left; // minus the blocks left of the diagonal, by Entries::slot
    Block<T, B> diagonal;    // only its lower half is read
    Piece<T, B> free;        // 1 for a freedom that moves, 0 for one that is held
    T min_pivot;             // a pivot at or below this counts as singular

    void clear(Block<T, B>* blocks, int count) {
        minus_left = blocks;
        min_pivot = T{};
        for (int slot = 0; slot < count; ++slot) {
            each_entry<B>([&](int r, int c) { blocks[slot][r][c] = pinned(T::all(0)); });
        }
        each_entry<B>([&](int r, int c) { diagonal[r][c] = pinned(T::all(0)); });
    }
};

template <class T, int B> class Cholesky {
public:
    // A pivot below this share of its diagonal entry is only round-off.
    static constexpr double kSingularPivot = 1e-14;

    explicit Cholesky(const Pattern& pattern)
        : pattern_(pattern), blocks_(pattern.blocks() + 2), factor_(pattern, blocks_.data() + 1),
          entries_(pattern.max_entries + 2), rows_(pattern.max_rows) {}

    // Calls assemble(index, Row&) before a row is eliminated, and done(index) after. Returns a
    // positive number in the lanes where a free pivot vanished; that freedom is then held, so the
    // lane stays finite.
    //
    // A large factor outgrows the cache, so a backward substitution by itself waits for memory. The
    // caller may therefore put off that of the previous factor: `retire(previous, row)` is called
    // for each of its rows, from the last to the first, before the row is overwritten. The new
    // factor grows from the opposite end of the buffer, into the memory that `retire` has just
    // fetched.
    template <class Assemble, class Done, class Retire = std::nullptr_t>
    T decompose(const Assemble& assemble, const Done& done, const Retire& retire = nullptr) {
        const Factor<T, B> last = std::exchange(factor_, factor_.mirrored());
        int last_rows = pattern_.rows(); // NOLINT(misc-const-correctness): `retire` changes it
        T singular{};
        for (std::size_t panel = 0; panel + 1 < pattern_.panel_start.size(); ++panel) {
            const int first = pattern_.panel_start[panel];
            const int end = pattern_.panel_start[panel + 1];
            if constexpr (!std::is_null_pointer_v<Retire>) {
                while (pattern_.row_start[last_rows] + pattern_.row_start[end] >
                       pattern_.blocks()) {
                    retire(last, --last_rows);
                }
            }
            for (int row = first; row < end; ++row) {
                assemble(row, cleared(row, first));
            }
            for (int row = first; row < end; ++row) {
                eliminate(row);
                singular = singular + finish(row, rows_[row - first]);
                done(row);
            }
        }
        return singular;
    }

    [[nodiscard]] const Factor<T, B>& factor() const { return factor_; }

private:
    static constexpr int kPrefetchDistance = 96; // blocks
    // Two rows are eliminated at once if the registers can hold the sums of both.
    static constexpr bool kPairs = (2 * ProductSum<T, B>::kRegisters) + B < simd::kRegisters;

    // Returns row `index`, zeroed, of the panel that begins at row `first`.
    APICES_HOT Row<T, B>& cleared(int index, int first) {
        const auto& start = pattern_.entries.start;
        Row<T, B>& row = rows_[index - first];
        row.clear(entries_.data() + 1 + (start[index] - start[first]),
                  start[index + 1] - start[index]);
        return row;
    }

    // Computes the blocks left of the diagonal that the pattern has scheduled at this row.
    APICES_HOT void eliminate(int row) {
        const Factor<T, B> factor = factor_;
        const int first = pattern_.task_start[row];
        const Run* runs =
            pattern_.runs.data() + (first > 0 ? pattern_.tasks[first - 1].end_run : 0);
        const Task* const end = pattern_.tasks.data() + pattern_.task_start[row + 1];
        for (const Task* task = pattern_.tasks.data() + first; task < end; ++task) {
            if (kPairs && task->to_second > 0) {
                compute<2>(factor, *task, runs, 0);
            } else {
                for (int half = 0; half < (task->to_second > 0 ? 2 : 1); ++half) {
                    compute<1>(factor, *task, runs, half);
                }
            }
            runs = pattern_.runs.data() + task->end_run;
        }
    }

    // Computes a block of the factor in each of kRows rows. `half` is 1 for the second row of a
    // pair that is computed by itself.
    template <int kRows>
    void compute(const Factor<T, B>& factor, const Task& task, const Run* run, int half) {
        const std::ptrdiff_t stride = factor.stride();
        const std::ptrdiff_t to_second = stride * task.to_second;
        std::array<ProductSum<T, B>, kRows> sums;
        each<kRows>([&](int row) { sums[row].start(entries_[task.entry[half + row]]); });
        for (const Run* const end = pattern_.runs.data() + task.end_run; run < end; ++run) {
            const Block<T, B>* left = &factor[run->left] + (half * to_second);
            const Block<T, B>* right = &factor[run->right];
            for (int step = run->length; step > 0; --step, left += stride, right += stride) {
                each<B>([&](int k) {
                    const auto right_row = ProductSum<T, B>::load((*right)[k]);
                    each<kRows>(
                        [&](int row) { sums[row].add(left[row * to_second], k, right_row); });
                });
            }
        }
        const Block<T, B>& pivot = factor[task.pivot];
        each<kRows>([&](int row) {
            const int block = task.block + ((half + row) * task.to_second);
            factor.prefetch(block + kPrefetchDistance);
            Block<T, B> w;
            sums[row].write(w);
            each<B>([&](int r) {
                solve_diagonal(w[r], pivot);
                each<B>([&](int c) { factor[block][c][r] = w[r][c]; });
            });
        });
    }

    // Computes a row's diagonal block. Returns a positive number in the singular lanes.
    APICES_HOT T finish(int index, const Row<T, B>& row) {
        const Factor<T, B> factor = factor_;
        const int diagonal = pattern_.diagonal(index);
        factor.prefetch(diagonal + kPrefetchDistance);
        ProductSum<T, B, true> sum;
        sum.start(entries_[0]);
        for (int at = pattern_.row_start[index]; at < diagonal; ++at) {
            each<B>([&](int k) { sum.add(factor[at], k, sum.load(factor[at][k])); });
        }
        Block<T, B> update;
        sum.write(update);

        return factor_diagonal(factor[diagonal], update, row);
    }

    // Factors row.diagonal - update into `own`, where `update` is what the earlier columns take
    // from the diagonal block. The elimination divides by the pivots, so no square root waits for
    // another.
    static T factor_diagonal(Block<T, B>& own, Block<T, B>& update, const Row<T, B>& row) {
        T singular{};
        each<B>([&](int c) {
            const T threshold = max(row.diagonal[c][c] * T::all(kSingularPivot), row.min_pivot);
            const T pivot = row.diagonal[c][c] - update[c][c];
            singular = singular + if_less(threshold, pivot, T{}, row.free[c]);
            const T quotient = pinned(row.free[c] / pivot); // or it would wait for the comparison
            const T inverse = if_less(threshold, pivot, quotient, T{});
            own[c][c] = T{} - sqrt(inverse);
            each_entry<B>([&](int r, int k) {
                if (c < k && k <= r) {
                    const T left = update[r][c] - row.diagonal[r][c];
                    own[r][c] = left * own[c][c];
                    update[r][k] =
                        madd(left * inverse, update[k][c] - row.diagonal[k][c], update[r][k]);
                }
            });
        });
        return singular;
    }

    const Pattern& pattern_;
    Buffer<Block<T, B>> blocks_; // with spares, like entries_: ProductSum reads past a block
    Factor<T, B> factor_;
    std::vector<Block<T, B>> entries_; // a zero block, then the matrix's own in one panel
    std::vector<Row<T, B>> rows_;
};

} // namespace apices
