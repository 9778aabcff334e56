#include "sizing/choice.hpp"

#include "sizing/kinds.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <tuple>

namespace apices {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kPenalty = 1e4;      // on a unit of a ratio, in costs of the dearest design
constexpr double kMaxPenalized = 1e3; // a larger ratio costs no more
constexpr double kNegligible = 1e-12; // a share that is round-off
constexpr int kSweeps = 3;            // over the multipliers
constexpr int kMaxNarrowings = 30;    // of one multiplier
constexpr std::size_t kCore = 40;     // the moves from which sets are made
constexpr std::size_t kMaxSet = 4;
constexpr int kMaxSets = 2000; // that are tried for each improvement
constexpr int kMaxImprovements = 10;

bool fits_widths(const SizingRules& rules, const IntVector& options) {
    const auto fits = [&](const auto& pair) {
        return !(rules.widths(pair[0], options[pair[0]]) > rules.widths(pair[1], options[pair[1]]));
    };
    const auto pairs = rules.no_wider.rowwise();
    return std::all_of(pairs.begin(), pairs.end(), fits);
}

std::vector<int> kinds_in(const SizingRules& rules, const IntVector& options) {
    std::vector<int> kinds(options.size());
    for (Index group = 0; group < options.size(); ++group) {
        kinds[group] = rules.kinds(group, options[group]);
    }
    std::sort(kinds.begin(), kinds.end());
    kinds.erase(std::unique(kinds.begin(), kinds.end()), kinds.end());
    return kinds;
}

// Finds the design with the least sum of prices in which no group is wider than it may be.
class Chains {
public:
    explicit Chains(const SizingRules& rules)
        : pairs_(rules.no_wider), by_width_(pairs_.rows(), rules.widths.cols()),
          fitting_(by_width_), best_narrow_(by_width_), least_(rules.widths.cols() + 1) {
        for (Index pair = 0; pair < pairs_.rows(); ++pair) {
            const auto narrow = rules.widths.row(pairs_(pair, 0));
            const auto wide = rules.widths.row(pairs_(pair, 1));
            auto order = by_width_.row(pair);
            std::iota(order.begin(), order.end(), 0);
            std::sort(order.begin(), order.end(), [&](int a, int b) {
                return std::pair(narrow[a], a) < std::pair(narrow[b], b);
            });
            for (Index option = 0; option < wide.size(); ++option) {
                const auto fits = [&](int other) { return narrow[other] <= wide[option]; };
                const auto end = std::partition_point(order.begin(), order.end(), fits);
                fitting_(pair, option) = static_cast<int>(end - order.begin());
            }
        }
    }

    // It adds to the prices of each wide group those of the narrow groups that hang on it.
    IntVector cheapest(Matrix& prices) {
        for (Index pair = 0; pair < pairs_.rows(); ++pair) {
            add_narrow_to_wide(pair, prices);
        }
        IntVector options(prices.rows());
        for (Index group = 0; group < prices.rows(); ++group) {
            const double* const first = prices.row(group).data();
            const double* const end = first + prices.cols();
            const auto option = std::find(first, end, prices.row(group).minCoeff()) - first;
            options[group] = static_cast<int>(option % prices.cols()); // NaN is never found
        }
        for (Index pair = pairs_.rows() - 1; pair >= 0; --pair) {
            options[pairs_(pair, 0)] = best_narrow_(pair, options[pairs_(pair, 1)]);
        }
        return options;
    }

private:
    void add_narrow_to_wide(Index pair, Matrix& prices) {
        // The cheapest among so many of the narrowest options, and which that is.
        least_[0] = {kInfinity, by_width_(pair, 0)};
        for (Index count = 0; count < prices.cols(); ++count) {
            const int option = by_width_(pair, count);
            const double price = prices(pairs_(pair, 0), option);
            least_[count + 1] =
                price < least_[count].first ? std::pair(price, option) : least_[count];
        }
        for (Index option = 0; option < prices.cols(); ++option) {
            const auto [price, narrow] = least_[fitting_(pair, option)];
            prices(pairs_(pair, 1), option) += price;
            best_narrow_(pair, option) = narrow;
        }
    }

