// Sorts the members of a tower into its faces and panels.
#include "geometry/tower.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

namespace apices {
namespace {

void require_ends(const IntMatrix& ends, const VectorView& node_heights) {
    require(ends.cols() == 2 && all_index(ends, node_heights.size()) && node_heights.allFinite(),
            "each member needs two nodes, and each node a height");
}

} // namespace

IntMatrix face_places(const IntMatrix& legs, const VectorView& node_heights,
                      const MatrixView& coordinates, const IntMatrix& ends,
                      const VectorView& normals, double top, double tolerance) {
    require_legs(legs, node_heights);
    require_ends(ends, node_heights);
    const Index nodes = node_heights.size();
    const Index faces = legs.rows();
    require(coordinates.rows() == nodes && coordinates.cols() == 3 && normals.size() == faces,
            "each node needs three coordinates, and each face a direction");
    const auto in_plan = [&](Index node) { return coordinates.row(node).head<2>().transpose(); };
    Eigen::Matrix2Xd outwards(2, faces);
    outwards << normals.array().cos().transpose(), normals.array().sin().transpose();

    Matrix distances(nodes, faces);
    Eigen::Matrix2Xd corners(2, faces);
    double sum_of_widths = 0;
    for (Index node = 0; node < nodes; ++node) {
        for (Index leg = 0; leg < faces; ++leg) {
            const Lever lever(legs, leg, node_heights, node_heights[node]);
            corners.col(leg) = (lever.shares[0] * in_plan(lever.nodes[0])) +
                               (lever.shares[1] * in_plan(lever.nodes[1]));
        }
        for (Index face = 0; face < faces; ++face) {
            distances(node, face) = outwards.col(face).dot(in_plan(node) - corners.col(face));
            sum_of_widths += (corners.col((face + 1) % faces) - corners.col(face)).norm();
        }
    }

    const double near = tolerance * sum_of_widths / static_cast<double>(distances.size());
    const Vector beyond =
        distances.rowwise().maxCoeff().cwiseMax((node_heights.array() - top).matrix());
    IntMatrix places = IntMatrix::Zero(faces + 1, ends.rows());
    for (Index member = 0; member < ends.rows(); ++member) {
        const int start = ends(member, 0);
        const int end = ends(member, 1);
        if (std::max(beyond[start], beyond[end]) > near) {
            places(faces, member) = 1;
            continue;
        }
        for (Index face = 0; face < faces; ++face) {
            const double farthest_inside = std::min(distances(start, face), distances(end, face));
            places(face, member) = farthest_inside >= -near ? 1 : 0;
        }
    }
    return places;
}

std::pair<IntMatrix, Vector> panel_stretches(const IntMatrix& ends, const VectorView& node_heights,
                                             const VectorView& levels, double tolerance) {
    require_ends(ends, node_heights);
    require(levels.size() >= 2 && levels.allFinite() && tolerance > 0,
            "a tower needs a panel that has some height");
    std::vector<double> borders(levels.begin(), levels.end());
    borders.front() = -std::numeric_limits<double>::infinity();
    borders.back() = std::numeric_limits<double>::infinity();

    std::vector<int> places; // the member and the panel of each part
    std::vector<double> shares;
    for (int member = 0; member < ends.rows(); ++member) {
        double low = node_heights(ends.row(member)).minCoeff();
        double high = node_heights(ends.row(member)).maxCoeff();
        if (high - low < tolerance) {
            high = low - tolerance;
            low -= 2 * tolerance;
        }
        auto bottom = std::upper_bound(borders.begin() + 1, borders.end() - 1, low) - 1;
        for (; *bottom < high; ++bottom) {
            places.insert(places.end(), {member, static_cast<int>(bottom - borders.begin())});
            shares.push_back((std::min(high, bottom[1]) - std::max(low, *bottom)) / (high - low));
        }
    }
    const auto parts = static_cast<Index>(shares.size());
    return {Eigen::Map<const IntMatrix>(places.data(), parts, 2).transpose(),
            Eigen::Map<const Vector>(shares.data(), parts)};
}

} // namespace apices
