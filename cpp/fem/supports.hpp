// Springs to the ground, and supports that hold a node in a direction along no axis.
//
// With P, the projection on the motions that such skew supports allow, K u = f becomes
// (P K P + s (I - P)) u = P f. Any s > 0 gives the same u, so s is a stiffness like those of K.
#pragma once

#include "fem/hinges.hpp"
#include "fem/truss_arrays.hpp"
#include "sparse/split_cholesky.hpp"

#include <array>
#include <map>
#include <vector>

namespace apices {

template <int D> class Supports {
public:
    using Direction = std::array<double, D>;

    Supports() = default;

    // `row_of` gives each node's row in the pattern, or pattern.rows() for one that is held in
    // full.
    Supports(const TrussArrays& arrays, const SplitPattern& pattern,
             const std::vector<int>& row_of) {
        if (arrays.springs.isZero(0) && arrays.skew.isZero(0)) {
            return;
        }
        require(pattern.parts() == 1 || arrays.skew.isZero(0), "skew supports allow no mirrors");
        at_.resize(pattern.rows());
        for (int node = 0; node < static_cast<int>(row_of.size()); ++node) {
            if (row_of[node] < pattern.rows()) {
                read(arrays, node, row_of[node]);
            }
        }
        const IntMatrix coupled = coupled_nodes(arrays);
        for (const auto nodes : coupled.rowwise()) {
            for (const int first : nodes) {
                for (const int second : nodes) {
                    link(pattern, row_of[first], row_of[second]);
                }
            }
        }
    }

    [[nodiscard]] bool any() const { return !at_.empty(); }
    [[nodiscard]] const Direction& springs(int row) const { return at_[row].springs; }

    // Completes a row whose bars and hinges are assembled. A test of the geometry alone takes each
    // spring as one of unit stiffness.
    template <class T> void apply(int index, Row<T, D>& row, bool as_unit_springs = false) const {
        const Node& node = at_[index];
        for (int axis = 0; axis < D; ++axis) {
            const double spring = node.springs[axis];
            const double stiffness = as_unit_springs && spring > 0 ? 1 : spring;
            row.diagonal[axis][axis] = row.diagonal[axis][axis] + T::all(stiffness);
        }
        for (const auto [slot, column] : node.skew_columns) {
            project_block(index, row.minus_left[slot], column);
        }
        if (node.is_skew) {
            project_diagonal(index, row.diagonal);
        }
    }

    // Removes from the load or the motion of one row what a skew support holds.
    template <class X> void project(int row, Piece<X, D>& vector) const {
        if (!any() || !at_[row].is_skew) {
            return;
        }
        Piece<X, D> allowed{};
        each_entry<D>([&](int r, int c) {
            allowed[r] = madd(X::all(at_[row].allowed[r][c]), vector[c], allowed[r]);
        });
        vector = allowed;
    }

    // Does the same in all rows.
    template <class X> void project(RightHandSides<X, D> vectors) const {
        for (const int row : skew_rows_) {
            for (Index side = 0; side < vectors.count; ++side) {
                project(row, vectors[row][side]);
            }
        }
    }

private:
    struct Node {
        Direction springs{};
        bool is_skew = false;
        std::array<Direction, D> allowed{}; // P
        std::map<int, int> skew_columns;    // by slot: those where either node has a skew support
    };

    void read(const TrussArrays& arrays, int node, int row) {
        Node& own = at_[row];
        if (arrays.springs.size() > 0) {
            each<D>([&](int axis) { own.springs[axis] = arrays.springs(node, axis); });
        }
        own.is_skew = arrays.skew.size() > 0 && !arrays.skew.row(node).isZero(0);
        if (own.is_skew) {
            skew_rows_.push_back(row);
            each_entry<D>([&](int r, int c) {
                own.allowed[r][c] = (r == c ? 1 : 0) - arrays.skew(node, (r * D) + c);
            });
        }
    }

    void link(const SplitPattern& pattern, int row, int column) {
        if (column < row && row < pattern.rows() && (at_[row].is_skew || at_[column].is_skew)) {
            at_[row].skew_columns[pattern.slot(row, column)] = column;
        }
    }

    // Multiplies a block by the P of its row on the left, and by the P of its column on the right.
    template <class T> void project_block(int row, Block<T, D>& block, int column) const {
        Block<T, D> transposed;
        each<D>([&](int r) { project(column, block[r]); });
        each_entry<D>([&](int r, int c) { transposed[c][r] = block[r][c]; });
        each<D>([&](int c) { project(row, transposed[c]); });
        each_entry<D>([&](int r, int c) { block[r][c] = transposed[c][r]; });
    }

    // Turns a diagonal block K into P K P + s (I - P). The sizes of its diagonal entries add up to
    // s.
    template <class T> void project_diagonal(int row, Block<T, D>& diagonal) const {
        T trace{};
        each<D>([&](int axis) { trace = trace + abs(diagonal[axis][axis]); });
        each_entry<D>(
            [&](int r, int c) { diagonal[r][c] = diagonal[std::max(r, c)][std::min(r, c)]; });
        project_block(row, diagonal, row);
        each_entry<D>([&](int r, int c) {
            const double held = (r == c ? 1 : 0) - at_[row].allowed[r][c];
            diagonal[r][c] = madd(trace, T::all(held), diagonal[r][c]);
        });
    }

    std::vector<Node> at_; // by row; empty if all supports are rigid and along the axes
    std::vector<int> skew_rows_;
};

} // namespace apices
