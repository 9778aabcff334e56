// The analysis of one round of resizing: the forces and displacements of one design in all its
// cases, and its motions under virtual loads.
#pragma once

#include "fem/linear_statics.hpp"
#include "fem/truss.hpp"
#include "sizing/tables.hpp"

namespace apices {

template <int D> class RoundAnalysis {
public:
    RoundAnalysis(Truss<D>& truss, const StaticsTables& tables)
        : truss_(truss), tables_(tables), linear_(truss.layout()), virtual_(truss.layout()),
          spans_(spans_of(truss.layout())), sums_(tables.combinations) {
        if (tables.needs_iteration) {
            sums_.setIdentity(sums_.rows(), sums_.rows());
        }
    }

    // Returns whether every case has an equilibrium. `axial` is E A / L of each member.
    bool solve(const Vector& axial, const Vector& hinges, const MatrixView& loads,
               bool is_second_order) {
        if (!tables_.needs_iteration) {
            const bool is_regular = linear_.factor(axial, hinges);
            const RowVectors<D>& motions = linear_.solve(loads);
            forces_ = motions.elongations() * axial.asDiagonal();
            displacements_ = motions.matrix();
            return is_regular && std::isfinite(forces_.sum());
        }
        axial_ = axial;
        hinges_ = hinges;
        loads_ = combined(tables_.combinations, loads);
        is_second_order_ = is_second_order;
        Equilibria found = truss_.equilibria().solve(loadings(0, loads_.rows()), 1);
        forces_ = std::move(found.forces);
        displacements_ = std::move(found.displacements);
        return (found.endings.col(0).array() == static_cast<double>(Outcome::kSolved)).all();
    }

    // Returns the force of each member in one case.
    [[nodiscard]] Vector forces(Index load_case) const {
        return combined(sums_.row(load_case), forces_).transpose();
    }

    // Returns the weighted sums of the displacements, by case and by movement * component.
    [[nodiscard]] Matrix movements(const MovementLimits& limits) const {
        const Index count = limits.movements.size() > 0 ? limits.movements.maxCoeff() + 1 : 0;
        Matrix found = Matrix::Zero(displacements_.rows(), count * MovementLimits::kComponents);
        for (Index row = 0; row < found.rows(); ++row) {
            for (Index term = 0; term < limits.weights.size(); ++term) {
                const Index column = (limits.movements[term] * MovementLimits::kComponents) +
                                     limits.components[term];
                found(row, column) +=
                    limits.weights[term] * displacements_(row, limits.freedoms[term]);
            }
        }
        return combined(sums_, found);
    }

    // Returns the motions that each row of `loads` would add in its case. They last until the next
    // call.
    const RowVectors<D>& deflect(const std::vector<Index>& cases, Matrix loads) {
        if (!tables_.needs_iteration) {
            return linear_.solve(loads);
        }
        for (Index row = 0; row < loads.rows(); ++row) {
            const Index load_case = cases[row];
            loads.row(row) = truss_.equilibria().deflect(
                loadings(load_case, 1), forces_.row(load_case).transpose(),
                displacements_.row(load_case).transpose(), loads.row(row));
        }
        virtual_.read(loads);
        return virtual_;
    }

private:
    [[nodiscard]] Loadings loadings(Index first, Index cases) const {
        return {spans_,
                as_row(axial_),
                as_row(hinges_),
                loads_.middleRows(first, cases),
                tables_.strains.middleRows(first, cases),
                tables_.settlements.middleRows(first, cases),
                tables_.tension_only,
                is_second_order_,
                /*finds_collapse=*/false};
    }

    Truss<D>& truss_;
    const StaticsTables& tables_;
    LinearStatics<D> linear_;
    RowVectors<D> virtual_;
    Matrix spans_;
    Matrix sums_; // by case: the factors on the rows that were solved
    Matrix forces_;
    Matrix displacements_;
    // What the iteration was given.
    Vector axial_;
    Vector hinges_;
    Matrix loads_;
    bool is_second_order_ = false;
};

} // namespace apices
