// The functions of the CEC 2013 niching suite (Li, Engelbrecht and Epitropakis 2013).
#pragma once

#include "support/arrays.hpp"

#include <string>
#include <vector>

namespace apices {

using Landscape = double (*)(const VectorView&);

// Returns the value of the named function at each row of `points`.
Vector evaluate_landscape(const std::string& name, const MatrixView& points);

// A blend of shifted, stretched and rotated landscapes, with a peak of 0 at each shift.
class Composition {
public:
    // Each part has a name, a row of `shifts`, and a square matrix in the stack `rotations`. Its
    // width sets how far from its shift it has weight, and its stretch divides its coordinates.
    Composition(const std::vector<std::string>& names, const Matrix& shifts,
                const Matrix& rotations, const Vector& widths, const Vector& stretches);

    [[nodiscard]] Vector evaluate(const MatrixView& points) const;

private:
    struct Part {
        Landscape landscape;
        Vector shift;
        Eigen::MatrixXd transform;
        double falloff;
        double height;
    };

    std::vector<Part> parts_;
};

} // namespace apices
