// The legs, faces and panels of an upright tower, with z up.
//
// `legs` has a row for each leg: its braced nodes from the foot up. A short row repeats its last.
// `node_heights` count from the lowest foot.
#pragma once

#include "support/arrays.hpp"

#include <array>
#include <utility>

namespace apices {

// Returns the `legs`. Each is the way up from a foot that goes highest, and then outermost. It
// follows bars whose rise is at least the share `min_steepness` of their length. It stays among the
// nodes whose bearing from the axis is nearest to its foot's, to within the angle `same_bearing`,
// and those that are nearer to the axis than the share `on_axis` of the feet's distance.
IntMatrix trace_legs(const MatrixView& coordinates, const IntMatrix& ends, const IntVector& feet,
                     const IntVector& is_braced, double min_steepness, double same_bearing,
                     double on_axis);

// The two nodes around a leg's point at some height. Beyond its ends, the point is at the end.
struct Lever {
    Lever(const IntMatrix& legs, Index leg, const VectorView& node_heights, double height);

    std::array<int, 2> nodes{};     // the lower and the upper
    std::array<double, 2> shares{}; // that they have in the point
};

// Throws unless the legs name nodes that have heights.
void require_legs(const IntMatrix& legs, const VectorView& node_heights);

// Returns the nodes and the shares of the levers, by leg * (lower, upper) and by height.
std::pair<IntMatrix, Matrix> leg_levers(const IntMatrix& legs, const VectorView& node_heights,
                                        const VectorView& heights);

// Returns what each node takes of each row of loads, which all legs share equally. The loads of a
// row have these `weights`, and stand at these heights.
Matrix spread_on_legs(const IntMatrix& legs, const VectorView& node_heights,
                      const MatrixView& heights, const VectorView& weights);

// Returns a row of flags for each face, which mark the members in it, and a last row for those that
// reach out of the faces or above `top`. The face after each leg looks along its row of `normals`.
// A node may miss it by the share `tolerance` of the tower's mean width.
IntMatrix face_places(const IntMatrix& legs, const VectorView& node_heights,
                      const MatrixView& coordinates, const IntMatrix& ends,
                      const VectorView& normals, double top, double tolerance);

// Cuts the members at the `levels`. Returns the members and the panels of the parts in two rows,
// and each part's share of its member. The first and the last panel have no outer end. A member
// that rises less than `tolerance` belongs to the panel below it.
std::pair<IntMatrix, Vector> panel_stretches(const IntMatrix& ends, const VectorView& node_heights,
                                             const VectorView& levels, double tolerance);

} // namespace apices