    const IntMatrix& pairs_;
    IntMatrix by_width_;    // by pair: the narrow group's options, the narrowest first
    IntMatrix fitting_;     // by pair and the wide group's option: how many of those fit
    IntMatrix best_narrow_; // likewise: the cheapest of those
    std::vector<std::pair<double, int>> least_;
};

class Choice {
public:
    Choice(const SizingTables& tables, const Matrix& ratios, const std::vector<SharedLimit>& limits,
           Allowance allowance)
        : rules_(tables.rules), limits_(limits), allowed_(allowance.shared), chains_(tables.rules),
          multipliers_(Vector::Zero(static_cast<Index>(limits.size()))), room_(multipliers_) {
        const auto costs = tables.costs.array();
        penalty_ = kPenalty * (costs < kInfinity).select(costs, 0.0).rowwise().maxCoeff().sum();
        const auto penalties = penalty_ * ratios.array().min(kMaxPenalized);
        prices_ = (ratios.array() <= allowance.own).select(costs, costs + penalties);
    }

    IntVector choose() {
        find_multipliers();
        if (rules_.max_kinds > 0) {
            limit_kinds();
        }
        if (multipliers_.isZero(0)) {
            return options_;
        }
        for (Index limit = 0; limit < room_.size(); ++limit) {
            room_[limit] = allowed_ - limits_[limit].at(options_);
        }
        while (excess(room_) > 0 && repair()) {
        }
        if (excess(room_) == 0) {
            while (take_cheaper_option()) {
            }
            for (int count = 0; count < kMaxImprovements && exchange(); ++count) {
            }
        }
        return options_;
    }

private:
    struct Move {
        int group;
        int option;
        double reduced_cost = 0; // its price, with its changes of the limits at their multipliers
    };

    // Returns the prices with the changes of all limits but one at their multipliers.
    [[nodiscard]] Matrix priced_without(Index left_out) const {
        Matrix prices = prices_;
        for (Index limit = 0; limit < multipliers_.size(); ++limit) {
            if (limit != left_out && multipliers_[limit] > 0) {
                prices += multipliers_[limit] * limits_[limit].changes;
            }
        }
        return prices;
    }

    void find_multipliers() {
        Matrix prices = priced_without(-1);
        options_ = chains_.cheapest(prices);
        Index latest = -1; // its multiplier is right until another changes
        for (int sweep = 0; sweep < kSweeps; ++sweep) {
            for (Index limit = 0; limit < multipliers_.size(); ++limit) {
                const bool matters =
                    multipliers_[limit] > 0 || limits_[limit].at(options_) > allowed_;
                if (matters && limit != latest) {
                    find_multiplier(limit);
                    latest = limit;
                }
            }
        }
    }

    // Finds the least multiplier at which the cheapest design meets the limit. The price of a
    // design is a straight line over the multiplier, so each trial is where those of two designs
    // cross.
    void find_multiplier(Index index) {
        const SharedLimit& limit = limits_[index];
        const Matrix others = priced_without(index);
        struct Trial {
            IntVector options;
            double price;
            double ratio;
        };
        const auto trial_at = [&](double multiplier) {
            multipliers_[index] = multiplier;
            scratch_ = others + (multiplier * limit.changes);
            const IntVector options = chains_.cheapest(scratch_);
            return Trial{options, chosen(others, options).sum(), limit.at(options)};
        };
        Trial failing = trial_at(0);
        Trial passing = failing.ratio <= allowed_ ? failing : trial_at(penalty_);
        const bool is_bracketed = failing.ratio > allowed_ && passing.ratio <= allowed_;
        for (int step = 0; is_bracketed && step < kMaxNarrowings; ++step) {
            const double crossing =
                (passing.price - failing.price) / (failing.ratio - passing.ratio);
            Trial trial = trial_at(crossing);
            const double gain =
                failing.price - trial.price + (crossing * (failing.ratio - trial.ratio));
            if (!(gain > kNegligible * (std::abs(failing.price) + crossing))) {
                break;
            }
            (trial.ratio <= allowed_ ? passing : failing) = std::move(trial);
        }
        options_ = passing.options;
    }

