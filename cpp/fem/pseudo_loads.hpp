// The pseudo-loads of one design in one case: the derivatives of f - K u by each group's area, with
// u held. A response q'u has the derivatives v'P, where P holds these and K v = q.
//
// They are kept by the parts into which mirror symmetry splits the stiffness. Most load cases leave
// some parts at rest, and no adjoint v needs to be solved in those.
//
// P is sparse. It has a load for each contact, which is one group at one orbit: a node together
// with its mirror images.
#pragma once

#include "fem/truss_analysis.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

namespace apices {

template <int D> class PseudoLoads {
public:
    using Direction = typename TrussLayout<D>::Direction;

    // `responses` are those of the case: the stresses, and then the displacements.
    PseudoLoads(const TrussLayout<D>& layout, const TrussAnalysis<Single, D>& analysis,
                const VectorView& responses, const VectorView& gravity)
        : layout_(layout), parts_(layout.pattern.parts()),
          loads_((layout.contacts.count() + 1) * parts_) {
        for (const auto& bar : layout.bars) {
            add_bar(bar, analysis, responses[bar.member], gravity);
        }
        for (const Hinge& hinge : layout.hinges) {
            add_hinge(hinge, analysis, responses.tail(layout.freedoms()));
        }
        split();
    }

    [[nodiscard]] const std::vector<int>& loaded_parts() const { return loaded_parts_; }

    // Adds v'P of one part to the sums, which stand by group and pack. A pack has one adjoint in
    // each SIMD lane.
    APICES_HOT void add_work(int part, RightHandSides<Wide, D> adjoints, Wide* sums) const {
        const Direction* load = &loads_[part];
        for (const auto [orbit, group] : layout_.contacts.all) {
            Piece<Wide, D> pull;
            each<D>([&](int k) { pull[k] = Wide::all((*load)[k]); });
            load += parts_;
            const Piece<Wide, D>* const moved = adjoints[orbit];
            for (Index pack = 0; pack < adjoints.count; ++pack) {
                Wide sum = sums[(group * adjoints.count) + pack];
                each<D>([&](int k) { sum = madd(moved[pack][k], pull[k], sum); });
                sums[(group * adjoints.count) + pack] = sum;
            }
        }
    }

private:
    static constexpr double kRoundOff = 1e-10; // as a share of the largest pseudo-load

    // Until `split`, each contact has a load for each reflection of its orbit's representative.
    Direction& load_at(int contact, int row) {
        const MirrorSet reflection = row < layout_.rows() ? layout_.pattern.reflections[row] : 0;
        return loads_[(contact * parts_) + reflection];
    }

    void add_bar(const typename TrussLayout<D>::Bar& bar, const TrussAnalysis<Single, D>& analysis,
                 double stress, const VectorView& gravity) {
        const auto axis = analysis.shape(bar).axis;
        const double weight = analysis.end_weight(bar).raw;
        const auto& contacts = layout_.contacts.of_member[bar.member];
        Direction& at_start = load_at(contacts[0], bar.row[0]);
        Direction& at_end = load_at(contacts[1], bar.row[1]);
        each<D>([&](int k) {
            at_start[k] += (weight * gravity[k]) + (stress * axis[k].raw);
            at_end[k] += (weight * gravity[k]) - (stress * axis[k].raw);
        });
    }

    // A hinge's stiffness grows with the areas of both its bars.
    void add_hinge(const Hinge& hinge, const TrussAnalysis<Single, D>& analysis,
                   const VectorView& displacements) {
        const HingeSpring<Single> spring = analysis.hinge_spring(hinge);
        const Direction offset = joint_offset(hinge, analysis, spring, displacements);
        for (int side = 0; side < 2; ++side) {
            const auto& bar = layout_.bars[hinge.bar[side]];
            const Single by_area = spring.by_axial[side] * analysis.shape(bar).stiffness;
            for (int corner = 0; corner < kHingeNodes; ++corner) {
                const int row = hinge.row[corner];
                const double pull = (by_area * spring.weight[corner]).raw;
                Direction& load = load_at(layout_.contact(bar.group, row), row);
                each<D>([&](int k) { load[k] -= pull * offset[k]; });
            }
        }
    }

    // Returns how far a hinge's joint has left the chord, across the member.
    [[nodiscard]] Direction joint_offset(const Hinge& hinge,
                                         const TrussAnalysis<Single, D>& analysis,
                                         const HingeSpring<Single>& spring,
                                         const VectorView& displacements) const {
        Direction offset{};
        for (int corner = 0; corner < kHingeNodes; ++corner) {
            if (hinge.row[corner] < layout_.rows()) {
                const Index first = Index{layout_.joints[hinge.row[corner]].node} * D;
                const double weight = spring.weight[corner].raw;
                each<D>([&](int k) { offset[k] += weight * displacements[first + k]; });
            }
        }
        const auto axis = analysis.shape(layout_.bars[hinge.bar[0]]).axis;
        double along = 0;
        each<D>([&](int k) { along += offset[k] * axis[k].raw; });
        each<D>([&](int k) { offset[k] -= along * axis[k].raw; });
        return offset;
    }

    // Turns the loads by reflection into those by part, and finds the parts that have any.
    void split() {
        std::vector<double> largest(parts_);
        for (int contact = 0; contact < layout_.contacts.count(); ++contact) {
            Direction* const own = &loads_[contact * parts_];
            layout_.pattern.split_in_place(own);
            const int orbit = layout_.contacts.all[contact].orbit;
            for (int part = 0; part < parts_; ++part) {
                each<D>([&](int k) {
                    if (layout_.pattern.can_move(part, orbit, k)) {
                        largest[part] = std::max(largest[part], std::abs(own[part][k]));
                    }
                });
            }
        }
        const double noise = kRoundOff * *std::max_element(largest.begin(), largest.end());
        for (int part = 0; part < parts_; ++part) {
            if (largest[part] > noise) {
                loaded_parts_.push_back(part);
            }
        }
    }

    const TrussLayout<D>& layout_;
    int parts_;
    std::vector<Direction> loads_; // by contact and part; the last contact is that of held nodes
    std::vector<int> loaded_parts_;
};

} // namespace apices
