// The ratios of responses to their limits. A tower under many combinations has millions.
#pragma once

#include "support/arrays.hpp"

namespace apices {

// What members can carry by their design code, as ratios. Each array has a column for each member,
// and all have the same rows: one for each design or section.
struct Capacities {
    MatrixView per_tension; // the largest ratio that a unit of stress gives
    MatrixView per_compression;
    MatrixView bending;       // adds to the axial ratio
    MatrixView if_compressed; // the least ratio of a member in compression
    MatrixView minimum;       // whatever its stress
};

// Returns the governing ratio for each stress, where tension is positive. Row r of the stresses
// uses row r of the capacities, modulo their number of rows.
Matrix member_ratios(const MatrixView& stresses, const Capacities& capacities);

// How many ratios are wanted above a threshold.
struct Quota {
    double threshold;
    int per_family;
    int shared; // of those whose family is negative
};

// Returns the indices, ascending, of the largest ratios of each family. `families` gives each ratio
// a number, and those with the same number compete for one quota. Symmetry repeats a limit, so of
// nearly equal ratios in a family only the largest counts.
IntVector worst_ratios(const VectorView& ratios, const Eigen::Ref<const IntVector>& families,
                       const Quota& quota);

} // namespace apices
