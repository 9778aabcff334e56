// Follows the legs of a tower up from its feet, and finds their points at given heights.
#include "geometry/tower.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

namespace apices {
namespace {

using Rise = std::array<int, 2>; // the lower and the upper end of a bar

// Returns the steep bars, with those that start highest first.
std::vector<Rise> steep_bars(const MatrixView& coordinates, const IntMatrix& ends,
                             double min_steepness) {
    std::vector<Rise> rises;
    for (const auto bar : ends.rowwise()) {
        const Eigen::RowVector3d span = coordinates.row(bar[1]) - coordinates.row(bar[0]);
        if (span.z() != 0 && std::abs(span.z()) >= min_steepness * span.norm()) {
            rises.push_back(span.z() > 0 ? Rise{bar[0], bar[1]} : Rise{bar[1], bar[0]});
        }
    }
    std::vector<int> order(rises.size());
    std::iota(order.begin(), order.end(), 0);
    const auto key = [&](int bar) { return std::pair(-coordinates(rises[bar][0], 2), bar); };
    std::sort(order.begin(), order.end(), [&](int a, int b) { return key(a) < key(b); });
    std::vector<Rise> sorted(rises.size());
    std::transform(order.begin(), order.end(), sorted.begin(), [&](int bar) { return rises[bar]; });
    return sorted;
}

// Returns by node and foot whether the node may be part of that foot's leg.
Eigen::Array<bool, Eigen::Dynamic, Eigen::Dynamic>
sectors_of(const Matrix& plan, const IntVector& feet, double same_bearing, double on_axis) {
    const Vector radii = plan.rowwise().norm();
    Eigen::ArrayXd bearings(plan.rows());
    for (Index node = 0; node < plan.rows(); ++node) {
        bearings[node] = std::atan2(plan(node, 1), plan(node, 0));
    }
    Eigen::ArrayXXd turns(plan.rows(), feet.size());
    for (Index leg = 0; leg < feet.size(); ++leg) {
        const auto turn = (bearings - bearings[feet[leg]]).abs();
        turns.col(leg) = turn.min((2 * static_cast<double>(EIGEN_PI)) - turn);
    }
    const Eigen::ArrayXd widest =
        (radii.array() < on_axis * radii(feet).mean())
            .select(turns.rowwise().maxCoeff(), turns.rowwise().minCoeff() + same_bearing);
    return turns <= widest.replicate(1, feet.size());
}

IntMatrix padded(const std::vector<std::vector<int>>& lists) {
    std::size_t width = 0;
    for (const auto& list : lists) {
        width = std::max(width, list.size());
    }
    IntMatrix rows(lists.size(), width);
    for (Index row = 0; row < rows.rows(); ++row) {
        rows.row(row).setConstant(lists[row].back());
        std::copy(lists[row].begin(), lists[row].end(), rows.row(row).begin());
    }
    return rows;
}

} // namespace

IntMatrix trace_legs(const MatrixView& coordinates, const IntMatrix& ends, const IntVector& feet,
                     const IntVector& is_braced, double min_steepness, double same_bearing,
                     double on_axis) {
    const Index nodes = coordinates.rows();
    require(coordinates.cols() == 3 && coordinates.allFinite() && is_braced.size() == nodes &&
                feet.size() > 0 && all_index(feet, nodes) && ends.cols() == 2 &&
                all_index(ends, nodes),
            "a tower needs feet, and three coordinates and a flag for each node");
    Matrix plan = coordinates.leftCols(2);
    plan.rowwise() -= plan(feet, Eigen::seqN(0, 2)).colwise().mean().eval();
    const Vector radii = plan.rowwise().norm();
    const auto heights = coordinates.col(2);
    const auto sectors = sectors_of(plan, feet, same_bearing, on_axis);
    const std::vector<Rise> rises = steep_bars(coordinates, ends, min_steepness);

    // The best way up from a node.
    struct Way {
        double top;  // the height that it reaches
        double area; // between it and the tower's axis
        int next_node;
    };
    std::vector<Way> ways(nodes);
    std::vector<std::vector<int>> legs;
    for (Index leg = 0; leg < feet.size(); ++leg) {
        for (Index node = 0; node < nodes; ++node) {
            ways[node] = {heights[node], 0, -1};
        }
        for (const auto [low, high] : rises) {
            if (!sectors(low, leg) || !sectors(high, leg)) {
                continue;
            }
            const double area = (heights[high] - heights[low]) * (radii[low] + radii[high]) / 2;
            const Way way{ways[high].top, ways[high].area + area, high};
            if (std::pair(way.top, way.area) > std::pair(ways[low].top, ways[low].area)) {
                ways[low] = way;
            }
        }
        std::vector<int>& braced = legs.emplace_back(1, feet[leg]);
        for (int node = ways[feet[leg]].next_node; node >= 0; node = ways[node].next_node) {
            if (is_braced[node] != 0) {
                braced.push_back(node);
            }
        }
    }
    return padded(legs);
}

Lever::Lever(const IntMatrix& legs, Index leg, const VectorView& node_heights, double height) {
    const int* const foot = legs.row(leg).data();
    const int* const top = foot + legs.cols() - 1;
    const auto is_below = [&](int node) { return node_heights[node] <= height; };
    const int* const lower = std::partition_point(foot + 1, top + 1, is_below) - 1;
    nodes = {*lower, *std::min(lower + 1, top)};
    const double rise = node_heights[nodes[1]] - node_heights[nodes[0]];
    const double share = rise > 0 ? std::max(height - node_heights[nodes[0]], 0.0) / rise : 0;
    shares = {1 - share, share};
}

void require_legs(const IntMatrix& legs, const VectorView& node_heights) {
    require(legs.size() > 0 && all_index(legs, node_heights.size()),
            "each leg needs nodes, and each node a height");
}

std::pair<IntMatrix, Matrix> leg_levers(const IntMatrix& legs, const VectorView& node_heights,
                                        const VectorView& heights) {
    require_legs(legs, node_heights);
    IntMatrix nodes(2 * legs.rows(), heights.size());
    Matrix shares(2 * legs.rows(), heights.size());
    for (Index leg = 0; leg < legs.rows(); ++leg) {
        for (Index point = 0; point < heights.size(); ++point) {
            const Lever lever(legs, leg, node_heights, heights[point]);
            for (int end = 0; end < 2; ++end) {
                nodes((2 * leg) + end, point) = lever.nodes[end];
                shares((2 * leg) + end, point) = lever.shares[end];
            }
        }
    }
    return {std::move(nodes), std::move(shares)};
}

Matrix spread_on_legs(const IntMatrix& legs, const VectorView& node_heights,
                      const MatrixView& heights, const VectorView& weights) {
    require_legs(legs, node_heights);
    require(weights.size() == heights.cols(), "each height needs a weight");
    Matrix taken = Matrix::Zero(heights.rows(), node_heights.size());
    for (Index row = 0; row < heights.rows(); ++row) {
        for (Index leg = 0; leg < legs.rows(); ++leg) {
            for (Index load = 0; load < weights.size(); ++load) {
                const Lever lever(legs, leg, node_heights, heights(row, load));
                const double on_leg = weights[load] / static_cast<double>(legs.rows());
                taken(row, lever.nodes[0]) += on_leg * lever.shares[0];
                taken(row, lever.nodes[1]) += on_leg * lever.shares[1];
            }
        }
    }
    return taken;
}

} // namespace apices
