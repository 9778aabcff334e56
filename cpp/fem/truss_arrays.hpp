// A truss and its designs, as Python hands them to the kernel.
//
// The comment beside an array names its rows, and then its columns. "node * axis" is one index that
// runs over all axes of the first node, then over those of the second, and so on.
#pragma once

#include "support/arrays.hpp"

namespace apices {

struct TrussArrays {
    Matrix coordinates; // node, axis
    IntMatrix ends;     // member, end
    IntVector group;    // member: the members of a group share one area
    Vector modulus;     // member
    IntMatrix held;     // node, axis
    Matrix loads;       // load case, node * axis
    // A response times its scale is its utilization. A scale of 0 is no limit. The scale for Euler
    // buckling is divided by the member's area first.
    Matrix stress_scale;       // member; tension, compression, Euler times area
    Matrix displacement_scale; // node, axis
    Vector unit_weight;        // member: of a unit of volume, under standard gravity
    Matrix gravity;            // load case, axis: in multiples of standard gravity
    Matrix combinations;       // case, load case: the factors of each case that is checked
    IntMatrix limited;         // case; whether its stresses are limited, and its displacements
    IntMatrix hinges;          // hinge; the two members in line that this bending spring joins
    Vector hinge_stiffness;    // hinge: 3 (r / L)^2, where L is the length of both members
    // Axis, node: its image in the mirror across that axis. Without one, each is its own image.
    IntMatrix mirrors;
    // Each of these may be empty.
    Matrix springs; // node, axis: the stiffness of those to the ground
    Matrix skew;    // node, axis * axis: the projection on the held directions that are no axes

    void check() const {
        const Index nodes = coordinates.rows();
        const Index axes = coordinates.cols();
        const Index members = ends.rows();
        require(members > 0 && ends.cols() == 2 && all_index(ends, nodes),
                "each member needs two of the nodes");
        require(group.size() == members && all_index(group, members), "each member needs a group");
        require(modulus.size() == members && stress_scale.rows() == members &&
                    stress_scale.cols() == 3,
                "each member needs a modulus and three stress scales");
        require(held.rows() == nodes && held.cols() == axes && displacement_scale.rows() == nodes &&
                    displacement_scale.cols() == axes && loads.cols() == nodes * axes,
                "supports, loads and displacement scales need a value for each freedom");
        require(unit_weight.size() == members && gravity.rows() == loads.rows() &&
                    gravity.cols() == axes,
                "each member needs a weight, and each load case a gravity");
        require(combinations.cols() == loads.rows() && limited.rows() == combinations.rows() &&
                    limited.cols() == 2,
                "each case needs a factor for each load case, and two flags for its limits");
        require(hinges.cols() == 2 && all_index(hinges, members) &&
                    hinge_stiffness.size() == hinges.rows(),
                "each hinge needs two of the members and a stiffness");
        require(mirrors.rows() == axes && mirrors.cols() == nodes && all_index(mirrors, nodes),
                "each node needs an image for each axis");
        require(springs.size() == 0 || (springs.rows() == nodes && springs.cols() == axes),
                "springs need a stiffness for each freedom");
        require(skew.size() == 0 || (skew.rows() == nodes && skew.cols() == axes * axes),
                "skew supports need a projection for each node");
    }
};

// One design in each row. All but the areas may have no columns: the nodes are then where the truss
// has them, each group weighs what its area says, and no load is added.
struct TrussDesigns {
    MatrixView areas;
    MatrixView coordinates;    // node * axis
    MatrixView weight_factors; // group: its self-weight over that of its area
    MatrixView added_loads; // load case * node * axis: those that follow the design, as wind does
};

// What a batch gives for each design, after its utilization and in this order.
struct TrussOutputs {
    bool envelopes;     // the largest tensile stress of each member, then the largest compressive
    bool displacements; // load case * node * axis
};

} // namespace apices
