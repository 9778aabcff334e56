// CMA-ES in the unit cube. The symbols and the equations' numbers are those of Hansen's tutorial
// (2016). It departs from that in these ways:
//
// - The weights are those of the better half. None is negative, and an odd population has the
//   weights of the even one below it.
// - The root of the covariance is its Cholesky factor, so p_sigma adds up the normal numbers.
// - h_sigma has no correction for the first generations, and the covariance none for h_sigma.
// - c_mu has 1/4 more in its numerator, which keeps it positive however few the parents are.
// - The step is bounded, and points outside the cube are folded back into it.
#pragma once

#include "support/arrays.hpp"

#include <tuple>
#include <vector>

namespace apices {

class CmaEs {
public:
    CmaEs(const VectorView& centre, double step, int population);

    // Returns the points of the next generation, one in each row. `normals` has a row of standard
    // normal numbers for each.
    Matrix ask(const MatrixView& normals);

    // Returns the best row, its cost, the median cost, and the root mean square of a coordinate's
    // deviation in the next generation.
    std::tuple<Index, double, double, double> tell(const VectorView& costs);

private:
    void adapt_step(const Vector& z_w);
    void adapt_covariance(const std::vector<Index>& best_first, const Vector& y_w);
    void refresh_root();
    [[nodiscard]] double relative_path_length() const;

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
