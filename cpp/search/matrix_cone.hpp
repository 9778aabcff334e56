// A matrix inequality within the interior point method, in the scaling of Nesterov and Todd (1998).
//
// Its slack and its dual are positive definite matrices. After each step, a change of basis makes
// both the same diagonal matrix, so that the Newton equations look like those of ordinary rows.
#pragma once

#include "support/arrays.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <cmath>
#include <utility>
#include <vector>

namespace apices {

class MatrixCone {
public:
    using Array = Eigen::ArrayXd;
    using Square = Eigen::MatrixXd;

    // The matrix is `order` by `order`. Its entries stand among the problem's inequalities from row
    // `first` on: the diagonal, then those above it row by row.
    MatrixCone(Index first, Index order) : first_(first), basis_(Square::Identity(order, order)) {
        for (Index i = 0; i < order; ++i) {
            entries_.emplace_back(i, i);
        }
        for (Index i = 0; i < order; ++i) {
            for (Index k = i + 1; k < order; ++k) {
                entries_.emplace_back(i, k);
            }
        }
    }

    [[nodiscard]] Index order() const { return basis_.rows(); }
    [[nodiscard]] Index size() const { return static_cast<Index>(entries_.size()); }
    [[nodiscard]] auto rows() const { return Eigen::seqN(first_, size()); }
    [[nodiscard]] auto off_diagonal() const {
        return Eigen::seqN(first_ + order(), size() - order());
    }

    // Changes the basis so that the slack and the dual are the same diagonal matrix, and writes
    // that to both. Returns false if round-off has left either of them indefinite.
    bool diagonalize(Array& slack, Array& dual) {
        const Eigen::LLT<Square> cholesky(matrix_of(dual));
        const Square root = cholesky.matrixL();
        const Eigen::SelfAdjointEigenSolver<Square> product(root.transpose() * matrix_of(slack) *
                                                            root);
        if (cholesky.info() != Eigen::Success || !(product.eigenvalues().array() > 0).all()) {
            return false;
        }
        diagonal_ = product.eigenvalues().cwiseSqrt();
        basis_ = inverse_root() * (root * product.eigenvectors()).transpose() * basis_;
        slack(rows()) = dual(rows()) = entries_of(diagonal_.asDiagonal());
        return true;
    }

    // Returns the matrix that turns the problem's own entries into those of the present basis.
    [[nodiscard]] Square change_of_basis() const {
        Square change(size(), size());
        for (Index column = 0; column < size(); ++column) {
            const auto [a, b] = entries_[column];
            for (Index row = 0; row < size(); ++row) {
                const auto [i, k] = entries_[row];
                const double mirrored = a == b ? 0 : basis_(i, b) * basis_(k, a);
                change(row, column) = weight(row) * ((basis_(i, a) * basis_(k, b)) + mirrored);
            }
        }
        return change;
    }

    // With D the diagonal matrix, (D X + X D) / 2 scales each entry of X. Returns those factors.
    [[nodiscard]] Array factors() const {
        Array factors(size());
        for (Index row = 0; row < size(); ++row) {
            factors[row] = (diagonal_[entries_[row].first] + diagonal_[entries_[row].second]) / 2;
        }
        return factors;
    }

    [[nodiscard]] Array symmetric_product(const Array& a, const Array& b) const {
        const Square product = matrix_of(a) * matrix_of(b);
        return entries_of((product + product.transpose()) / 2);
    }

    // Returns the inverse of the share of `change` that would make the diagonal matrix singular.
    [[nodiscard]] double steepness(const Array& change) const {
        const Square relative = inverse_root() * matrix_of(change) * inverse_root();
        return -relative.selfadjointView<Eigen::Lower>().eigenvalues().minCoeff();
    }

private:
    // With these weights, the dot product of two matrices' entries is the trace of their product.
    [[nodiscard]] double weight(Index row) const { return row < order() ? 1 : std::sqrt(2.0); }

    [[nodiscard]] Eigen::DiagonalMatrix<double, Eigen::Dynamic> inverse_root() const {
        return Vector(diagonal_.array().rsqrt()).asDiagonal();
    }

    [[nodiscard]] Square matrix_of(const Array& all_rows) const {
        Square matrix(order(), order());
        for (Index row = 0; row < size(); ++row) {
            const auto [i, k] = entries_[row];
            matrix(i, k) = matrix(k, i) = all_rows[first_ + row] / weight(row);
        }
        return matrix;
    }

    [[nodiscard]] Array entries_of(const Square& matrix) const {
        Array entries(size());
        for (Index row = 0; row < size(); ++row) {
            entries[row] = weight(row) * matrix(entries_[row].first, entries_[row].second);
        }
        return entries;
    }

    Index first_;
    std::vector<std::pair<Index, Index>> entries_;
    Square basis_;
    Vector diagonal_;
};

} // namespace apices
