// Where the area of each group of members acts on the nodes, for the derivatives by area. A contact
// is one group at one orbit, which is a node together with its mirror images.
#pragma once

#include <algorithm>
#include <array>
#include <utility>
#include <vector>

namespace apices {

struct Contacts {
    struct Contact {
        int orbit;
        int group;

        bool operator<(const Contact& other) const {
            return std::pair(orbit, group) < std::pair(other.orbit, other.group);
        }
        bool operator==(const Contact& other) const {
            return orbit == other.orbit && group == other.group;
        }
    };

    [[nodiscard]] int count() const { return static_cast<int>(all.size()); }

    // Returns the index in `all` of a contact, which must exist.
    [[nodiscard]] int find(Contact wanted) const {
        return static_cast<int>(std::lower_bound(all.begin(), all.end(), wanted) - all.begin());
    }

    std::vector<Contact> all;                  // sorted
    std::vector<std::array<int, 2>> of_member; // by member: the contact at each of its ends
};

} // namespace apices
