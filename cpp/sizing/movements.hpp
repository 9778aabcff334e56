// Turns the movements that may govern into limits that the groups share, by virtual work.
//
// A member adds n N L / (E A) to a movement, where n is its force under the movement's virtual
// load. A wider or heavier member also draws more load, which does work along the virtual motions.
#pragma once

#include "sizing/round_analysis.hpp"

#include <algorithm>
#include <vector>

namespace apices {

template <int D> class Movements {
public:
    Movements(const TrussLayout<D>& layout, const SizingTables& tables)
        : layout_(layout), tables_(tables),
          new_in_a_round_(std::max<Index>(kMinNew, tables.groups() / kGroupsPerNew)) {}

    // Returns the largest ratio. From now on it also watches the worst movements that fail by more
    // than all those that it watched so far.
    double examine(const RoundAnalysis<D>& analysis) {
        vectors_.clear();
        for (const MovementLimits& limits : tables_.movements) {
            vectors_.push_back(analysis.movements(limits));
        }
        double floor = watched_.empty() ? 0 : 1;
        double largest = 0;
        for (const Movement& movement : watched_) {
            largest = std::max(largest, ratio_of(movement));
        }
        floor = std::max(floor, largest * kSame);

        std::vector<std::pair<double, Movement>> worse;
        each_movement([&](const Movement& movement) {
            const double ratio = ratio_of(movement);
            largest = std::max(largest, ratio);
            if (ratio > floor) {
                worse.emplace_back(ratio, movement);
            }
        });
        watch(std::move(worse), watched_.empty() ? new_in_a_round_ / kMinNew : new_in_a_round_);
        return largest;
    }

    // Appends a limit for each watched movement of the design that was examined last.
    void add_limits(RoundAnalysis<D>& analysis, const IntVector& options,
                    std::vector<SharedLimit>& limits) const {
        if (watched_.empty()) {
            return;
        }
        std::vector<Index> cases;
        Matrix loads = Matrix::Zero(static_cast<Index>(watched_.size()), layout_.freedoms());
        for (Index row = 0; row < loads.rows(); ++row) {
            cases.push_back(watched_[row].load_case);
            add_virtual_load(watched_[row], loads.row(row));
        }
        const RowVectors<D>& deflected = analysis.deflect(cases, std::move(loads));
        const Matrix elongations = deflected.elongations();
        const Matrix motions = deflected.matrix();
        const Matrix flexibility = added_flexibility(tables_.areas, options);
        for (Index row = 0; row < motions.rows(); ++row) {
            const Vector forces = analysis.forces(cases[row]);
            Vector work = Vector::Zero(tables_.groups());
            for (const auto& bar : layout_.bars) {
                work[bar.group] += forces[bar.member] * elongations(row, bar.member);
            }
            Matrix changes = work.asDiagonal() * flexibility;
            for (const LoadTrend& trend : tables_.trends) {
                const Vector by_amount = work_of(trend, cases[row], motions.row(row).transpose());
                const Vector amounts = chosen(trend.amounts, options);
                changes += by_amount.asDiagonal() * (trend.amounts.colwise() - amounts);
            }
            limits.push_back({ratio_of(watched_[row]), std::move(changes)});
        }
    }

private:
    static constexpr Index kComponents = MovementLimits::kComponents;
    static constexpr double kSame = 1 + 1e-6; // symmetry repeats a ratio to within this factor
    static constexpr Index kMinNew = 2;
    static constexpr Index kGroupsPerNew =
        16; // many groups can hold many movements at their limits
    static constexpr std::size_t kMaxWatched = 64;

    struct Movement {
        std::size_t table;
        Index number;
        Index load_case;
    };

    template <class Visit> void each_movement(const Visit& visit) const {
        for (std::size_t table = 0; table < vectors_.size(); ++table) {
            for (Index load_case = 0; load_case < tables_.cases(); ++load_case) {
                const bool is_limited = tables_.statics.limited(load_case, 1) != 0;
                const Index count = is_limited ? vectors_[table].cols() / kComponents : 0;
                for (Index number = 0; number < count; ++number) {
                    visit(Movement{table, number, load_case});
                }
            }
        }
    }

    [[nodiscard]] auto vector_of(const Movement& movement) const {
        const Matrix& vectors = vectors_[movement.table];
        return vectors.block<1, kComponents>(movement.load_case, movement.number * kComponents);
    }

    [[nodiscard]] double ratio_of(const Movement& movement) const {
        return vector_of(movement).norm();
    }

    // Watches up to `count` of the worst movements whose ratios differ.
    void watch(std::vector<std::pair<double, Movement>> candidates, Index count) {
        const auto is_less = [](const auto& a, const auto& b) { return a.first < b.first; };
        for (; count > 0 && !candidates.empty() && watched_.size() < kMaxWatched; --count) {
            const double worst =
                std::max_element(candidates.begin(), candidates.end(), is_less)->first;
            const auto is_same = [&](const auto& other) { return other.first * kSame >= worst; };
            watched_.push_back(std::find_if(candidates.begin(), candidates.end(), is_same)->second);
            candidates.erase(std::remove_if(candidates.begin(), candidates.end(), is_same),
                             candidates.end());
        }
    }

    // The virtual load pulls in the direction in which the structure moves now.
    void add_virtual_load(const Movement& movement, Eigen::Ref<Eigen::RowVectorXd> load) const {
        const MovementLimits& limits = tables_.movements[movement.table];
        const Eigen::RowVector3d direction = vector_of(movement).normalized();
        for (Index term = 0; term < limits.weights.size(); ++term) {
            if (limits.movements[term] == movement.number) {
                load[limits.freedoms[term]] +=
                    direction[limits.components[term]] * limits.weights[term];
            }
        }
    }

    // Returns for each group the work that a unit of the trend's amount does along the motion.
    [[nodiscard]] Vector work_of(const LoadTrend& trend, Index load_case,
                                 const VectorView& motion) const {
        Vector work = Vector::Zero(tables_.groups());
        for (const auto& bar : layout_.bars) {
            double along = 0;
            each<D>([&](int k) {
                const double at_both_ends =
                    motion[(bar.node[0] * D) + k] + motion[(bar.node[1] * D) + k];
                along += at_both_ends * trend.directions(load_case, k);
            });
            work[bar.group] += trend.exposure[bar.member] * along / 2;
        }
        return work;
    }

    const TrussLayout<D>& layout_;
    const SizingTables& tables_;
    Index new_in_a_round_;
    std::vector<Matrix> vectors_; // by table, as `RoundAnalysis::movements` gives them
    std::vector<Movement> watched_;
};

} // namespace apices
