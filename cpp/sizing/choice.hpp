// Chooses an option for every group at once, as cheaply as the predicted ratios allow.
//
// Each shared limit gets a Lagrange multiplier, which prices its changes. At such prices the groups
// can choose by themselves, and a chain of groups that may not be wider than each other by dynamic
// programming. Single changes then bring the design inside its limits, and small sets of changes
// spend what room is left.
#pragma once

#include "sizing/tables.hpp"

#include <vector>

namespace apices {

// The largest ratios that a choice may be predicted to have.
struct Allowance {
    double own;    // of a group's own members
    double shared; // of a shared limit
};

// `ratios` has those of each group's own members in each option. Where no design is within the
// allowance, it returns one that comes close.
IntVector choose_options(const SizingTables& tables, const Matrix& ratios,
                         const std::vector<SharedLimit>& limits, Allowance allowance);

// Returns whether a design meets the rules on its widths, and on its number of kinds.
bool meets_rules(const SizingRules& rules, const IntVector& options);

} // namespace apices
