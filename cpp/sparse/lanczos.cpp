// Block Lanczos (Golub and Underwood 1977), with every new block orthogonalized against all others.
//
// A run from random vectors finds an eigenvalue as often as it is repeated, but no more often than
// a block is wide. So if a run finds one that often, another run looks for more, in the space that
// is orthogonal to all that has been found.
#include "sparse/lanczos.hpp"

#include "sparse/block.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>

namespace apices {
namespace {

constexpr int kBlock = Wide::kWidth;
constexpr double kResidual = 1e-8;      // as a share of the eigenvalue, whose error it bounds
constexpr double kRoughResidual = 1e-6; // if request.slack > 0; the error is about its square
constexpr double kRepeated = 1e-6;      // eigenvalues within this share may hide further ones
constexpr double kRoundOff = 1e-13;     // as a share of the matrix's norm
constexpr double kCancellation = 0.1;   // a vector that shrinks to this share needs a second pass
constexpr double kCheckGrowth = 1.2;    // the growth of the basis between tests of convergence

using Square = Eigen::Matrix<double, kBlock, kBlock, Eigen::RowMajor>;
using Norms = Eigen::Matrix<double, 1, kBlock>;

const double* numbers(const Pack& pack) { return reinterpret_cast<const double*>(pack.data()); }

// Returns a'b.
APICES_HOT Square inner_products(const Pack& a, const Pack& b) {
    // Two sets of sums take turns, so that no addition waits for the last.
    std::array<std::array<Wide, kBlock>, 2> sums{};
    const auto add = [&](std::size_t row, std::array<Wide, kBlock>& to) {
        const double* const left = numbers(a) + (row * kBlock);
        each<kBlock>([&](int lane) { to[lane] = madd(Wide::all(left[lane]), b[row], to[lane]); });
    };
    std::size_t row = 0;
    for (; row + 1 < a.size(); row += 2) {
        add(row, sums[0]);
        add(row + 1, sums[1]);
    }
    if (row < a.size()) {
        add(row, sums[0]);
    }
    Square products;
    each<kBlock>([&](int lane) { (sums[0][lane] + sums[1][lane]).store(&products(lane, 0)); });
    return products;
}

// Adds a * factors to `sum`.
APICES_HOT void add_product(const Pack& a, const Square& factors, Pack& sum) {
    std::array<Wide, kBlock> rows{};
    each<kBlock>([&](int lane) { rows[lane] = Wide::load(&factors(lane, 0)); });
    const double* left = numbers(a);
    for (Wide& entry : sum) {
        Wide total = entry;
        each<kBlock>([&](int lane) { total = madd(Wide::all(left[lane]), rows[lane], total); });
        entry = total;
        left += kBlock;
    }
}

Norms norms_of(const Pack& pack) {
    return inner_products(pack, pack).diagonal().cwiseSqrt().transpose();
}

// Numbers between -1 and 1, from the linear congruential generator of Knuth's MMIX.
class RandomNumbers {
public:
    double operator()() {
        state_ = (state_ * kMultiplier) + kIncrement;
        return (static_cast<double>(state_ >> 11) * 0x1p-52) - 1; // of its highest 53 bits
    }

private:
    static constexpr std::uint64_t kMultiplier = 6364136223846793005U;
    static constexpr std::uint64_t kIncrement = 1442695040888963407U;

    std::uint64_t state_ = 1;
};

// One run of block Lanczos. Its basis is orthogonal to the `locked` vectors, which are the
// eigenvectors that earlier runs found.
class Lanczos {
public:
    Lanczos(Index size, const Multiply& multiply, std::vector<Pack> locked, RandomNumbers& random)
        : size_(size), multiply_(multiply), random_(random), basis_(std::move(locked)),
          first_(basis_.size()) {}

    Eigenpairs run(const EigenRequest& request) {
        Pack next(size_);
        for (Index lane = 0; lane < kBlock; ++lane) {
            lane_of(next, lane) = random_vector();
        }
        orthonormalize(next);
        auto check_at = static_cast<double>(2 * (request.count + kBlock));
        while (true) {
            basis_.push_back(next);
            next = extend();
            const bool is_exhausted = couplings_.back().isZero(0) && norms_of(next).isZero(0);
            if (is_exhausted || static_cast<double>(dimension()) >= check_at) {
                ritz_.compute(projection());
                if (is_exhausted || has_converged(request)) {
                    return ritz_pairs(request.count);
                }
                check_at = kCheckGrowth * static_cast<double>(dimension());
            }
        }
    }

private:
    [[nodiscard]] Index dimension() const { return static_cast<Index>(diagonals_.size()) * kBlock; }

