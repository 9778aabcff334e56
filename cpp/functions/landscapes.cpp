// The functions of the CEC 2013 niching suite. Those from `trap` to `modified_rastrigin` are to be
// maximized. The rest have a minimum of 0 at the origin, and are the parts of compositions.
#include "functions/landscapes.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <map>

namespace apices {
namespace {

constexpr double kPi = 3.141592653589793;

// These numbers come from the suite's technical report. Those of a single function stand in its
// formula, as they do there.
constexpr int kWeierstrassWaves = 21;      // k_max + 1
constexpr double kCompositionScale = 2000; // C: a part's value at its shift plus kCorner
constexpr double kCorner = 5;

double square(double x) { return x * x; }

double trap(const VectorView& x) {
    constexpr std::array<double, 9> kAt{0, 2.5, 5, 7.5, 12.5, 17.5, 22.5, 27.5, 30};
    constexpr std::array<double, 9> kHeight{200, 0, 160, 0, 140, 0, 160, 0, 200};
    const auto i = std::upper_bound(kAt.begin() + 1, kAt.end() - 1, x[0]) - kAt.begin() - 1;
    return kHeight[i] + ((kHeight[i + 1] - kHeight[i]) / (kAt[i + 1] - kAt[i]) * (x[0] - kAt[i]));
}

double equal_maxima(const VectorView& x) { return std::pow(std::sin(5 * kPi * x[0]), 6); }

double uneven_maxima(const VectorView& x) {
    return std::exp2(-2 * square((x[0] - 0.08) / 0.854)) *
           std::pow(std::sin(5 * kPi * (std::pow(x[0], 0.75) - 0.05)), 6);
}

double himmelblau(const VectorView& x) {
    return 200 - square(square(x[0]) + x[1] - 11) - square(x[0] + square(x[1]) - 7);
}

double camel(const VectorView& x) {
    const double a = square(x[0]);
    const double b = square(x[1]);
    return -(((4 - (2.1 * a) + (a * a / 3)) * a) + (x[0] * x[1]) + (((4 * b) - 4) * b));
}

double shubert(const VectorView& x) {
    double product = -1;
    for (const double each : x) {
        double sum = 0;
        for (int j = 1; j <= 5; ++j) {
            sum += j * std::cos(((j + 1) * each) + j);
        }
        product *= sum;
    }
    return product;
}

double vincent(const VectorView& x) { return (10 * x.array().log()).sin().mean(); }

double modified_rastrigin(const VectorView& x) {
    return -20 - (9 * (std::cos(6 * kPi * x[0]) + std::cos(8 * kPi * x[1])));
}

double sphere(const VectorView& x) { return x.squaredNorm(); }

double rastrigin(const VectorView& x) {
    return (x.array().square() + 10 - 10 * (2 * kPi * x.array()).cos()).sum();
}

double griewank(const VectorView& x) {
    double product = 1;
    for (Index i = 0; i < x.size(); ++i) {
        product *= std::cos(x[i] / std::sqrt(static_cast<double>(i + 1)));
    }
    return 1 + (x.squaredNorm() / 4000) - product;
}

// Each wave has three times the phase of the last, so cubing a unit complex number gives it.
double weierstrass(const VectorView& x) {
    using Block = Eigen::Array4d; // each cubing waits for the last, so several go side by side
    Block sum = Block::Zero();
    for (Index first = 0; first < x.size(); first += Block::SizeAtCompileTime) {
        Block cosine = Block::Ones();
        Block sine = Block::Zero();
        for (Index i = 0; i < std::min(cosine.size(), x.size() - first); ++i) {
            cosine[i] = std::cos(2 * kPi * x[first + i]);
            sine[i] = std::sin(2 * kPi * x[first + i]);
        }
        double amplitude = 1;
        for (int wave = 0; wave < kWeierstrassWaves; ++wave) {
            sum += amplitude * (1 - cosine);
            amplitude /= 2;
            const Block cc = cosine.square();
            const Block ss = sine.square();
            cosine *= cc - (3 * ss);
            sine *= (3 * cc) - ss;
        }
    }
    return sum.sum();
}

double griewank_rosenbrock(const VectorView& x) {
    double sum = 0;
    for (Index i = 0; i < x.size(); ++i) {
        const double valley =
            (100 * square(square(x[i] + 1) - x[(i + 1) % x.size()] - 1)) + square(x[i]);
        sum += 1 + (square(valley) / 4000) - std::cos(valley);
    }
    return sum;
}

Landscape landscape_named(const std::string& name, Index dimensions) {
    struct Entry {
        Landscape landscape;
        Index dimensions; // 0 for any
    };
    static const std::map<std::string, Entry> entries{
        {"trap", {trap, 1}},
        {"equal-maxima", {equal_maxima, 1}},
        {"uneven-maxima", {uneven_maxima, 1}},
        {"himmelblau", {himmelblau, 2}},
        {"camel", {camel, 2}},
        {"shubert", {shubert, 0}},
        {"vincent", {vincent, 0}},
        {"modified-rastrigin", {modified_rastrigin, 2}},
        {"sphere", {sphere, 0}},
        {"rastrigin", {rastrigin, 0}},
        {"griewank", {griewank, 0}},
        {"weierstrass", {weierstrass, 0}},
        {"griewank-rosenbrock", {griewank_rosenbrock, 0}},
    };
    const auto found = entries.find(name);
    require(found != entries.end(), "there is no such landscape");
    const Index needed = found->second.dimensions;
    require(dimensions > 0 && (needed == 0 || needed == dimensions),
            "points have the wrong number of coordinates");
    return found->second.landscape;
}

} // namespace

Vector evaluate_landscape(const std::string& name, const MatrixView& points) {
    const Landscape landscape = landscape_named(name, points.cols());
    Vector values(points.rows());
    for (Index row = 0; row < points.rows(); ++row) {
        values[row] = landscape(points.row(row).transpose());
    }
    return values;
}

Composition::Composition(const std::vector<std::string>& names, const Matrix& shifts,
                         const Matrix& rotations, const Vector& widths, const Vector& stretches) {
    const auto count = static_cast<Index>(names.size());
    const Index size = shifts.cols();
    require(count > 0 && shifts.rows() == count && rotations.rows() == count * size &&
                rotations.cols() == size && widths.size() == count && stretches.size() == count,
            "each part needs a shift, a rotation, a width and a stretch");
    for (Index i = 0; i < count; ++i) {
        const Landscape landscape = landscape_named(names[i], size);
        const Eigen::MatrixXd transform =
            rotations.middleRows(i * size, size).transpose() / stretches[i];
        const double falloff = 0.5 / (static_cast<double>(size) * square(widths[i]));
        const double height =
            kCompositionScale / landscape(transform * Vector::Constant(size, kCorner));
        parts_.push_back({landscape, shifts.row(i), transform, falloff, height});
    }
}

Vector Composition::evaluate(const MatrixView& points) const {
    require(points.cols() == parts_[0].shift.size(), "points have the wrong number of coordinates");
    Vector values(points.rows());
    Vector offset(points.cols());
    Vector rotated(points.cols());
    std::vector<double> weights(parts_.size());
    for (Index row = 0; row < points.rows(); ++row) {
        std::transform(parts_.begin(), parts_.end(), weights.begin(), [&](const Part& part) {
            return std::exp(-part.falloff *
                            (points.row(row).transpose() - part.shift).squaredNorm());
        });
        const double largest = *std::max_element(weights.begin(), weights.end());
        const double damping = 1 - std::pow(largest, 10);
        double sum = 0;
        double total = 0;
        for (std::size_t i = 0; i < parts_.size(); ++i) {
            const double damped = weights[i] == largest ? largest : weights[i] * damping;
            const double weight = largest > 0 ? damped : 1; // far from all shifts, they count alike
            offset = points.row(row).transpose() - parts_[i].shift;
            rotated.noalias() = parts_[i].transform.lazyProduct(offset);
            sum += weight * parts_[i].height * parts_[i].landscape(rotated);
            total += weight;
        }
        values[row] = -sum / total;
    }
    return values;
}

} // namespace apices
