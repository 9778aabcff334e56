// The peers that need a compiler: Eigen's sparse Cholesky, and the core's peak rate.
#include <Eigen/SparseCholesky>
#include <array>

#include "../cpp/support/registers.hpp"

using Sparse = Eigen::SparseMatrix<double>;

struct Solver {
    Sparse matrix;
    Eigen::SimplicialLDLT<Sparse, Eigen::Lower, Eigen::NaturalOrdering<int>> factor;
};

extern "C" {

Solver* eigen_order(int size, const int* starts, const int* rows, const double* values) {
    auto* solver = new Solver;
    solver->matrix = Eigen::Map<const Sparse>(size, size, starts[size], starts, rows, values);
    solver->factor.analyzePattern(solver->matrix);
    return solver;
}

void eigen_solve(Solver* solver, int cases, const double* loads, double* result) {
    const auto size = solver->matrix.rows();
    solver->factor.factorize(solver->matrix);
    Eigen::Map<Eigen::MatrixXd>(result, size, cases) =
        solver->factor.solve(Eigen::Map<const Eigen::MatrixXd>(loads, size, cases));
}

// Independent multiply-adds in the widest registers. Returns how many it made.
long multiply_adds(long rounds, double* result) {
    using namespace apices::simd;
    std::array<Register, 12> sums;
    for (std::size_t i = 0; i < sums.size(); ++i) {
        sums[i] = broadcast(*result + static_cast<double>(i));
    }
    const Register half = broadcast(0.5);
    for (long round = 0; round < rounds; ++round) {
        for (Register& sum : sums) {
            sum = madd(sum, half, half);
        }
    }
    // The result takes in every lane, so that the compiler can leave none out.
    std::array<double, sizeof(Register) / sizeof(double)> lanes;
    for (const Register& sum : sums) {
        store(sum, lanes.data());
        for (const double lane : lanes) {
            *result += lane;
        }
    }
    return rounds * static_cast<long>(sums.size() * lanes.size());
}
}
