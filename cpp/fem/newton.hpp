// Newton's method for a truss with tension-only members or second-order effects. A problem is one
// design in one case, and each SIMD lane of T holds one. Each lane follows its own load path, and
// they share only the passes over the truss. So a problem gives the same bits in any lane.
#pragma once

#include "fem/load_path.hpp"
#include "fem/slack_members.hpp"

#include <algorithm>
#include <functional>
#include <utility>
#include <vector>

namespace apices {

// One problem in each row. Unless it is solved, the rest of its row is only the last iterate.
struct Equilibria {
    Matrix endings;       // its outcome, and the share of the load that was reached
    Matrix forces;        // member
    Matrix displacements; // node * axis
};

template <class T, int D> class Newton {
public:
    explicit Newton(const TrussLayout<D>& layout)
        : layout_(layout), truss_(layout), slack_(truss_), unbalanced_(layout.rows() + 1),
          step_(unbalanced_), predicted_(layout.bars.size()), kept_motions_(layout.row_of.size()),
          kept_forces_(layout.bars.size()) {}

    // Solves the problems from `first` on.
    void solve(const Loadings& loadings, Index first, Equilibria& found) {
        begin(loadings, first);
        bool is_factored = false;
        T singular{};
        while (!std::all_of(paths_.begin(), paths_.end(), std::mem_fn(&LoadPath::is_done))) {
            const T share = by_lane(paths_, &LoadPath::target);
            truss_.deform(share);
            const T largest_force = truss_.unbalanced(share, unbalanced_);
            if (any(paths_, &LoadPath::is_pushed)) {
                truss_.push(share * by_lane(paths_, &LoadPath::is_pushed), unbalanced_);
            }
            if (!is_factored) {
                singular = truss_.decompose(by_lane(paths_, &LoadPath::softens));
            }
            step_ = unbalanced_;
            truss_.solve(RightHandSides<T, D>{step_.data(), 1});

            const std::array<Actions, T::kWidth> actions = judge(singular, largest_force);
            follow(actions);
            // To first order, the tangent changes only when a member goes slack or taut.
            is_factored = !loadings.is_second_order && !any(actions, &Actions::switch_misfits);
        }
        write(found, first);
    }

private:
    using Truss = DeformedTruss<T, D>;
    using Numbers = std::array<double, T::kWidth>;
    template <class Item> using ByLane = std::array<Item, T::kWidth>;

    static constexpr double kRoundOff = 1e-12; // of a stretch, as a share of the largest motion

    // Returns a field or a method's result of each item, in its lane. A flag becomes 1 or 0, which
    // makes the masks that `keep` and `begin_increment` take as `lanes`.
    template <class Item, class Property>
    static T by_lane(const ByLane<Item>& items, Property property) {
        Numbers numbers{};
        std::transform(items.begin(), items.end(), numbers.begin(), [&](const Item& item) {
            return static_cast<double>(std::invoke(property, item));
        });
        return T::load(numbers.data());
    }

    static Numbers numbers_of(T lanes) {
        Numbers numbers{};
        lanes.store(numbers.data());
        return numbers;
    }

    template <class Item, class Property>
    static bool any(const ByLane<Item>& items, Property property) {
        return std::any_of(items.begin(), items.end(), std::mem_fn(property));
    }

    void begin(const Loadings& loadings, Index first) {
        truss_.read(loadings, first);
        const int may_go_slack = static_cast<int>(truss_.tension_only.size());
        paths_.fill(LoadPath(loadings.is_second_order, loadings.finds_collapse, may_go_slack));
        slack_.begin();
        keep(T::all(1));
        begin_increment(T::all(1));
    }

    // Tells each lane's load path how its step has turned out, and returns what to do next.
    ByLane<Actions> judge(T singular, T largest_force) {
        T work{};
        T imbalance{};
        T motion{};
        for (int row = 0; row < layout_.rows(); ++row) {
            const Piece<T, D>& before = truss_.motions[layout_.joints[row].node];
            work = work + dot<T, D>(unbalanced_[row], step_[row]);
            each<D>([&](int k) {
                imbalance = max(imbalance, abs(unbalanced_[row][k]));
                motion = max(motion, abs(before[k] + step_[row][k]));
            });
        }
        const Numbers turns = numbers_of(predict());
        const auto counts = slack_.examine(predicted_, motion * T::all(kRoundOff));
        const Numbers misfits = numbers_of(counts.misfits);
        const Numbers slack = numbers_of(counts.slack);
        const Numbers singular_pivots = numbers_of(singular);
        const Numbers works = numbers_of(work);
        const Numbers imbalances = numbers_of(where(imbalance, imbalance / largest_force, T{}));

        ByLane<Actions> actions;
        for (int lane = 0; lane < T::kWidth; ++lane) {
            actions[lane] =
                paths_[lane].advance({singular_pivots[lane] > 0, slack[lane] > 0, misfits[lane] > 0,
                                      works[lane], imbalances[lane], turns[lane]});
        }
        return actions;
    }

    // Finds each bar's stretch after the step. Returns the largest turn of a bar.
    APICES_HOT T predict() {
        T square_of_turn{};
        for (std::size_t index = 0; index < predicted_.size(); ++index) {
            const auto& bar = truss_.bars[index];
            const Piece<T, D> moved = Truss::relative(layout_.bars[index].row, step_);
            predicted_[index] = bar.stretch + dot<T, D>(bar.axis, moved);
            const T square = dot<T, D>(moved, moved) * bar.per_length * bar.per_length;
            square_of_turn = max(square_of_turn, where(bar.axial, square, T{}));
        }
        return sqrt(square_of_turn);
    }

    void follow(const ByLane<Actions>& actions) {
        slack_.switch_misfits(by_lane(actions, &Actions::switch_misfits));
        if (any(actions, &Actions::step)) {
            take_step(by_lane(actions, &Actions::step));
        }
        if (any(actions, &Actions::keep)) {
            keep(by_lane(actions, &Actions::keep));
        }
        if (any(actions, &Actions::begin_increment)) {
            begin_increment(by_lane(actions, &Actions::begin_increment));
        }
    }

    APICES_HOT void take_step(T share) {
        for (int row = 0; row < layout_.rows(); ++row) {
            Piece<T, D>& motion = truss_.motions[layout_.joints[row].node];
            each<D>([&](int k) {
                motion[k] = where(share, madd(share, step_[row][k], motion[k]), motion[k]);
            });
        }
        for (std::size_t index = 0; index < predicted_.size(); ++index) {
            auto& bar = truss_.bars[index];
            const T predicted = bar.taut * bar.axial * predicted_[index];
            const T force = madd(T::all(1) - share, bar.force, share * predicted);
            bar.force = where(share, force, bar.force);
        }
    }

    // Stores the state of these lanes as their last equilibrium.
    void keep(T lanes) {
        for (std::size_t node = 0; node < kept_motions_.size(); ++node) {
            Piece<T, D>& kept = kept_motions_[node];
            each<D>([&](int k) { kept[k] = where(lanes, truss_.motions[node][k], kept[k]); });
        }
        for (std::size_t index = 0; index < kept_forces_.size(); ++index) {
            kept_forces_[index] = where(lanes, truss_.bars[index].force, kept_forces_[index]);
        }
        slack_.keep(lanes);
    }

    // Goes back to the last equilibrium, and lets the supports settle further.
    void begin_increment(T lanes) {
        const T rise = by_lane(paths_, &LoadPath::target) - by_lane(paths_, &LoadPath::reached);
        for (std::size_t node = 0; node < kept_motions_.size(); ++node) {
            Piece<T, D>& motion = truss_.motions[node];
            each<D>([&](int k) {
                const T start = madd(rise, truss_.settlements[node][k], kept_motions_[node][k]);
                motion[k] = where(lanes, start, motion[k]);
            });
        }
        for (std::size_t index = 0; index < kept_forces_.size(); ++index) {
            T& force = truss_.bars[index].force;
            force = where(lanes, kept_forces_[index], force);
        }
        slack_.go_back(lanes);
    }

    void write(Equilibria& found, Index first) {
        scatter(by_lane(paths_, &LoadPath::outcome), found.endings, first, 0);
        scatter(by_lane(paths_, &LoadPath::reached), found.endings, first, 1);
        for (const int index : truss_.tension_only) {
            truss_.bars[index].force = max(truss_.bars[index].force, T{});
        }
        for (Index member = 0; member < layout_.members(); ++member) {
            scatter(truss_.bars[layout_.bar_of[member]].force, found.forces, first, member);
        }
        for (Index freedom = 0; freedom < layout_.freedoms(); ++freedom) {
            scatter(truss_.motions[freedom / D][freedom % D], found.displacements, first, freedom);
        }
    }

    const TrussLayout<D>& layout_;
    Truss truss_;
    SlackMembers<T, D> slack_;
    ByLane<LoadPath> paths_;

    typename Truss::Vectors unbalanced_; // by row, with a last one for the nodes that are held
    typename Truss::Vectors step_;       // likewise
    std::vector<T> predicted_;           // by bar: its stretch after the step

    // At the last equilibrium.
    typename Truss::Vectors kept_motions_;
    std::vector<T> kept_forces_;
};

} // namespace apices
