// The input of the nonlinear analysis. With slack members or second-order effects, load cases
// cannot be added up. So each design in each case is a problem of its own.
#pragma once

#include "fem/truss_layout.hpp"

namespace apices {

// The problems are all designs in the first case, then all in the second, and so on. So the lanes
// mostly share a case, and need about as many steps.
struct Loadings {
    // By design. All but `axial` may have one row for them all.
    MatrixView spans;  // member * axis: the vector from its first end to its second
    MatrixView axial;  // member: E A / L
    MatrixView hinges; // hinge: the stiffness of its spring
    // By case. The loads may have a row for each problem instead.
    MatrixView loads;       // node * axis
    MatrixView strains;     // member: those of temperature
    MatrixView settlements; // node * axis
    // The same for all.
    VectorView tension_only; // member: 1 if it goes slack in compression
    bool is_second_order;
    bool finds_collapse; // whether a problem that fails is to say at which share of its load

    [[nodiscard]] Index designs() const { return axial.rows(); }
    [[nodiscard]] Index problems() const { return designs() * strains.rows(); }

    template <int D> void check(const TrussLayout<D>& layout) const {
        const auto fits = [&](const MatrixView& array, Index columns) {
            return array.cols() == columns && (array.rows() > 0 || problems() == 0);
        };
        const Index members = layout.members();
        require(fits(spans, members * D) && fits(axial, members) && fits(strains, members) &&
                    fits(hinges, static_cast<Index>(layout.hinges.size())) &&
                    fits(loads, layout.freedoms()) && fits(settlements, layout.freedoms()) &&
                    tension_only.size() == members,
                "an array of the loadings has the wrong shape");
        require(layout.pattern.parts() == 1, "slack members and deformation break any mirror");
    }
};

// Reads a column of an array into the SIMD lanes of T, each lane from a row of its own.
template <class T> class LaneRows {
public:
    // `row_of` gives the row of a lane. It is taken modulo the number of rows, so that a single row
    // serves all lanes.
    template <class RowOf> LaneRows(const MatrixView& array, const RowOf& row_of) {
        for (int lane = 0; lane < T::kWidth; ++lane) {
            rows_[lane] = array.data() + (row_of(lane) % array.rows() * array.outerStride());
        }
    }

    T operator[](Index column) const {
        std::array<double, T::kWidth> lanes{};
        each<T::kWidth>([&](int lane) { lanes[lane] = rows_[lane][column]; });
        return T::load(lanes.data());
    }

private:
    std::array<const double*, T::kWidth> rows_{};
};

} // namespace apices
