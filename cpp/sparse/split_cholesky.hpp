// The Cholesky factors of the parts into which mirror symmetry splits a matrix. A part holds the
// motions that are even or odd in each mirror. It has a row for each orbit, which is a node with
// its mirror images. One node represents the orbit. split_pattern.hpp derives this.
//
// With the parts' bases side by side in Q, the matrix has the inverse Q inv(L L') Q'. To its users
// this is one factor. They assemble rows and give loads as they would without any symmetry.
#pragma once

#include "sparse/cholesky.hpp"
#include "sparse/split_pattern.hpp"

#include <algorithm>
#include <vector>

namespace apices {

template <class T, int B> class SplitCholesky {
public:
    explicit SplitCholesky(const SplitPattern& pattern)
        : pattern_(pattern), entries_(pattern.parts() > 1 ? pattern.folds.size() : 0),
          rows_(pattern.parts() > 1 ? pattern.orbits.size() : 0) {
        parts_.reserve(pattern.parts());
        for (int part = 0; part < pattern.parts(); ++part) {
            parts_.emplace_back(pattern.part);
        }
    }

    // Factors all parts. It calls assemble(index, Row&) only for the rows that represent an orbit.
    // Returns a positive number in the lanes where the matrix is singular.
    template <class Assemble> T decompose(const Assemble& assemble) {
        const auto nothing = [](int) {};
        if (is_whole()) {
            return whole().decompose(assemble, nothing);
        }
        for (int orbit = 0; orbit < orbits(); ++orbit) {
            assemble(pattern_.orbits[orbit].representative(), cleared(orbit));
        }
        T singular{};
        for (int part = 0; part < pattern_.parts(); ++part) {
            const auto folded = [&](int orbit, Row<T, B>& row) { fold(part, orbit, row); };
            singular = singular + parts_[part].decompose(folded, nothing);
        }
        return singular;
    }

    // Without mirrors, the one part may be used by itself.
    [[nodiscard]] bool is_whole() const { return parts_.size() == 1; }
    Cholesky<T, B>& whole() { return parts_.front(); }

    [[nodiscard]] const Factor<T, B>& factor(int part) const { return parts_[part].factor(); }

    // Between its two passes, a solution has this many rows: those of each part in turn.
    [[nodiscard]] int halfway_rows() const { return pattern_.parts() * orbits(); }

    template <class X>
    [[nodiscard]] RightHandSides<X, B> of_part(RightHandSides<X, B> halfway, int part) const {
        return {halfway[part * orbits()], halfway.count};
    }

    // Solves L y = Q'f. It leaves -y, as Factor::forward does.
    template <class X> void forward(RightHandSides<X, B> f, RightHandSides<X, B> y) const {
        for (int part = 0; part < pattern_.parts(); ++part) {
            const RightHandSides<X, B> own = of_part(y, part);
            for (int orbit = 0; orbit < orbits(); ++orbit) {
                split(part, orbit, f, own[orbit]);
                factor(part).forward_row(orbit, own);
            }
        }
    }

    // Finds x = Q inv(L') y from the -y that `forward` leaves. It overwrites that with the
    // solutions of the parts.
    template <class X> void backward(RightHandSides<X, B> y, RightHandSides<X, B> x) const {
        for (int part = 0; part < pattern_.parts(); ++part) {
            factor(part).backward(of_part(y, part));
        }
        for (int row = 0; row < pattern_.rows(); ++row) {
            merge(row, y, x[row]);
        }
    }

    // Solves K x = f in place. It also returns the solutions of the parts, which may live in
    // `scratch`.
    template <class X>
    RightHandSides<X, B> solve(RightHandSides<X, B> x, std::vector<Piece<X, B>>& scratch) const {
        if (is_whole()) {
            factor(0).solve(x);
            return x;
        }
        scratch.resize(halfway_rows() * x.count);
        const RightHandSides<X, B> halfway{scratch.data(), x.count};
        forward(x, halfway);
        backward(halfway, x);
        return halfway;
    }

private:
    using Signs = SplitPattern::Signs;

    [[nodiscard]] int orbits() const { return pattern_.part.rows(); }

    APICES_HOT Row<T, B>& cleared(int orbit) {
        Row<T, B>& row = rows_[orbit];
        const int first = pattern_.fold_start[orbit];
        row.clear(entries_.data() + first, pattern_.fold_start[orbit + 1] - first);
        return row;
    }

    // Adds up the blocks of a representative's row by the orbits of their columns. By symmetry,
    // each other row of its orbit would add the same again.
    APICES_HOT void fold(int part, int orbit, Row<T, B>& to) const {
        const Row<T, B>& from = rows_[orbit];
        const double copies = pattern_.orbits[orbit].size();
        Block<T, B> minus_diagonal;
        each_entry<B>(
            [&](int r, int c) { minus_diagonal[r][c] = from.diagonal[r][c] * T::all(-copies); });
        const int first = pattern_.fold_start[orbit];
        for (int entry = first; entry < pattern_.fold_start[orbit + 1]; ++entry) {
            const auto [slot, reflection] = pattern_.folds[entry];
            const bool is_own = slot == SplitPattern::Fold::kDiagonal;
            Block<T, B>& sum = is_own ? minus_diagonal : to.minus_left[slot];
            const Block<T, B>& term = entries_[entry];
            const Signs& signs = pattern_.signs(part, reflection);
            Piece<T, B> by_column;
            each<B>([&](int c) { by_column[c] = T::all(copies * signs[c]); });
            each_entry<B>(
                [&](int r, int c) { sum[r][c] = madd(term[r][c], by_column[c], sum[r][c]); });
        }
        each_entry<B>([&](int r, int c) { to.diagonal[r][c] = T{} - minus_diagonal[r][c]; });

        T trace{};
        each<B>([&](int axis) {
            to.free[axis] = pattern_.can_move(part, orbit, axis) ? from.free[axis] : T{};
            trace = trace + from.diagonal[axis][axis];
        });
        // Folding can cancel a diagonal entry, which then no longer shows the size of round-off.
        const T round_off = trace * T::all(Cholesky<T, B>::kSingularPivot / B);
        to.min_pivot = max(from.min_pivot, round_off) * T::all(copies);
    }

    // Computes one row of Q'f.
    template <class X>
    APICES_HOT void split(int part, int orbit, RightHandSides<X, B> f, Piece<X, B>* to) const {
        const SplitPattern::Orbit& rows = pattern_.orbits[orbit];
        for (Index side = 0; side < f.count; ++side) {
            Piece<X, B> sum{};
            for (int row = rows.first_row; row < rows.end_row; ++row) {
                add_signed(pattern_.signs(part, pattern_.reflections[row]), f[row][side], sum);
            }
            each<B>([&](int axis) { to[side][axis] = sum[axis]; });
        }
    }

    // Computes one row of Q y.
    template <class X>
    APICES_HOT void merge(int row, RightHandSides<X, B> y, Piece<X, B>* to) const {
        const int orbit = pattern_.orbit_of[row];
        const MirrorSet reflection = pattern_.reflections[row];
        for (Index side = 0; side < y.count; ++side) {
            Piece<X, B> sum{};
            for (int part = 0; part < static_cast<int>(parts_.size()); ++part) {
                add_signed(pattern_.signs(part, reflection), of_part(y, part)[orbit][side], sum);
            }
            each<B>([&](int axis) { to[side][axis] = sum[axis]; });
        }
    }

    template <class X>
    static void add_signed(const Signs& signs, const Piece<X, B>& term, Piece<X, B>& sum) {
        each<B>([&](int axis) { sum[axis] = madd(X::all(signs[axis]), term[axis], sum[axis]); });
    }

    const SplitPattern& pattern_;
    std::vector<Cholesky<T, B>> parts_;
    std::vector<Block<T, B>> entries_; // of the representatives' rows, as the pattern's folds
    std::vector<Row<T, B>> rows_;      // by orbit
};

} // namespace apices
