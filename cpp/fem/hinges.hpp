// Where a member runs on through a joint, its bending resists the kink between its two bars. That
// spring is called a hinge here, though it is no free pin. A row is a node that can move, in the
// solver's order.
//
// The moment is 3 E / (La / Ia + Lb / Ib) times the kink. With I = A r^2, that is a spring between
// the joint and the chord of both bars, across the member. It needs no rotations of the nodes.
#pragma once

#include "fem/truss_arrays.hpp"
#include "sparse/split_cholesky.hpp"

#include <array>
#include <vector>

namespace apices {

constexpr int kHingeNodes = 3;

// Returns the far end of a hinge's first bar, the joint, and the far end of its second bar.
inline std::array<int, kHingeNodes> hinge_nodes(const TrussArrays& arrays, Index hinge) {
    const auto first = arrays.ends.row(arrays.hinges(hinge, 0));
    const auto second = arrays.ends.row(arrays.hinges(hinge, 1));
    const int joint = (second.array() == first[0]).any() ? first[0] : first[1];
    const int start = first.sum() - joint;
    const int end = second.sum() - joint;
    require((second.array() == joint).any() && start != end,
            "the members of a hinge need one node in common");
    return {start, joint, end};
}

// Returns the nodes that each bar and each hinge couple, three in a row. A bar repeats its second
// node.
inline IntMatrix coupled_nodes(const TrussArrays& arrays) {
    const Index members = arrays.ends.rows();
    IntMatrix nodes(members + arrays.hinges.rows(), kHingeNodes);
    nodes.topRows(members) << arrays.ends, arrays.ends.col(1);
    for (Index hinge = 0; hinge < arrays.hinges.rows(); ++hinge) {
        const auto [start, joint, end] = hinge_nodes(arrays, hinge);
        nodes.row(members + hinge) << start, joint, end;
    }
    return nodes;
}

struct Hinge {
    std::array<int, kHingeNodes> node;
    std::array<int, kHingeNodes> row; // of each of those
    std::array<int, 2> bar;
    double stiffness; // 3 (r / L)^2, where L is the length of both bars
};

// A hinge, seen from one of its nodes.
struct HingeLink {
    static constexpr int kNoSlot = -1;

    int hinge;
    int corner;                        // which of its nodes this is
    std::array<int, kHingeNodes> slot; // of each earlier node, in this row
};

// Returns the hinges at the node of each row.
inline std::vector<std::vector<HingeLink>> link_hinges(const std::vector<Hinge>& hinges,
                                                       const SplitPattern& pattern) {
    std::vector<std::vector<HingeLink>> links(hinges.empty() ? 0 : pattern.rows());
    for (int index = 0; index < static_cast<int>(hinges.size()); ++index) {
        const auto& rows = hinges[index].row;
        for (int corner = 0; corner < kHingeNodes; ++corner) {
            if (rows[corner] == pattern.rows()) {
                continue;
            }
            HingeLink link{index, corner, {}};
            for (int other = 0; other < kHingeNodes; ++other) {
                link.slot[other] = rows[other] < rows[corner]
                                       ? pattern.slot(rows[corner], rows[other])
                                       : HingeLink::kNoSlot;
            }
            links[rows[corner]].push_back(link);
        }
    }
    return links;
}

// Returns the weight of each node's displacement in the joint's offset from the chord.
template <class T> std::array<T, kHingeNodes> offset_weights(const std::array<T, 2>& length) {
    const T whole = length[0] + length[1];
    return {T{} - (length[1] / whole), T::all(1), T{} - (length[0] / whole)};
}

// Adds a hinge's spring to the row of one of its nodes. `axis` is that of its first bar.
template <class T, int D>
void add_hinge(const HingeLink& link, T stiffness, const std::array<T, kHingeNodes>& weight,
               const std::array<T, D>& axis, Row<T, D>& row) {
    const T own = stiffness * weight[link.corner];
    each_entry<D>([&](int r, int c) {
        const T across = own * (T::all(r == c ? 1 : 0) - (axis[r] * axis[c]));
        row.diagonal[r][c] = madd(across, weight[link.corner], row.diagonal[r][c]);
        for (int other = 0; other < kHingeNodes; ++other) {
            if (link.slot[other] != HingeLink::kNoSlot) {
                T& entry = row.minus_left[link.slot[other]][r][c];
                entry = entry - (across * weight[other]);
            }
        }
    });
}

// The spring of a hinge in the designs in the lanes of T.
template <class T> struct HingeSpring {
    // `axial` is E A / L of each bar. It may be 0, for a bar that is removed.
    HingeSpring(const Hinge& hinge, const std::array<T, 2>& length, const std::array<T, 2>& axial)
        : weight(offset_weights(length)) {
        const T before = T{} - weight[2];
        const T after = T{} - weight[0];
        const T factor = T::all(hinge.stiffness) / (before * after * before * after);
        const T sum = axial[0] + axial[1];
        for (int bar = 0; bar < 2; ++bar) {
            const T share = if_less(T{}, sum, axial[1 - bar] / sum, T{});
            by_axial[bar] = factor * share * share;
        }
        stiffness = madd(by_axial[0], axial[0], by_axial[1] * axial[1]);
    }

    std::array<T, kHingeNodes> weight;
    std::array<T, 2> by_axial{}; // the derivatives of the stiffness
    T stiffness{};
};

} // namespace apices
