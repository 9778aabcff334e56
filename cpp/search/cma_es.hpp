// CMA-ES in the unit cube. The symbols are those of Hansen's tutorial (2016), without its negative
// weights.
#pragma once

#include "support/arrays.hpp"

#include <tuple>
#include <vector>

namespace apices {

class CmaEs {
public:
    CmaEs(const VectorView& centre, double step, int population);

    // `normals` has a row of standard normal numbers for each point.
    Matrix ask(const MatrixView& normals);

    // Returns the best row, its cost, the median cost, and the root mean square of a coordinate's
    // deviation in the next generation.
    std::tuple<Index, double, double, double> tell(const VectorView& costs);

private:
    void adapt_step(const Vector& mean_normal);
    void adapt_covariance(const std::vector<Index>& best_first, const Vector& mean_move);
    void refresh_root();
    [[nodiscard]] double path_ratio() const;

    Index population_;
    Vector weights_; // of the parents, the best first
    double mu_eff_;  // the effective number of parents
    double c_sigma_; // the learning rate of p_sigma
    double d_sigma_; // the damping of sigma
    double c_c_;     // the learning rate of p_c
    double c_1_;     // of the rank-one update
    double c_mu_;    // of the rank-mu update

    Vector mean_; // outside the cube, space is folded back into it
    double sigma_;
    Vector p_sigma_; // the evolution path that steers sigma
    Vector p_c_;     // the one that stretches the covariance
    Matrix covariance_;
    Matrix root_;    // its Cholesky factor, which may be a few generations old
    Matrix normals_; // z of each point
    Matrix moves_;   // y of each point
    int generation_ = 0;
};

} // namespace apices
