// Tests whether a design buckles as a whole, and turns each mode that is too low into a limit that
// the groups share.
//
// A mode's ratio is taken to grow with the flexibility of the bars and hinges that it strains, each
// by its share of the strain energy.
#pragma once

#include "sizing/round_analysis.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace apices {

template <int D> class Stability {
public:
    Stability(Truss<D>& truss, const SizingTables& tables)
        : truss_(truss), layout_(truss.layout()), tables_(tables), spans_(spans_of(layout_)),
          per_length_(layout_.members()) {
        for (const auto& bar : layout_.bars) {
            per_length_[bar.member] = 1 / bar.shape.length;
        }
    }

    // Returns the springs of the hinges in a member that buckles as its section does.
    [[nodiscard]] Vector hinges(const Vector& axial, const IntVector& options) const {
        Vector springs(layout_.hinges.size());
        for (Index hinge = 0; hinge < springs.size(); ++hinge) {
            springs[hinge] = spring(hinge, bending(hinge, axial, options)).stiffness.raw;
        }
        return springs;
    }

    // Returns the lowest buckling factor if it is below `factor`, and otherwise infinity. Modes
    // that are too low are appended as limits, whose ratios are `needed` over their factors.
    double examine(const RoundAnalysis<D>& analysis, const Vector& axial, const IntVector& options,
                   double factor, std::vector<SharedLimit>& limits) {
        axial_ = axial.cwiseProduct(tables_.stability.shares);
        hinges_ = hinges(axial, options);
        const Matrix compression = distinct_cases(analysis);
        // No case is worse than one in which every member has its largest compression.
        if (compression.rows() == 0 ||
            (compression.rows() > 1 &&
             are_stable(compression.colwise().maxCoeff(), factor).all())) {
            return kInfinity;
        }
        const auto is_stable = are_stable(compression, factor);
        double lowest = kInfinity;
        int solved = 0;
        for (Index row = 0; row < compression.rows() && solved < kMaxCases; ++row) {
            if (!is_stable[row]) {
                lowest =
                    std::min({lowest, factor * kJustBelow,
                              add_modes(compression.row(row), axial, options, factor, limits)});
                ++solved;
            }
        }
        return lowest;
    }

private:
    static constexpr double kInfinity = std::numeric_limits<double>::infinity();
    static constexpr double kJustBelow = 1 - 1e-6;
    static constexpr double kSameCase = 1e-11;    // as a share of the numbers that tell cases apart
    static constexpr double kSameMode = 1 + 1e-3; // symmetry repeats a factor to within this one
    static constexpr int kMaxCases = 1;           // whose modes one round finds
    static constexpr Index kModes = 4;            // of a case
    static constexpr double kResidual = 0.01; // of a mode, whose factor errs by about its square
    static constexpr double kRough = 0.1; // the share of its distance by which a mode may be wrong

    // Returns -N / L by case and member, with the case of the most compression first. Symmetry
    // repeats a case in other members of the same groups, and of such cases only one counts.
    [[nodiscard]] Matrix distinct_cases(const RoundAnalysis<D>& analysis) const {
        struct Case {
            Vector compression;
            Eigen::Array2d marks;
        };
        Vector weights(layout_.members());
        for (const auto& bar : layout_.bars) {
            weights[bar.member] = std::sqrt(bar.group + 2);
        }
        std::vector<Case> cases;
        for (Index load_case = 0; load_case < tables_.cases(); ++load_case) {
            if (tables_.statics.limited(load_case, 0) == 0) {
                continue;
            }
            Vector compression = -analysis.forces(load_case).cwiseProduct(per_length_);
            const Eigen::Array2d marks{compression.cwiseMax(0.0).cwiseAbs2().dot(weights),
                                       compression.cwiseAbs().dot(weights)};
            const auto is_same = [&](const Case& other) {
                return ((other.marks - marks).abs() <= kSameCase * marks).all();
            };
            if (marks[0] > 0 && std::none_of(cases.begin(), cases.end(), is_same)) {
                const auto is_before = [&](const Case& other) {
                    return other.marks[0] >= marks[0];
                };
                const auto place = std::partition_point(cases.begin(), cases.end(), is_before);
                cases.insert(place, {std::move(compression), marks});
            }
        }
        Matrix rows(cases.size(), layout_.members());
        for (Index row = 0; row < rows.rows(); ++row) {
            rows.row(row) = cases[row].compression;
        }
        return rows;
    }

    // Calls use(pencils) with the eigenproblems of these rows of compression.
    template <class Use>
    [[nodiscard]] auto with_pencils(const Matrix& compression, double shift, const Use& use) const {
        const Matrix of_members = Matrix::Zero(1, layout_.members());
        const Matrix of_nodes = Matrix::Zero(1, layout_.freedoms() / D);
        const Matrix shifts = Matrix::Constant(compression.rows(), 1, shift);
        return use(Pencils{spans_, as_row(axial_), as_row(hinges_), compression, of_members,
                           of_nodes, shifts});
    }

    [[nodiscard]] Eigen::Array<bool, Eigen::Dynamic, 1> are_stable(const Matrix& compression,
                                                                   double factor) const {
        const auto test = [&](const Pencils& pencils) {
            return truss_.modes().are_definite(pencils, 1);
        };
        return with_pencils(compression, factor, test).array() > 0;
    }

    // Appends the limits of one case, and returns its lowest factor.
    double add_modes(const Matrix& compression, const Vector& axial, const IntVector& options,
                     double needed, std::vector<SharedLimit>& limits) const {
        const auto solve = [&](const Pencils& pencils) {
            return truss_.modes().lowest(pencils, {kModes, kRough, kResidual}, true, 1);
        };
        const auto [factors, shapes] = with_pencils(compression, 0, solve);
        RowVectors<D> modes(layout_);
        modes.read(shapes);
        const Matrix elongations = modes.elongations();
        const Matrix offsets = modes.hinge_offsets();
        const auto radii = tables_.stability.radii.array();
        const Matrix inertias = tables_.areas.array() * radii.isNaN().select(1.0, radii.square());

        double previous = 0;
        for (Index mode = 0; mode < kModes && (mode == 0 || factors(0, mode) < needed); ++mode) {
            if (!(factors(0, mode) > kSameMode * previous)) {
                continue;
            }
            previous = factors(0, mode);
            const double ratio = std::max(needed / factors(0, mode), 1 / kJustBelow);
            const Vector of_bars = ratio * energy_of_bars(elongations.row(mode).transpose());
            const Vector of_hinges =
                ratio * energy_of_hinges(offsets.row(mode).transpose(), axial, options);
            limits.push_back(
                {ratio, (of_bars.asDiagonal() * added_flexibility(tables_.areas, options)) +
                            (of_hinges.asDiagonal() * added_flexibility(inertias, options))});
        }
        return factors(0, 0);
    }

    // These two return each group's share of x'K x, which is 1 for a whole mode x.

    [[nodiscard]] Vector energy_of_bars(const VectorView& elongations) const {
        Vector energy = Vector::Zero(tables_.groups());
        for (const auto& bar : layout_.bars) {
            energy[bar.group] +=
                axial_[bar.member] * elongations[bar.member] * elongations[bar.member];
        }
        return energy;
    }

    [[nodiscard]] Vector energy_of_hinges(const VectorView& offsets, const Vector& axial,
                                          const IntVector& options) const {
        Vector energy = Vector::Zero(tables_.groups());
        for (Index hinge = 0; hinge < hinges_.size(); ++hinge) {
            const std::array<double, 2> of_bars = bending(hinge, axial, options);
            const HingeSpring<Single> whole = spring(hinge, of_bars);
            const double square = offsets.segment<D>(hinge * D).squaredNorm();
            for (int side = 0; side < 2; ++side) {
                const int group = layout_.bars[layout_.hinges[hinge].bar[side]].group;
                energy[group] += whole.by_axial[side].raw * of_bars[side] * square;
            }
        }
        return energy;
    }

    // Returns E A / L of a hinge's two bars, each times the square of its radius over their length.
    [[nodiscard]] std::array<double, 2> bending(Index hinge, const Vector& axial,
                                                const IntVector& options) const {
        const auto& first = layout_.bars[layout_.hinges[hinge].bar[0]];
        const auto& second = layout_.bars[layout_.hinges[hinge].bar[1]];
        const auto of_bar = [&](const auto& bar) {
            const double radius = tables_.stability.radii(bar.group, options[bar.group]);
            const double share = std::isnan(radius)
                                     ? 1 / tables_.stability.slenderness
                                     : radius / (first.shape.length + second.shape.length);
            return axial[bar.member] * share * share;
        };
        return {of_bar(first), of_bar(second)};
    }

    [[nodiscard]] HingeSpring<Single> spring(Index hinge, std::array<double, 2> of_bars) const {
        return spring_of(layout_, layout_.hinges[hinge], tables_.stability.moments[hinge], of_bars);
    }

    Truss<D>& truss_;
    const TrussLayout<D>& layout_;
    const SizingTables& tables_;
    Matrix spans_;
    Vector per_length_; // by member
    Vector axial_;      // of the design under examination, as it acts in a mode
    Vector hinges_;     // likewise
};

} // namespace apices
