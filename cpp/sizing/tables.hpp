// What the resize loop is told. python/apices/kernels/sizing.py describes the fields.
//
// An option is one size that a group may take. Here a table has a row for each group or class, and
// a column for each option. A ratio above 1 fails.
#pragma once

#include "support/arrays.hpp"

#include <vector>

namespace apices {

struct MemberLimits {
    IntVector members; // entry
    IntVector classes; // entry
    Vector scales;     // entry
    IntVector groups;  // class
    Matrix per_tension;
    Matrix per_compression;
};

struct MovementLimits {
    static constexpr Index kComponents = 3;

    IntVector movements; // term
    IntVector components;
    IntVector freedoms;
    Vector weights;
};

struct LoadTrend {
    Matrix directions; // case, axis
    Vector exposure;   // member
    Matrix amounts;
};

struct SizingRules {
    IntMatrix no_wider; // pair; narrow, wide
    Matrix widths;
    IntMatrix kinds;
    int max_kinds = 0;
};

struct StaticsTables {
    Vector modulus;      // member
    Matrix combinations; // case, load
    IntMatrix limited;   // case; whether its forces are limited, and its movements
    double hinge_factor = 0;
    bool needs_iteration = false;
    bool is_second_order = false;
    Vector tension_only; // member
    Matrix strains;      // case, member
    Matrix settlements;  // case, node * axis
};

struct StabilityTables {
    double least_factor = 0;
    Vector shares;  // member
    Vector moments; // hinge
    Matrix radii;
    double slenderness = 0;
};

struct SizingTables {
    Matrix areas;
    Matrix costs;
    Matrix least_ratios;
    std::vector<MemberLimits> members;
    std::vector<MovementLimits> movements;
    std::vector<LoadTrend> trends;
    SizingRules rules;
    StaticsTables statics;
    StabilityTables stability;

    [[nodiscard]] Index groups() const { return areas.rows(); }
    [[nodiscard]] Index options() const { return areas.cols(); }
    [[nodiscard]] Index cases() const { return statics.combinations.rows(); }

    // Refuses tables that do not fit each other, or a truss of these sizes.
    void check(Index bars, Index hinges, Index freedoms, Index axes) const {
        require(options() > 0 && fits(costs) && fits(least_ratios) && fits(stability.radii),
                "each option needs an area, a cost, a ratio and a radius");
        for (const MemberLimits& limits : members) {
            const Index entries = limits.members.size();
            const Index classes = limits.groups.size();
            require(limits.classes.size() == entries && limits.scales.size() == entries &&
                        all_index(limits.members, bars) && all_index(limits.classes, classes) &&
                        all_index(limits.groups, groups()) && fits(limits.per_tension, classes) &&
                        fits(limits.per_compression, classes),
                    "each limited member needs a class, and each class its capacities");
        }
        for (const MovementLimits& limits : movements) {
            const Index terms = limits.movements.size();
            require(limits.components.size() == terms && limits.freedoms.size() == terms &&
                        limits.weights.size() == terms && all_index(limits.movements, freedoms) &&
                        all_index(limits.components, MovementLimits::kComponents) &&
                        all_index(limits.freedoms, freedoms),
                    "each term of a movement needs a component, a freedom and a weight");
        }
        for (const LoadTrend& trend : trends) {
            require(trend.directions.rows() == cases() && trend.directions.cols() == axes &&
                        trend.exposure.size() == bars && fits(trend.amounts),
                    "a load's trend needs directions, exposures and amounts");
        }
        require(rules.no_wider.cols() == 2 && all_index(rules.no_wider, groups()) &&
                    (rules.no_wider.rows() == 0 || fits(rules.widths)) &&
                    (rules.max_kinds <= 0 ||
                     (fits(rules.kinds) && all_index(rules.kinds, rules.kinds.size()))),
                "the rules need a width or a kind for each option");
        require(statics.modulus.size() == bars && statics.tension_only.size() == bars &&
                    statics.limited.rows() == cases() && statics.limited.cols() == 2 &&
                    stability.shares.size() == bars && stability.moments.size() == hinges,
                "a table of the members, the hinges or the cases has the wrong shape");
        require(!statics.needs_iteration ||
                    (statics.strains.rows() == cases() && statics.settlements.rows() == cases()),
                "each case needs its strains and settlements");
    }

private:
    template <class Table> [[nodiscard]] bool fits(const Table& table, Index rows) const {
        return table.rows() == rows && table.cols() == options();
    }
    template <class Table> [[nodiscard]] bool fits(const Table& table) const {
        return fits(table, groups());
    }
};

// Returns each group's entry of a table, for a design of these options.
inline Vector chosen(const Matrix& table, const IntVector& options) {
    Vector entries(options.size());
    for (Index group = 0; group < options.size(); ++group) {
        entries[group] = table(group, options[group]);
    }
    return entries;
}

// Returns for each option how much more it gives way than the chosen one of its group, as a share.
// `table` has what resists, such as the areas.
inline Matrix added_flexibility(const Matrix& table, const IntVector& options) {
    return (table.array().inverse().colwise() * chosen(table, options).array()) - 1;
}

// A limit that all groups share, such as one on a movement. A design's ratio is predicted as
// `ratio` plus the `changes` of its options.
struct SharedLimit {
    double ratio;
    Matrix changes;

    [[nodiscard]] double at(const IntVector& options) const {
        return ratio + chosen(changes, options).sum();
    }
};

} // namespace apices