    // Keeps the kinds that are best at the present multipliers. The multipliers then rise, so the
    // kinds are chosen once more.
    void limit_kinds() {
        std::vector<int> kinds = kinds_in(rules_, options_);
        if (kinds.size() <= static_cast<std::size_t>(rules_.max_kinds)) {
            forbid_other_kinds(kinds);
            return;
        }
        const Matrix free_prices = prices_;
        for (int turn = 0; turn < 2; ++turn) {
            prices_ = free_prices;
            kinds = cheapest_kinds(prices_by_kind(), kinds, rules_.max_kinds);
            forbid_other_kinds(kinds);
            find_multipliers();
        }
    }

    [[nodiscard]] double forbidden() const { return 2 * kMaxPenalized * penalty_; }

    [[nodiscard]] Matrix prices_by_kind() const {
        const Matrix prices = priced_without(-1);
        Matrix by_kind = Matrix::Constant(rules_.kinds.maxCoeff() + 1, prices.rows(), forbidden());
        for (Index group = 0; group < prices.rows(); ++group) {
            for (Index option = 0; option < prices.cols(); ++option) {
                double& price = by_kind(rules_.kinds(group, option), group);
                price = std::min(price, prices(group, option));
            }
        }
        return by_kind;
    }

    void forbid_other_kinds(const std::vector<int>& kinds) {
        const auto is_kept = [&](int kind) {
            return std::find(kinds.begin(), kinds.end(), kind) != kinds.end();
        };
        prices_ = rules_.kinds.unaryExpr(is_kept).select(prices_, prices_.array() + forbidden());
    }

    static double excess(const Vector& room) { return -room.cwiseMin(0.0).sum(); }

    [[nodiscard]] double extra_price(const Move& move) const {
        return prices_(move.group, move.option) - prices_(move.group, options_[move.group]);
    }

    [[nodiscard]] double change(Index limit, const Move& move) const {
        const Matrix& changes = limits_[limit].changes;
        return changes(move.group, move.option) - changes(move.group, options_[move.group]);
    }

    [[nodiscard]] double excess_after(const Move& move) const {
        double sum = 0;
        for (Index limit = 0; limit < room_.size(); ++limit) {
            sum += std::max(change(limit, move) - room_[limit], 0.0);
        }
        return sum;
    }

    [[nodiscard]] bool keeps_widths(const std::vector<Move>& moves) const {
        IntVector options = options_;
        for (const Move& move : moves) {
            options[move.group] = move.option;
        }
        return fits_widths(rules_, options);
    }

    void apply(const Move& move) {
        for (Index limit = 0; limit < room_.size(); ++limit) {
            room_[limit] -= change(limit, move);
        }
        options_[move.group] = move.option;
    }

    // Makes the single move with the least score that is below `ceiling`, and returns whether there
    // was one. score(move, least) may return `least` to pass a move over.
    template <class Score> bool make_best_move(double ceiling, const Score& score) {
        Move best{-1, -1};
        for (int group = 0; group < prices_.rows(); ++group) {
            for (int option = 0; option < prices_.cols(); ++option) {
                const Move move{group, option};
                if (const double found = score(move, ceiling);
                    found < ceiling && keeps_widths({move})) {
                    ceiling = found;
                    best = move;
                }
            }
        }
        if (best.group >= 0) {
            apply(best);
        }
        return best.group >= 0;
    }

    // Makes the move that removes excess at the least price for each unit of it.
    bool repair() {
        const double before = excess(room_);
        return make_best_move(penalty_, [&](const Move& move, double least) {
            const double price = extra_price(move);
            if (price >= std::max(least, 0.0) * before && price >= 0) {
                return least;
            }
            const double removed = before - excess_after(move);
            return removed > kNegligible ? price / removed : least;
        });
    }

    bool take_cheaper_option() {
        return make_best_move(0, [&](const Move& move, double least) {
            const double price = extra_price(move);
            return price < least && excess_after(move) == 0 ? price : least;
        });
    }

