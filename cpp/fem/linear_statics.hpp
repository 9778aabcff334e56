// Linear statics of one design whose stiffness is given bar by bar, with its loads side by side in
// the SIMD lanes. It serves where there are many loads, and no batch of designs to fill the lanes.
#pragma once

#include "fem/row_vectors.hpp"
#include "fem/truss_pencil.hpp"

#include <utility>

namespace apices {

// Returns the sums of the rows, with the factors of each row of `combinations`. Most factors are 0.
inline Matrix combined(const MatrixView& combinations, const Matrix& rows) {
    Matrix sums = Matrix::Zero(combinations.rows(), rows.cols());
    for (Index sum = 0; sum < sums.rows(); ++sum) {
        for (Index term = 0; term < rows.rows(); ++term) {
            if (const double factor = combinations(sum, term); factor != 0) {
                sums.row(sum) += factor * rows.row(term);
            }
        }
    }
    return sums;
}

// Returns the vector along each member, in one row by member and axis.
template <int D> Matrix spans_of(const TrussLayout<D>& layout) {
    Matrix spans(1, layout.members() * D);
    for (const auto& bar : layout.bars) {
        each<D>(
            [&](int k) { spans(0, (bar.member * D) + k) = bar.shape.axis[k] * bar.shape.length; });
    }
    return spans;
}

inline Eigen::Map<const Matrix> as_row(const VectorView& numbers) {
    return {numbers.data(), 1, numbers.size()};
}

// Returns the spring of a hinge whose `stiffness` is `factor`, given E A / L of its two bars.
template <int D>
HingeSpring<Single> spring_of(const TrussLayout<D>& layout, Hinge hinge, double factor,
                              std::array<double, 2> axial) {
    hinge.stiffness = factor;
    const auto length = [&](int side) { return Single{layout.bars[hinge.bar[side]].shape.length}; };
    return {hinge, {length(0), length(1)}, {Single{axial[0]}, Single{axial[1]}}};
}

// Returns the stiffness of each hinge, if all have that factor. `axial` stands by member.
template <int D>
Vector hinge_springs(const TrussLayout<D>& layout, const VectorView& axial, double factor) {
    Vector springs(layout.hinges.size());
    for (Index index = 0; index < springs.size(); ++index) {
        const Hinge& hinge = layout.hinges[index];
        const auto of_bar = [&](int side) { return axial[layout.bars[hinge.bar[side]].member]; };
        springs[index] = spring_of(layout, hinge, factor, {of_bar(0), of_bar(1)}).stiffness.raw;
    }
    return springs;
}

template <int D> class LinearStatics {
public:
    explicit LinearStatics(const TrussLayout<D>& layout)
        : layout_(layout), pencil_(layout), vectors_(layout), spans_(spans_of(layout)) {}

    // Factors the stiffness, given E A / L of each member and the spring of each hinge.
    // Returns whether it is regular.
    bool factor(const VectorView& axial, const VectorView& hinges) {
        const Matrix of_members = Matrix::Zero(1, layout_.members());
        const Matrix of_nodes = Matrix::Zero(1, layout_.freedoms() / D);
        const Matrix shift = Matrix::Zero(1, 1);
        const Pencils stiffness{spans_,     as_row(axial), as_row(hinges), of_members,
                                of_members, of_nodes,      shift};
        stiffness.check(layout_);
        return pencil_.decompose(stiffness, 0).raw == 0;
    }

    // Returns the motions under the load in each row. They last until the next call.
    const RowVectors<D>& solve(const MatrixView& loads) {
        vectors_.read(loads);
        vectors_.solve(pencil_.factor());
        return vectors_;
    }

    // Returns the force in each hinge's spring, and the sum of the sizes of the bars' forces at its
    // joint. Each has a row for each combination of the loads.
    std::pair<Matrix, Matrix> hinge_forces(const VectorView& axial, double hinge_factor,
                                           const MatrixView& loads,
                                           const MatrixView& combinations) {
        require(axial.size() == layout_.members(), "each member needs a stiffness");
        const Vector hinges = hinge_springs(layout_, axial, hinge_factor);
        require(combinations.cols() == loads.rows(), "a combination needs a factor for each load");
        factor(axial, hinges);
        solve(loads);
        const Matrix offsets = combined(combinations, vectors_.hinge_offsets());
        const Matrix elongations = combined(combinations, vectors_.elongations());
        Matrix of_springs(combinations.rows(), hinges.size());
        Matrix of_bars(combinations.rows(), hinges.size());
        Vector at_rows(layout_.rows() + 1);
        for (Index row = 0; row < combinations.rows(); ++row) {
            at_rows.setZero();
            for (const auto& bar : layout_.bars) {
                const double size = std::abs(axial[bar.member] * elongations(row, bar.member));
                at_rows[bar.row[0]] += size;
                at_rows[bar.row[1]] += size;
            }
            for (Index hinge = 0; hinge < hinges.size(); ++hinge) {
                const double offset = offsets.row(row).template segment<D>(hinge * D).norm();
                of_springs(row, hinge) = hinges[hinge] * offset;
                of_bars(row, hinge) = at_rows[layout_.hinges[hinge].row[1]];
            }
        }
        return {std::move(of_springs), std::move(of_bars)};
    }

private:
    const TrussLayout<D>& layout_;
    TrussPencil<Single, D> pencil_;
    RowVectors<D> vectors_;
    Matrix spans_;
};

} // namespace apices
