// How the bars of a frame meet: what holds each joint, and which bars run on through it.
#include "geometry/geometry.hpp"

#include <Eigen/Eigenvalues>

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <vector>

namespace apices {
namespace {

template <int D>
std::pair<Matrix, Matrix> principal_in(const IntMatrix& ends, const MatrixView& axes,
                                       Matrix holding) {
    using Square = Eigen::Matrix<double, D, D>;
    for (Index bar = 0; bar < ends.rows(); ++bar) {
        const Eigen::Matrix<double, D, 1> axis = axes.row(bar);
        const Square spring = axis * axis.transpose();
        for (const int node : ends.row(bar)) {
            Eigen::Map<Square>(holding.row(node).data()) += spring;
        }
    }
    Matrix stiffnesses(holding.rows(), D);
    Eigen::SelfAdjointEigenSolver<Square> solver;
    for (Index node = 0; node < holding.rows(); ++node) {
        Eigen::Map<Square> matrix(holding.row(node).data());
        solver.computeDirect(matrix);
        stiffnesses.row(node) = solver.eigenvalues();
        matrix = solver.eigenvectors(); // its columns become the row's directions
    }
    return {std::move(stiffnesses), std::move(holding)};
}

// The ends of the bars, each numbered 2 * bar + side, by the nodes at which they lie.
struct EndsByNode {
    explicit EndsByNode(const IntMatrix& ends)
        : start(ends.size() > 0 ? ends.maxCoeff() + 2 : 1), sorted(ends.size()) {
        for (Index end = 0; end < ends.size(); ++end) {
            ++start[ends.data()[end] + 1];
        }
        std::partial_sum(start.begin(), start.end(), start.begin());
        std::vector<int> next = start;
        for (int end = 0; end < ends.size(); ++end) {
            sorted[next[ends.data()[end]]++] = end;
        }
    }

    std::vector<int> start;
    std::vector<int> sorted;
};

IntMatrix as_rows(const std::vector<int>& numbers, Index columns) {
    const auto rows = static_cast<Index>(numbers.size()) / columns;
    return Eigen::Map<const IntMatrix>(numbers.data(), rows, columns);
}

} // namespace

std::pair<Matrix, Matrix> principal_stiffnesses(const IntMatrix& ends, const MatrixView& axes,
                                                const MatrixView& holding) {
    const Index dimensions = axes.cols();
    require((dimensions == 2 || dimensions == 3) && holding.cols() == dimensions * dimensions,
            "each node needs a matrix in two or three dimensions");
    require(ends.cols() == 2 && ends.rows() == axes.rows() && all_index(ends, holding.rows()),
            "each bar needs an axis and two of the nodes");
    return dimensions == 2 ? principal_in<2>(ends, axes, holding)
                           : principal_in<3>(ends, axes, holding);
}

IntMatrix pairs_in_line(const IntMatrix& ends, const MatrixView& axes, const IntVector& group,
                        double max_kink) {
    require(ends.cols() == 2 && ends.rows() == axes.rows() && group.size() == ends.rows() &&
                all_index(ends, kMaxIndex),
            "each bar needs an axis, a group and two nodes");
    const double max_cosine = -std::sqrt(1 - (max_kink * max_kink));
    const EndsByNode at(ends);
    std::vector<bool> is_paired(ends.size());
    std::vector<std::tuple<bool, double, int, int>> candidates;
    std::vector<int> pairs;
    for (int joint = 0; joint + 1 < static_cast<int>(at.start.size()); ++joint) {
        candidates.clear();
        for (int first = at.start[joint]; first < at.start[joint + 1]; ++first) {
            for (int second = first + 1; second < at.start[joint + 1]; ++second) {
                const int a = at.sorted[first];
                const int b = at.sorted[second];
                const double sign = a % 2 == b % 2 ? 1 : -1; // so that both leave the joint
                const double cosine = sign * axes.row(a / 2).dot(axes.row(b / 2));
                if (cosine <= max_cosine) {
                    candidates.emplace_back(group[a / 2] != group[b / 2], cosine, a, b);
                }
            }
        }
        std::sort(candidates.begin(), candidates.end());
        for (const auto& [changes_group, cosine, a, b] : candidates) {
            if (!is_paired[a] && !is_paired[b]) {
                is_paired[a] = is_paired[b] = true;
                const int start = ends(a / 2, 1 - (a % 2));
                const int end = ends(b / 2, 1 - (b % 2));
                pairs.insert(pairs.end(), {a / 2, b / 2, start, joint, end});
            }
        }
    }
    return as_rows(pairs, kPairColumns);
}

IntMatrix chain_pairs(const IntMatrix& pairs) {
    require(pairs.cols() == kPairColumns && all_index(pairs, kMaxIndex),
            "a pair needs two bars and three nodes");
    struct Step {
        int bar;
        int from;
        int to;
        int pair; // that led to this bar
    };
    const int bars = pairs.size() > 0 ? pairs.leftCols(2).maxCoeff() + 1 : 0;
    std::vector<std::array<int, 2>> pairs_of(bars, {-1, -1});
    for (int pair = 0; pair < pairs.rows(); ++pair) {
        for (const int bar : {pairs(pair, 0), pairs(pair, 1)}) {
            pairs_of[bar][pairs_of[bar][0] < 0 ? 0 : 1] = pair;
        }
    }
    std::vector<bool> is_taken(bars);
    // Lists the bars from a pair's joint onwards, on one of its sides.
    const auto follow = [&](int pair, int side, std::vector<Step>& steps) {
        steps.clear();
        while (pair >= 0 && !is_taken[pairs(pair, side)]) {
            const int bar = pairs(pair, side);
            is_taken[bar] = true;
            steps.push_back({bar, pairs(pair, 3), pairs(pair, 2 + (2 * side)), pair});
            pair = pairs_of[bar][pairs_of[bar][0] == pair ? 1 : 0];
            side = pair >= 0 && pairs(pair, 0) == bar ? 1 : 0;
        }
    };
    std::vector<Step> behind;
    std::vector<Step> ahead;
    std::vector<int> runs;
    for (int pair = 0; pair < pairs.rows(); ++pair) {
        if (is_taken[pairs(pair, 0)]) {
            continue;
        }
        follow(pair, 0, behind);
        follow(pair, 1, ahead);
        for (auto step = behind.rbegin(); step != behind.rend(); ++step) {
            runs.insert(runs.end(), {step->bar, step->to, step->from, step->pair});
        }
        for (const Step& step : ahead) {
            runs.back() = step.pair;
            runs.insert(runs.end(), {step.bar, step.from, step.to, -1});
        }
        runs.back() = -1;
    }
    return as_rows(runs, kRunColumns);
}

} // namespace apices