    Vector random_vector() {
        Vector vector(size_);
        std::generate(vector.begin(), vector.end(), std::ref(random_));
        return vector;
    }

    // The three-term recurrence. Returns the next block.
    Pack extend() {
        const Pack& last = basis_.back();
        Pack next = last;
        multiply_(next);
        const Norms norms = norms_of(next);
        require(norms.allFinite(), "the numbers of the eigenproblem are too large");
        scale_ = std::max(scale_, norms.maxCoeff());
        if (!couplings_.empty()) {
            add_product(basis_[basis_.size() - 2], -couplings_.back().transpose(), next);
        }
        diagonals_.push_back(inner_products(last, next));
        add_product(last, -diagonals_.back(), next);
        couplings_.push_back(orthonormalize(next));
        return next;
    }

    void project_out_basis(Pack& pack) const {
        for (const Pack& known : basis_) {
            add_product(known, -inner_products(known, pack), pack);
        }
    }

    // Removes the basis from the pack, factors the rest as Q R, leaves Q in the pack and returns R.
    Square orthonormalize(Pack& pack) {
        const Norms before = norms_of(pack);
        project_out_basis(pack);
        const double threshold = std::max(kCancellation * before.maxCoeff(), kResidual * scale_);
        const Eigen::LLT<Square> gram(inner_products(pack, pack));
        if (gram.info() == Eigen::Success && gram.matrixLLT().diagonal().minCoeff() > threshold) {
            // Cholesky QR is accurate for vectors that are far from dependent, and quicker.
            Pack basis(size_);
            add_product(pack, gram.matrixU().solve(Square::Identity()), basis);
            pack.swap(basis);
            return gram.matrixU();
        }
        Square upper = gram_schmidt(pack, kRoundOff * std::max(scale_, before.maxCoeff()));
        if ((upper.diagonal().transpose().array() <= kCancellation * before.array()).any()) {
            project_out_basis(pack);
            upper = gram_schmidt(pack, kRoundOff) * upper;
        }
        return upper;
    }

    // Orthonormalizes the pack's vectors and returns R. One that depends on the earlier ones is
    // replaced by a random one.
    Square gram_schmidt(Pack& pack, double negligible) {
        Square upper = Square::Zero();
        for (Index lane = 0; lane < kBlock; ++lane) {
            auto vector = lane_of(pack, lane);
            for (Index earlier = 0; earlier < lane; ++earlier) {
                upper(earlier, lane) = lane_of(pack, earlier).dot(vector);
                vector -= upper(earlier, lane) * lane_of(pack, earlier);
            }
            const double norm = vector.norm();
            if (norm > negligible) {
                upper(lane, lane) = norm;
                vector *= 1 / norm;
            } else {
                vector = fresh_direction(pack, lane);
            }
        }
        return upper;
    }

    // Returns a unit vector orthogonal to the basis and to the pack's first lanes, or 0 if there is
    // none.
    Vector fresh_direction(Pack& pack, Index lanes) {
        Pack trial(size_);
        auto direction = lane_of(trial, 0);
        direction = random_vector();
        for (int pass = 0; pass < 2; ++pass) {
            project_out_basis(trial);
            for (Index lane = 0; lane < lanes; ++lane) {
                direction -= lane_of(pack, lane).dot(direction) * lane_of(pack, lane);
            }
        }
        if (direction.norm() < kResidual) {
            return Vector::Zero(size_);
        }
        return direction.normalized();
    }

    // Returns the lower half of the matrix in the basis, which is block tridiagonal.
    [[nodiscard]] Eigen::MatrixXd projection() const {
        Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(dimension(), dimension());
        for (Index at = 0; at < dimension(); at += kBlock) {
            matrix.block<kBlock, kBlock>(at, at) = diagonals_[at / kBlock];
            if (at > 0) {
                matrix.block<kBlock, kBlock>(at, at - kBlock) = couplings_[(at / kBlock) - 1];
            }
        }
        return matrix;
    }