    // A search through the sets of a few moves of the core.
    struct Sets {
        std::vector<Move> core; // by rising reduced cost
        std::vector<Move> taken;
        std::vector<Move> best;
        double saving = 0;
        double worth_of_room = 0; // at the multipliers; no set saves more than it, less its costs
        int tried = 0;
    };

    // Makes the set of moves that saves most, and returns whether there was one.
    bool exchange() {
        Sets sets;
        sets.worth_of_room = multipliers_.dot(room_);
        sets.core = core_moves(sets.worth_of_room);
        for (std::size_t size = 2; size <= kMaxSet; ++size) {
            extend(sets, 0, size, 0);
        }
        for (const Move& move : sets.best) {
            apply(move);
        }
        return !sets.best.empty();
    }

    [[nodiscard]] std::vector<Move> core_moves(double worth_of_room) const {
        Matrix reduced = priced_without(-1);
        reduced.colwise() -= chosen(reduced, options_);
        const double ceiling = worth_of_room - reduced.minCoeff();
        std::vector<Move> moves;
        for (int group = 0; group < reduced.rows(); ++group) {
            for (int option = 0; option < reduced.cols(); ++option) {
                if (option != options_[group] && reduced(group, option) < ceiling) {
                    moves.push_back({group, option, reduced(group, option)});
                }
            }
        }
        const auto end = moves.begin() + static_cast<Index>(std::min(moves.size(), kCore));
        std::partial_sort(moves.begin(), end, moves.end(), [](const Move& a, const Move& b) {
            return std::tie(a.reduced_cost, a.group, a.option) <
                   std::tie(b.reduced_cost, b.group, b.option);
        });
        moves.erase(end, moves.end());
        return moves;
    }

    // Tries the sets of `size` moves that add those from `first` on to the ones that are taken.
    // NOLINTNEXTLINE(misc-no-recursion): it is kMaxSet deep
    void extend(Sets& sets, std::size_t first, std::size_t size, double reduced_cost) const {
        if (sets.taken.size() == size) {
            ++sets.tried;
            offer(sets);
            return;
        }
        const auto to_come = static_cast<double>(size - sets.taken.size());
        for (std::size_t next = first; next < sets.core.size() && sets.tried < kMaxSets; ++next) {
            const Move move = sets.core[next];
            if (sets.worth_of_room - reduced_cost - (to_come * move.reduced_cost) <= sets.saving) {
                return;
            }
            const auto is_rival = [&](const Move& other) { return other.group == move.group; };
            if (std::none_of(sets.taken.begin(), sets.taken.end(), is_rival)) {
                sets.taken.push_back(move);
                extend(sets, next + 1, size, reduced_cost + move.reduced_cost);
                sets.taken.pop_back();
            }
        }
    }

    void offer(Sets& sets) const {
        double saving = 0;
        for (const Move& move : sets.taken) {
            saving -= extra_price(move);
        }
        if (saving <= sets.saving + (kNegligible * penalty_ / kPenalty)) {
            return;
        }
        for (Index limit = 0; limit < room_.size(); ++limit) {
            double room = room_[limit];
            for (const Move& move : sets.taken) {
                room -= change(limit, move);
            }
            if (room < 0) {
                return;
            }
        }
        if (keeps_widths(sets.taken)) {
            sets.saving = saving;
            sets.best = sets.taken;
        }
    }

    const SizingRules& rules_;
    const std::vector<SharedLimit>& limits_;
    double allowed_; // of a shared limit
    Chains chains_;
    double penalty_;
    Matrix prices_; // each option's cost, with a penalty if its own members would fail
    Matrix scratch_;
    Vector multipliers_;
    Vector room_; // that the options leave in each limit
    IntVector options_;
};

} // namespace

IntVector choose_options(const SizingTables& tables, const Matrix& ratios,
                         const std::vector<SharedLimit>& limits, Allowance allowance) {
    return Choice(tables, ratios, limits, allowance).choose();
}

bool meets_rules(const SizingRules& rules, const IntVector& options) {
    const auto max_kinds = static_cast<std::size_t>(rules.max_kinds);
    return fits_widths(rules, options) &&
           (rules.max_kinds <= 0 || kinds_in(rules, options).size() <= max_kinds);
}

} // namespace apices
