// Settles which members are slack after one of Newton's steps, in the lanes of T.
//
// The step minimizes an energy over the gaps by which members are slack, and no gap may be
// negative. This is the active set method of Lawson and Hanson (1974), except that it releases all
// compressed members at once. The energy falls with each switch, so it cannot cycle.
#pragma once

#include "fem/deformed_truss.hpp"

#include <vector>

namespace apices {

template <class T, int D> class SlackMembers {
public:
    explicit SlackMembers(DeformedTruss<T, D>& truss) : truss_(truss) {}

    void begin() { members_.assign(truss_.tension_only.size(), Member{}); }

    struct Counts {
        T misfits; // that are taut but would shorten, or slack but would lengthen
        T slack;
    };

    // Counts the misfits and the slack members, and finds how far the gaps can move before one
    // closes. `predicted` is each bar's stretch after the step. One within `tolerance` of 0 is no
    // misfit.
    Counts examine(const std::vector<T>& predicted, T tolerance) {
        Counts counts{};
        step_length_ = T::all(1);
        any_closes_ = T{};
        each_member([&](Member& member, const Bar& bar, int index) {
            const T wrong_way = where(bar.taut, T{} - predicted[index], predicted[index]);
            member.misfit = where(bar.axial, if_less(tolerance, wrong_way, T::all(1), T{}), T{});
            member.wanted = where(bar.taut, T{}, T{} - predicted[index]);
            const T closes = where(bar.taut, T{}, member.misfit);
            member.step_to_close =
                where(closes, member.gap / (member.gap - member.wanted), T::all(kNever));
            step_length_ =
                if_less(member.step_to_close, step_length_, member.step_to_close, step_length_);
            any_closes_ = any_closes_ + closes;
            counts.misfits = counts.misfits + member.misfit;
            counts.slack = counts.slack + (T::all(1) - bar.taut);
        });
        return counts;
    }

    // Moves the gaps towards the wanted ones, until the first of them close. If none does, it
    // releases the compressed members. In the other lanes, the next step starts without any gaps.
    void switch_misfits(T lanes) {
        each_member([&](Member& member, Bar& bar, int /*index*/) {
            const T closes_first = if_less(step_length_, member.step_to_close, T{}, T::all(1));
            const T switches = lanes * where(any_closes_, closes_first, member.misfit);
            bar.taut = where(switches, T::all(1) - bar.taut, bar.taut);
            const T gap = madd(step_length_, member.wanted - member.gap, member.gap);
            member.gap = where(lanes, max(gap, T{}), T{});
        });
    }

    // Remembers which members are taut, in the lanes where the mask is positive.
    void keep(T lanes) {
        each_member([&](Member& member, const Bar& bar, int /*index*/) {
            member.was_taut = where(lanes, bar.taut, member.was_taut);
        });
    }

    // Restores what `keep` remembered.
    void go_back(T lanes) {
        each_member([&](const Member& member, Bar& bar, int /*index*/) {
            bar.taut = where(lanes, member.was_taut, bar.taut);
        });
    }

private:
    using Bar = typename DeformedTruss<T, D>::Bar;

    static constexpr double kNever = 2; // any share above 1

    struct Member {
        T gap;           // by how much it is slack; 0 if it is taut
        T wanted;        // the gap that the last solution gave it
        T step_to_close; // as a share of the way there; above 1 if its gap stays open
        T misfit;        // 1 or 0
        T was_taut;      // at the last equilibrium
    };

    template <class Visit> void each_member(const Visit& visit) {
        for (std::size_t place = 0; place < members_.size(); ++place) {
            const int index = truss_.tension_only[place];
            visit(members_[place], truss_.bars[index], index);
        }
    }

    DeformedTruss<T, D>& truss_;
    std::vector<Member> members_;
    T step_length_{}; // the share of the way at which the first gap closes
    T any_closes_{};
};

} // namespace apices