    [[nodiscard]] bool has_converged(const EigenRequest& request) const {
        const auto& values = ritz_.eigenvalues(); // ascending
        const double tolerance =
            std::max(request.slack > 0 ? kRoughResidual : kResidual, request.min_residual);
        for (Index at = std::max<Index>(dimension() - request.count, 0); at < dimension(); ++at) {
            const auto last_block = ritz_.eigenvectors().col(at).tail<kBlock>();
            const double residual = (couplings_.back() * last_block).norm();
            const double allowed = (tolerance * std::abs(values[at])) + (kRoundOff * scale_) +
                                   (request.slack * (values[dimension() - 1] - values[at]));
            if (residual > allowed) {
                return false;
            }
        }
        return true;
    }

    // Returns the estimates of the largest positive eigenpairs, at most `count` of them.
    [[nodiscard]] Eigenpairs ritz_pairs(Index count) const {
        const auto& values = ritz_.eigenvalues();
        count = std::min(count, (values.array() > kRoundOff * scale_).count());
        Eigenpairs pairs;
        for (Index first = 0; first < count; first += kBlock) {
            const Index lanes = std::min<Index>(kBlock, count - first);
            const auto mixtures = ritz_.eigenvectors().rowwise().reverse().middleCols(first, lanes);
            Pack pack(size_);
            for (Index at = 0; at < dimension(); at += kBlock) {
                Square factors = Square::Zero();
                factors.leftCols(lanes) = mixtures.middleRows(at, kBlock);
                add_product(basis_[first_ + (at / kBlock)], factors, pack);
            }
            for (Index lane = 0; lane < lanes; ++lane) {
                pairs.values.push_back(values[dimension() - 1 - first - lane]);
                pairs.vectors.emplace_back(lane_of(pack, lane));
            }
        }
        return pairs;
    }

    Index size_;
    const Multiply& multiply_;
    RandomNumbers& random_;
    std::vector<Pack> basis_; // the locked vectors, and from `first_` on the run's own
    std::size_t first_;
    std::vector<Square> diagonals_;
    std::vector<Square> couplings_; // of each block with the next
    double scale_ = 0;              // about the norm of the matrix
    Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> ritz_;
};

// Returns whether some value above `threshold` fills a whole block, so that it may have further
// copies.
bool fills_a_block(const std::vector<double>& values, double threshold) {
    for (std::size_t last = kBlock - 1; last < values.size(); ++last) {
        const double top = values[last + 1 - kBlock];
        if (values[last] >= top * (1 - kRepeated) && top > threshold) {
            return true;
        }
    }
    return false;
}

Eigenpairs largest_of_both(Eigenpairs all, const Eigenpairs& more, Index count) {
    all.values.insert(all.values.end(), more.values.begin(), more.values.end());
    all.vectors.insert(all.vectors.end(), more.vectors.begin(), more.vectors.end());
    std::vector<std::size_t> order(all.values.size());
    std::iota(order.begin(), order.end(), 0);
    std::sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
        return std::pair(-all.values[a], a) < std::pair(-all.values[b], b);
    });
    order.resize(std::min<std::size_t>(order.size(), count));
    Eigenpairs largest;
    for (const std::size_t index : order) {
        largest.values.push_back(all.values[index]);
        largest.vectors.push_back(std::move(all.vectors[index]));
    }
    return largest;
}

} // namespace

Eigenpairs largest_eigenpairs(Index size, const Multiply& multiply, const EigenRequest& request) {
    RandomNumbers random;
    Eigenpairs found;
    while (size > 0) {
        const Eigenpairs more = Lanczos(size, multiply, packed(found.vectors), random).run(request);
        found = largest_of_both(std::move(found), more, request.count);
        const bool is_full = static_cast<Index>(found.values.size()) == request.count;
        if (!fills_a_block(more.values, is_full ? found.values.back() * (1 + kResidual) : 0)) {
            break;
        }
    }
    return found;
}

std::vector<Pack> packed(const std::vector<Vector>& vectors) {
    std::vector<Pack> packs;
    for (std::size_t index = 0; index < vectors.size(); ++index) {
        if (index % kBlock == 0) {
            packs.emplace_back(vectors[index].size());
        }
        lane_of(packs.back(), static_cast<Index>(index % kBlock)) = vectors[index];
    }
    return packs;
}

} // namespace apices
