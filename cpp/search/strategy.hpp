// An evolution strategy with covariance matrix adaptation (Hansen 2016) in the unit cube.
#pragma once

#include "support/arrays.hpp"

#include <tuple>

namespace apices {

class Strategy {
public:
    Strategy(const VectorView& centre, double step, int population);

    // `normals` has a row of standard normal numbers for each point.
    Matrix ask(const MatrixView& normals);

    // Returns the best row, its cost, the median cost, and the root mean square of a coordinate's
    // deviation in the next generation.
    std::tuple<Index, double, double, double> tell(const VectorView& costs);

private:
    Vector mean_; // outside the cube, space is folded back into it
    double step_;
    Index population_;
    Vector weights_;
    double mass_;      // the effective number of parents
    double step_rate_; // of the path that steers the step
    double step_damping_;
    double path_rate_; // of the path that stretches the covariance
    double rank_one_rate_;
    double rank_many_rate_;
    Vector step_path_;
    Vector path_;
    Matrix covariance_;
    Matrix root_; // its Cholesky factor, which may be a few generations old
    Matrix normals_;
    Matrix moves_;
    int generation_ = 0;
};

} // namespace apices
