// Sizes a truss by resizing. Each round analyses one design, keeps the options that pass under its
// forces, and chooses among those the cheapest design that the shared limits allow.
//
// The caller gives each round the loads on its design, since a load such as the wind follows the
// sections by formulas of its own.
#pragma once

#include "sizing/choice.hpp"
#include "sizing/movements.hpp"
#include "sizing/stability.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

namespace apices {

template <int D> class Resizer {
public:
    // The first rounds may overload a member by the share `optimism`, since one that is made
    // smaller sheds force to others.
    Resizer(Truss<D>& truss, SizingTables tables, IntVector start, double optimism)
        : layout_(truss.layout()), tables_(checked(std::move(tables), layout_)),
          analysis_(truss, tables_.statics), movements_(layout_, tables_),
          stability_(truss, tables_), options_(std::move(start)), best_(options_),
          known_ratios_(tables_.least_ratios), optimism_(optimism),
          hopeful_rounds_(optimism > 0 ? kHopefulRounds : 0),
          least_factor_(tables_.stability.least_factor) {
        require(options_.size() == tables_.groups() && all_index(options_, tables_.options()),
                "a design needs one of the options for each group");
    }

    [[nodiscard]] IntVector options() const { return options_; }
    [[nodiscard]] IntVector best() const { return best_; }
    [[nodiscard]] bool is_done() const { return is_done_; }
    [[nodiscard]] double utilization() const { return best_utilization_; }
    [[nodiscard]] int analyses() const { return analyses_; }

    void advance(const MatrixView& loads, const MatrixView& other_limits) {
        require(loads.rows() == tables_.statics.combinations.cols() &&
                    loads.cols() == layout_.freedoms(),
                "a round needs each load on each freedom");
        require(other_limits.rows() == 0 || other_limits.cols() == 1 + tables_.groups(),
                "a further limit needs its ratio, and a slope for each group");
        const Vector axial = axial_stiffness();
        const bool stands = analyse(axial, loads, tables_.statics.is_second_order);
        // To first order, a design that has collapsed still shows what it lacks.
        if (!stands && !(tables_.statics.is_second_order && analyse(axial, loads, false))) {
            is_done_ = true;
            return;
        }

        const Matrix ratios = member_ratios();
        visits_.push_back({options_, chosen(ratios, options_)});
        double utilization =
            std::max(visits_.back().ratios.maxCoeff(), movements_.examine(analysis_));
        std::vector<SharedLimit> limits;
        for (const auto row : other_limits.rowwise()) {
            utilization = std::max(utilization, row[0]);
            limits.push_back(limit_of(row[0], row.tail(tables_.groups()).transpose()));
        }
        if (!meets_rules(tables_.rules, options_)) {
            utilization = kInfinity;
        }
        if (!stands) {
            stiffen(axial);
            utilization = kInfinity;
        } else if (utilization <= kFeasible && least_factor_ > 0 &&
                   cost_of(options_) < best_cost_) {
            const double factor =
                stability_.examine(analysis_, axial, options_, least_factor_, modes_);
            utilization = std::max(utilization, least_factor_ / factor);
        }
        keep_if_best(utilization);

        movements_.add_limits(analysis_, options_, limits);
        limits.insert(limits.end(), modes_.begin(), modes_.end());
        choose_next(ratios, limits, utilization <= kFeasible);
    }

private:
    static constexpr double kInfinity = std::numeric_limits<double>::infinity();
    // The members of a class may differ by round-off, so a design keeps this far from its limits.
    static constexpr double kFeasible = 1 - 1e-8;
    static constexpr double kRoundOff = 1e-12; // of a force, as a share of the largest
    static constexpr int kHopefulRounds = 4;   // in which the optimism halves, and then ends
    static constexpr int kFreeRounds = 3;    // after which an option that fails is not tried again
    static constexpr int kPatientRounds = 7; // after which each failure widens the margin
    static constexpr int kMaxRounds = 30;
    static constexpr int kMaxChoices = 4; // in a round, to find a design that is new
    static constexpr double kFirstMargin = 2e-4;
    static constexpr double kStiffening = 1.15; // of the buckling factor, after a collapse
    static constexpr double kFarFactor = 1e6;

    struct Visit {
        IntVector options;
        Vector ratios; // the largest of each group's members
    };

    static SizingTables checked(SizingTables tables, const TrussLayout<D>& layout) {
        require(layout.pattern.parts() == 1 && tables.groups() == layout.groups,
                "resizing needs a truss without mirrors, and options for each of its groups");
        tables.check(layout.members(), static_cast<Index>(layout.hinges.size()), layout.freedoms(),
                     D);
        return tables;
    }

    [[nodiscard]] double cost_of(const IntVector& options) const {
        return chosen(tables_.costs, options).sum();
    }

    [[nodiscard]] Vector axial_stiffness() const {
        const Vector areas = chosen(tables_.areas, options_);
        Vector axial(layout_.members());
        for (const auto& bar : layout_.bars) {
            axial[bar.member] =
                tables_.statics.modulus[bar.member] * areas[bar.group] / bar.shape.length;
        }
        return axial;
    }

    bool analyse(const Vector& axial, const MatrixView& loads, bool is_second_order) {
        ++analyses_;
        const Vector hinges = is_second_order
                                  ? stability_.hinges(axial, options_)
                                  : hinge_springs(layout_, axial, tables_.statics.hinge_factor);
        return analysis_.solve(axial, hinges, loads, is_second_order);
    }

    // Returns the largest ratio of each group's members in each option, under the present forces.
    [[nodiscard]] Matrix member_ratios() const {
        Vector tension = Vector::Zero(layout_.members());
        Vector least = Vector::Constant(layout_.members(), kInfinity);
        for (Index load_case = 0; load_case < tables_.cases(); ++load_case) {
            if (tables_.statics.limited(load_case, 0) != 0) {
                const Vector forces = analysis_.forces(load_case);
                tension = tension.cwiseMax(forces);
                least = least.cwiseMin(forces);
            }
        }
        // Round-off may compress a member that carries nothing, and some take no compression at
        // all.
        const double round_off = kRoundOff * std::max(tension.maxCoeff(), -least.minCoeff());
        const Vector compression = (tables_.statics.tension_only.array() > 0)
                                       .select(0.0, (round_off - least.array()).max(0.0));

        Matrix ratios = tables_.least_ratios;
        for (const MemberLimits& limits : tables_.members) {
            Eigen::ArrayX2d by_class = Eigen::ArrayX2d::Zero(limits.groups.size(), 2);
            for (Index entry = 0; entry < limits.members.size(); ++entry) {
                const int member = limits.members[entry];
                const Eigen::Array<double, 1, 2> forces{tension[member], compression[member]};
                auto largest = by_class.row(limits.classes[entry]);
                largest = largest.max(limits.scales[entry] * forces);
            }
            for (Index row = 0; row < by_class.rows(); ++row) {
                auto of_group = ratios.row(limits.groups[row]);
                of_group = of_group.cwiseMax(by_class(row, 0) * limits.per_tension.row(row))
                               .cwiseMax(by_class(row, 1) * limits.per_compression.row(row));
            }
        }
        return ratios;
    }

    // Takes a ratio as linear in each area that raises it, and in the inverse of each that lowers
    // it.
    [[nodiscard]] SharedLimit limit_of(double ratio, const Vector& slopes) const {
        const Matrix flexibility = added_flexibility(tables_.areas, options_);
        const Matrix growth = (flexibility.array() + 1).inverse() - 1;
        return {ratio, ratio * ((slopes.cwiseMax(0.0).asDiagonal() * growth) -
                                (slopes.cwiseMin(0.0).asDiagonal() * flexibility))};
    }

    // Asks for a higher buckling factor than the design has, which has collapsed to second order.
    void stiffen(const Vector& axial) {
        std::vector<SharedLimit> unused;
        const double factor = stability_.examine(analysis_, axial, options_, kFarFactor, unused);
        if (std::isfinite(factor)) {
            const double needed = kStiffening * std::max({factor, least_factor_, 1.0});
            stability_.examine(analysis_, axial, options_, needed, modes_);
        }
    }

    void keep_if_best(double utilization) {
        const bool is_feasible = utilization <= kFeasible;
        const bool is_better =
            is_feasible ? cost_of(options_) < best_cost_ : utilization < best_utilization_;
        if (is_better) {
            best_ = options_;
            best_utilization_ = utilization;
            best_cost_ = is_feasible ? cost_of(options_) : kInfinity;
        }
    }

    // Chooses a design that is new and promises to be cheaper than the best, or else ends the loop.
    void choose_next(const Matrix& ratios, const std::vector<SharedLimit>& limits,
                     bool is_feasible) {
        const int round = static_cast<int>(visits_.size());
        if (round > hopeful_rounds_ + kFreeRounds) {
            remember_failures(visits_.back());
        }
        if (round > hopeful_rounds_ + kPatientRounds && !is_feasible) {
            widen_margin();
        }
        double hope = round <= hopeful_rounds_ ? std::ldexp(optimism_, 1 - round) : 0;
        is_done_ = true;
        for (int choice = 0; choice < kMaxChoices && round < kMaxRounds; ++choice) {
            const double allowed = kFeasible - margin_;
            const IntVector next = choose_options(tables_, ratios.cwiseMax(known_ratios_), limits,
                                                  {allowed + hope, allowed});
            if (cost_of(next) >= best_cost_) {
                return;
            }
            const auto is_same = [&](const Visit& visit) { return visit.options == next; };
            const auto earlier = std::find_if(visits_.begin(), visits_.end(), is_same);
            if (earlier == visits_.end()) {
                options_ = next;
                is_done_ = false;
                return;
            }
            if (hope > 0) {
                hope = 0;
            } else {
                remember_failures(visits_.back());
                remember_failures(*earlier);
                widen_margin();
            }
        }
    }

    void remember_failures(const Visit& visit) {
        for (Index group = 0; group < options_.size(); ++group) {
            if (visit.ratios[group] > kFeasible) {
                known_ratios_(group, visit.options[group]) = visit.ratios[group];
            }
        }
    }

    void widen_margin() { margin_ = std::min((2 * margin_) + kFirstMargin, 0.5); }

    const TrussLayout<D>& layout_;
    SizingTables tables_;
    RoundAnalysis<D> analysis_;
    Movements<D> movements_;
    Stability<D> stability_;

    IntVector options_;
    IntVector best_;
    double best_cost_ = kInfinity; // while no design is feasible
    double best_utilization_ = kInfinity;
    std::vector<Visit> visits_;
    Matrix known_ratios_;            // that no choice may go below
    std::vector<SharedLimit> modes_; // of all designs that have buckled
    double optimism_;
    int hopeful_rounds_;
    double least_factor_;
    double margin_ = 0;
    int analyses_ = 0;
    bool is_done_ = false;
};

} // namespace apices
