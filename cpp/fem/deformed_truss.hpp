// The state of a truss under load, with one design and case in each lane of T: its unbalanced
// forces, and its tangent stiffness.
//
// To second order a bar's force is E A (l - L) / L, along its deformed axis. The hinges, which are
// the bending springs where a member runs on through a joint, stay linear, since a rigid turn does
// not strain them.
//
// A row is a node that can move, in the solver's order. A motion is a displacement, and `share` is
// the share of the full load that acts.
#pragma once

#include "fem/bar.hpp"
#include "fem/loadings.hpp"
#include "sparse/split_cholesky.hpp"

#include <cmath>
#include <vector>

namespace apices {

// Takes `yes` in the lanes where the mask is positive.
template <class T> T where(T mask, T yes, T no) { return if_less(T{}, mask, yes, no); }

template <class T, int D> T dot(const Piece<T, D>& a, const Piece<T, D>& b) {
    T sum{};
    each<D>([&](int k) { sum = madd(a[k], b[k], sum); });
    return sum;
}

template <class T, int D> class DeformedTruss {
public:
    using Vectors = std::vector<Piece<T, D>>;

    struct Bar {
        Piece<T, D> span; // undeformed
        T length;
        T axial;        // E A / L; 0 for a member that is removed
        T free_stretch; // under the whole change of temperature

        Piece<T, D> axis;
        T per_length; // 1 / length; to second order, of the deformed bar
        T stretch;    // the elastic one, or minus the slack
        T taut;       // 1 or 0
        T force;      // the one that the last step predicted, which serves the tangent best
    };

    explicit DeformedTruss(const TrussLayout<D>& layout)
        : bars(layout.bars.size()), motions(layout.row_of.size()),
          settlements(layout.row_of.size()), layout_(layout), solver_(layout.pattern.part),
          hinges_(layout.hinges.size()), loads_(layout.rows()), drags_(layout.bars.size()) {}

    // Takes the problems from `first` on, unloaded. Lanes past the last problem repeat it.
    void read(const Loadings& loadings, Index first) {
        const auto problem = [&](int lane) {
            return std::min(first + lane, loadings.problems() - 1);
        };
        const auto design = [&](int lane) { return problem(lane) % loadings.designs(); };
        const auto load_case = [&](int lane) { return problem(lane) / loadings.designs(); };
        const auto of_loads = [&](int lane) {
            return loadings.loads.rows() == loadings.problems() ? problem(lane) : load_case(lane);
        };
        is_second_order_ = loadings.is_second_order;
        read_bars({loadings.spans, design}, {loadings.axial, design},
                  {loadings.strains, load_case});
        read_hinges({loadings.hinges, design});
        read_nodes({loadings.loads, of_loads}, {loadings.settlements, load_case});
        read_tension_only(loadings.tension_only);
    }

    // Finds each bar's axis and stretch from the motions, at that share of the temperature.
    APICES_HOT void deform(T share) {
        for (std::size_t index = 0; index < bars.size(); ++index) {
            Bar& bar = bars[index];
            const Piece<T, D> moved = relative(layout_.bars[index].node, motions);
            if (is_second_order_) {
                Piece<T, D> span;
                each<D>([&](int k) { span[k] = bar.span[k] + moved[k]; });
                const T length = sqrt(dot<T, D>(span, span));
                bar.per_length = T::all(1) / length;
                each<D>([&](int k) { bar.axis[k] = span[k] * bar.per_length; });
                // The difference of the lengths, without its cancellation.
                bar.stretch =
                    (dot<T, D>(bar.span, moved) + dot<T, D>(span, moved)) / (length + bar.length);
            } else {
                bar.stretch = dot<T, D>(bar.axis, moved);
            }
            bar.stretch = bar.stretch - (share * bar.free_stretch);
        }
    }

    // Writes the unbalanced forces by row. `forces` needs one more row, for the nodes that are
    // held. Returns the largest load component or bar force that went into them.
    APICES_HOT T unbalanced(T share, Vectors& forces) const {
        T largest{};
        for (int row = 0; row < layout_.rows(); ++row) {
            each<D>([&](int k) {
                forces[row][k] = share * loads_[row][k];
                largest = max(largest, abs(forces[row][k]));
            });
        }
        for (std::size_t index = 0; index < bars.size(); ++index) {
            const Bar& bar = bars[index];
            Piece<T, D>& at_start = forces[layout_.bars[index].row[0]];
            Piece<T, D>& at_end = forces[layout_.bars[index].row[1]];
            const T force = bar.taut * bar.axial * bar.stretch;
            largest = max(largest, abs(force));
            each<D>([&](int k) {
                at_start[k] = madd(force, bar.axis[k], at_start[k]);
                at_end[k] = at_end[k] - (force * bar.axis[k]);
            });
        }
        subtract_hinges(forces);
        subtract_supports(forces);
        return largest;
    }

    // Adds notional loads in scattered directions, as a share of each node's own load.
    void push(T share, Vectors& forces) const {
        for (int row = 0; row < layout_.rows(); ++row) {
            const auto& joint = layout_.joints[row];
            const T size = share * sqrt(dot<T, D>(loads_[row], loads_[row]));
            Piece<T, D> load;
            each<D>([&](int k) {
                // The golden ratio gives each freedom a fixed, irregular number from -1 to 1.
                const double freedom = (joint.node * D) + k;
                const double uneven = (2 * std::fmod(freedom * freedom * kGoldenRatio, 1)) - 1;
                load[k] = size * T::all(kNotional * uneven * joint.free[k]);
            });
            layout_.supports.project(row, load);
            each<D>([&](int k) { forces[row][k] = forces[row][k] + load[k]; });
        }
    }

    // Factors the tangent. Returns a positive number in the lanes where it is not definite.
    // Compression lowers it only in the lanes where `softens` is positive.
    T decompose(T softens) {
        const auto assemble = [&](int index, Row<T, D>& row) { assemble_row(index, row, softens); };
        return solver_.decompose(assemble, [](int) {});
    }

    // Turns loads by row into the motions that they cause.
    template <class X> void solve(RightHandSides<X, D> loads) const {
        solver_.factor().solve(loads);
    }

    // Returns how a bar's second end moves against its first.
    static Piece<T, D> relative(const std::array<int, 2>& ends, const Vectors& of_ends) {
        Piece<T, D> moved;
        each<D>([&](int k) { moved[k] = of_ends[ends[1]][k] - of_ends[ends[0]][k]; });
        return moved;
    }

    std::vector<Bar> bars;         // in the layout's order
    std::vector<int> tension_only; // among those
    Vectors motions;               // by node
    Vectors settlements;           // by node

private:
    // In the tangent, a tension-only member has this share of the stiffest bar's stiffness added to
    // its own. That keeps the tangent definite when it is slack, and adds no force at equilibrium.
    static constexpr double kDrag = 1e-10;
    static constexpr double kNotional = 5e-3; // the most that a push adds to a node's load
    static constexpr double kGoldenRatio = 1.618033988749895;

    struct HingeState {
        T stiffness;
        std::array<T, kHingeNodes> weight;
        Piece<T, D> axis; // of its first bar, undeformed
    };

    void read_bars(const LaneRows<T>& spans, const LaneRows<T>& axial, const LaneRows<T>& strains) {
        for (std::size_t index = 0; index < bars.size(); ++index) {
            const Index member = layout_.bars[index].member;
            Bar& bar = bars[index];
            each<D>([&](int k) { bar.span[k] = spans[(member * D) + k]; });
            bar.length = sqrt(dot<T, D>(bar.span, bar.span));
            bar.per_length = T::all(1) / bar.length;
            each<D>([&](int k) { bar.axis[k] = bar.span[k] * bar.per_length; });
            bar.axial = axial[member];
            bar.free_stretch = strains[member] * bar.length;
            bar.taut = T::all(1);
            bar.force = T{};
        }
    }

    void read_hinges(const LaneRows<T>& stiffness) {
        for (std::size_t index = 0; index < hinges_.size(); ++index) {
            const Bar& first = bars[layout_.hinges[index].bar[0]];
            const Bar& second = bars[layout_.hinges[index].bar[1]];
            hinges_[index] = {stiffness[static_cast<Index>(index)],
                              offset_weights<T>({first.length, second.length}), first.axis};
        }
    }

    void read_nodes(const LaneRows<T>& loads, const LaneRows<T>& imposed) {
        for (int row = 0; row < layout_.rows(); ++row) {
            const Index first = Index{layout_.joints[row].node} * D;
            each<D>([&](int k) { loads_[row][k] = loads[first + k]; });
        }
        for (std::size_t node = 0; node < motions.size(); ++node) {
            each<D>(
                [&](int k) { settlements[node][k] = imposed[static_cast<Index>(node * D) + k]; });
            motions[node] = {};
        }
    }

    void read_tension_only(const VectorView& flags) {
        tension_only.clear();
        T stiffest{};
        for (const Bar& bar : bars) {
            stiffest = max(stiffest, bar.axial);
        }
        for (int index = 0; index < layout_.members(); ++index) {
            const int member = layout_.bars[index].member;
            drags_[index] = T{};
            if (flags[member] != 0) {
                drags_[index] = where(bars[index].axial, stiffest * T::all(kDrag), T{});
                tension_only.push_back(index);
            }
        }
    }

    void subtract_hinges(Vectors& forces) const {
        for (std::size_t index = 0; index < hinges_.size(); ++index) {
            const Hinge& hinge = layout_.hinges[index];
            const auto& [stiffness, weight, axis] = hinges_[index];
            Piece<T, D> offset{};
            for (int corner = 0; corner < kHingeNodes; ++corner) {
                for (int k = 0; k < D; ++k) {
                    offset[k] = madd(weight[corner], motions[hinge.node[corner]][k], offset[k]);
                }
            }
            const T along = dot<T, D>(offset, axis);
            for (int k = 0; k < D; ++k) {
                const T force = stiffness * (offset[k] - (along * axis[k]));
                for (int corner = 0; corner < kHingeNodes; ++corner) {
                    T& sum = forces[hinge.row[corner]][k];
                    sum = sum - (weight[corner] * force);
                }
            }
        }
    }

    // Subtracts the forces of the springs, and clears the components that supports hold.
    void subtract_supports(Vectors& forces) const {
        for (int row = 0; row < layout_.rows(); ++row) {
            const auto& joint = layout_.joints[row];
            if (layout_.supports.any()) {
                each<D>([&](int k) {
                    const T spring = T::all(layout_.supports.springs(row)[k]);
                    forces[row][k] = forces[row][k] - (spring * motions[joint.node][k]);
                });
                layout_.supports.project(row, forces[row]);
            }
            each<D>([&](int k) { forces[row][k] = forces[row][k] * T::all(joint.free[k]); });
        }
        forces[layout_.rows()] = {};
    }

    // Assembles one row of the tangent. A bar has its elastic stiffness along its axis, and to
    // second order its force over its length across it.
    APICES_HOT void assemble_row(int index, Row<T, D>& row, T softens) const {
        T attached{};
        const auto add = [&](const auto& listed, Block<T, D>* minus_left) {
            const auto number = &listed - layout_.bars.data();
            const Bar& bar = bars[number];
            const T force = where(softens, bar.force, max(bar.force, T{}));
            const T across = is_second_order_ ? force * bar.per_length : T{};
            const T along =
                tension_only.empty() ? bar.axial : madd(bar.taut, bar.axial, drags_[number]);
            attached = attached + bar.axial;
            add_bar<T, D>(bar.axis, along, across, row.diagonal, minus_left);
        };
        layout_.each_bar_at(
            index, [&](const auto& bar, int slot) { add(bar, row.minus_left + slot); },
            [&](const auto& bar) { add(bar, nullptr); });
        // A node whose members have all vanished is no longer part of the structure.
        each<D>([&](int k) {
            row.free[k] = where(attached, T::all(layout_.joints[index].free[k]), T{});
        });
        if (!hinges_.empty()) {
            for (const HingeLink& link : layout_.hinge_links[index]) {
                const HingeState& hinge = hinges_[link.hinge];
                add_hinge<T, D>(link, hinge.stiffness, hinge.weight, hinge.axis, row);
            }
        }
        if (layout_.supports.any()) {
            layout_.supports.apply(index, row);
        }
    }

    const TrussLayout<D>& layout_;
    Cholesky<T, D> solver_;
    std::vector<HingeState> hinges_;
    Vectors loads_;        // by row
    std::vector<T> drags_; // by bar
    bool is_second_order_ = false;
};

} // namespace apices
