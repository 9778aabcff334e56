// What all designs of one truss share: its geometry, loads and limits, in the solver's order.
//
// Each node that can move has a row of the stiffness matrix, and "earlier" and "later" compare
// rows. A bar is a member in that order. An orbit is a node together with its mirror images.
#pragma once

#include "fem/cases.hpp"
#include "fem/contacts.hpp"
#include "fem/hinges.hpp"
#include "fem/supports.hpp"
#include "fem/truss_arrays.hpp"
#include "sparse/split_pattern.hpp"

#include <algorithm>
#include <array>
#include <numeric>
#include <vector>

namespace apices {

// What depends on where a bar's ends are. N is a number, or lanes of them.
template <class N, int D> struct BarShape {
    std::array<N, D> axis; // unit vector from the first end to the second
    N stiffness;           // E / L
    N length;
};

template <int D> struct TrussLayout {
    using Direction = std::array<double, D>;

    struct Bar {
        std::array<int, 2> row; // of each end; `rows()` stands for all nodes that are held in full
        std::array<int, 2> node;
        int group;
        int member;
        BarShape<double, D> shape;
        double half_weight; // half the weight of a unit of volume
        double tension_scale;
        double compression_scale;
        double euler_scale; // times length^2 / area, it turns compression into a ratio
    };

    // A bar, seen from its later end.
    struct Link {
        int bar;
        int slot; // of the earlier end, in this row
    };

    struct Joint {
        int node = 0;
        Direction free{}; // 1 along an axis on which it moves, 0 where it is held
        Direction displacement_scale{};
        bool loaded = false;
    };

    explicit TrussLayout(const TrussArrays& arrays)
        : load_cases(arrays.loads.rows()), cases(arrays), groups(arrays.group.maxCoeff() + 1),
          row_of(number_moving_nodes(arrays.held)),
          pattern(connect(coupled_nodes(arrays), row_of), mirrors_of(arrays.mirrors, row_of)),
          joints(rows()), loads(rows() * load_cases), gravity(arrays.gravity),
          has_weight(!gravity.isZero(0)) {
        for (std::size_t node = 0; node < row_of.size(); ++node) {
            row_of[node] = row_of[node] < 0 ? rows() : pattern.row_of[row_of[node]];
            if (row_of[node] < rows()) {
                add_joint(arrays, static_cast<int>(node));
            }
        }
        mark_loaded_orbits();
        bars.reserve(arrays.ends.rows());
        for (Index member = 0; member < arrays.ends.rows(); ++member) {
            bars.push_back(bar_from(arrays, static_cast<int>(member)));
        }
        sort_bars();
        add_hinges(arrays);
        if (load_cases > 0) { // only a load case has derivatives
            add_contacts();
        }
        supports = Supports<D>(arrays, pattern, row_of);
    }

    [[nodiscard]] int rows() const { return pattern.rows(); }
    [[nodiscard]] Index members() const { return static_cast<Index>(bars.size()); }
    // Visits each bar at a row's node. It calls to_earlier(bar, slot) if the other end has an
    // earlier row, where `slot` is the place of their block in this row. Otherwise it calls
    // to_later(bar).
    template <class ToEarlier, class ToLater>
    APICES_INLINE void each_bar_at(int row, const ToEarlier& to_earlier,
                                   const ToLater& to_later) const {
        for (int link = link_start[row]; link < link_start[row + 1]; ++link) {
            to_earlier(bars[links[link].bar], links[link].slot);
        }
        for (int bar = bar_start[row]; bar < bar_start[row + 1]; ++bar) {
            to_later(bars[bar]);
        }
    }
    // Returns the index of a group's contact with a row's orbit. The nodes that are held in full
    // share a contact, which comes after all others.
    [[nodiscard]] int contact(int group, int row) const {
        return row < rows() ? contacts.find({pattern.orbit_of[row], group}) : contacts.count();
    }
    [[nodiscard]] Index freedoms() const { return static_cast<Index>(row_of.size()) * D; }
    [[nodiscard]] Index load_freedoms() const { return load_cases * freedoms(); }

    Index load_cases;
    Cases cases;
    Index groups;
    std::vector<int> row_of; // by node
    SplitPattern pattern;
    std::vector<Joint> joints;    // by row
    std::vector<Direction> loads; // row, load case
    Matrix gravity;               // load case, axis
    bool has_weight;
    std::vector<Bar> bars;       // by their earlier end
    std::vector<int> bar_of;     // by member
    std::vector<int> bar_start;  // by row
    std::vector<Link> links;     // by row
    std::vector<int> link_start; // by row
    std::vector<Hinge> hinges;
    std::vector<std::vector<HingeLink>> hinge_links; // by row; empty if there are no hinges
    Contacts contacts;
    Supports<D> supports; // those that a joint's `free` does not describe

private:
    static std::vector<int> number_moving_nodes(const IntMatrix& held) {
        std::vector<int> vertex(held.rows());
        int count = 0;
        for (Index node = 0; node < held.rows(); ++node) {
            vertex[node] = held.row(node).all() ? -1 : count++;
        }
        return vertex;
    }

    static std::vector<Mirror> mirrors_of(const IntMatrix& images, const std::vector<int>& vertex) {
        std::vector<Mirror> mirrors;
        for (int axis = 0; axis < D; ++axis) {
            Mirror mirror{axis, {}};
            bool moves_any = false;
            for (int node = 0; node < images.cols(); ++node) {
                if (vertex[node] >= 0) {
                    mirror.image.push_back(vertex[images(axis, node)]);
                    moves_any = moves_any || images(axis, node) != node;
                }
            }
            if (moves_any) {
                mirrors.push_back(std::move(mirror));
            }
        }
        return mirrors;
    }

    // Only the representative of an orbit is assembled, but a load may be on any of its nodes.
    void mark_loaded_orbits() {
        for (int row = 0; row < rows(); ++row) {
            const int representative = pattern.orbits[pattern.orbit_of[row]].representative();
            joints[representative].loaded = joints[representative].loaded || joints[row].loaded;
        }
    }

    void add_joint(const TrussArrays& arrays, int node) {
        Joint& joint = joints[row_of[node]];
        joint.node = node;
        for (int axis = 0; axis < D; ++axis) {
            joint.free[axis] = arrays.held(node, axis) != 0 ? 0 : 1;
            joint.displacement_scale[axis] = arrays.displacement_scale(node, axis);
            for (Index load_case = 0; load_case < load_cases; ++load_case) {
                const double load = joint.free[axis] * arrays.loads(load_case, (node * D) + axis);
                loads[(row_of[node] * load_cases) + load_case][axis] = load;
                joint.loaded = joint.loaded || load != 0;
            }
        }
    }

    [[nodiscard]] Bar bar_from(const TrussArrays& arrays, int member) const {
        const int a = arrays.ends(member, 0);
        const int b = arrays.ends(member, 1);
        const Eigen::Matrix<double, 1, D> span =
            arrays.coordinates.row(b) - arrays.coordinates.row(a);
        const double length = span.norm();
        require(length > 0, "a member has no length");
        Direction axis{};
        std::transform(span.begin(), span.end(), axis.begin(),
                       [&](double x) { return x / length; });
        const auto scale = arrays.stress_scale.row(member);
        return {{row_of[a], row_of[b]},
                {a, b},
                arrays.group[member],
                member,
                {axis, arrays.modulus[member] / length, length},
                arrays.unit_weight[member] / 2,
                scale[0],
                scale[1],
                scale[2] / (length * length)};
    }

    void add_hinges(const TrussArrays& arrays) {
        for (Index hinge = 0; hinge < arrays.hinges.rows(); ++hinge) {
            const auto [start, joint, end] = hinge_nodes(arrays, hinge);
            hinges.push_back({{start, joint, end},
                              {row_of[start], row_of[joint], row_of[end]},
                              {bar_of[arrays.hinges(hinge, 0)], bar_of[arrays.hinges(hinge, 1)]},
                              arrays.hinge_stiffness[hinge]});
        }
        hinge_links = link_hinges(hinges, pattern);
    }

    void add_contacts() {
        std::vector<Contacts::Contact>& found = contacts.all;
        const auto add = [&](const Bar& bar, const auto& acted_on) {
            for (const int row : acted_on) {
                if (row < rows()) {
                    found.push_back({pattern.orbit_of[row], bar.group});
                }
            }
        };
        for (const Bar& bar : bars) {
            add(bar, bar.row);
        }
        for (const Hinge& hinge : hinges) {
            add(bars[hinge.bar[0]], hinge.row);
            add(bars[hinge.bar[1]], hinge.row);
        }
        std::sort(found.begin(), found.end());
        found.erase(std::unique(found.begin(), found.end()), found.end());
        for (const int index : bar_of) {
            const Bar& bar = bars[index];
            contacts.of_member.push_back(
                {contact(bar.group, bar.row[0]), contact(bar.group, bar.row[1])});
        }
    }

    // Sorts the bars by their earlier end, and lists the bars at each row.
    void sort_bars() {
        const auto earlier = [](const Bar& bar) { return std::min(bar.row[0], bar.row[1]); };
        const auto later = [](const Bar& bar) { return std::max(bar.row[0], bar.row[1]); };
        std::sort(bars.begin(), bars.end(), [&](const Bar& a, const Bar& b) {
            return std::pair(earlier(a), a.member) < std::pair(earlier(b), b.member);
        });
        bar_of.resize(bars.size());
        bar_start.resize(rows() + 2);
        link_start.resize(rows() + 1);
        for (int index = 0; index < members(); ++index) {
            const Bar& bar = bars[index];
            bar_of[bar.member] = index;
            ++bar_start[earlier(bar) + 1];
            if (later(bar) < rows()) {
                ++link_start[later(bar) + 1];
            }
        }
        std::partial_sum(bar_start.begin(), bar_start.end(), bar_start.begin());
        std::partial_sum(link_start.begin(), link_start.end(), link_start.begin());
        links.resize(link_start.back());
        std::vector<int> next_link = link_start;
        for (int index = 0; index < members(); ++index) {
            if (const int row = later(bars[index]); row < rows()) {
                links[next_link[row]++] = {index, pattern.slot(row, earlier(bars[index]))};
            }
        }
    }
};

} // namespace apices
