// Uninitialized, aligned storage for Cholesky factors. On Linux a large one asks for huge pages,
// since ordinary ones would overflow the processor's cache of addresses (the TLB).
#pragma once

#include <cstddef>
#include <memory>
#include <new>

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace apices {

constexpr std::size_t kCacheLine = 64;

// Starts to bring an item into the level 2 cache.
template <class Item> void prefetch_item([[maybe_unused]] const Item* item) {
#ifdef __GNUC__
    for (std::size_t byte = 0; byte < sizeof(Item); byte += kCacheLine) {
        __builtin_prefetch(reinterpret_cast<const char*>(item) + byte, 0, 2);
    }
    asm volatile(""); // or GCC drops the call, as one without effect
#endif
}

template <class Item> class Buffer {
public:
    explicit Buffer(std::size_t count) : items_(allocate(count * sizeof(Item))) {}

    Item* data() { return items_.get(); }
    [[nodiscard]] const Item* data() const { return items_.get(); }

private:
    static constexpr std::size_t kHugePage = std::size_t{1} << 21;

    struct Release {
        std::align_val_t alignment;
        void operator()(Item* items) const { ::operator delete(items, alignment); }
    };
    using Owner = std::unique_ptr<Item, Release>;

    static Owner allocate(std::size_t bytes) {
        const std::size_t unit = bytes < kHugePage ? kCacheLine : kHugePage;
        const std::size_t rounded = (bytes + unit - 1) / unit * unit;
        const std::align_val_t alignment{unit};
        Owner items(static_cast<Item*>(::operator new(rounded, alignment)), Release{alignment});
#ifdef __linux__
        if (unit == kHugePage) {
            madvise(items.get(), rounded, MADV_HUGEPAGE);
        }
#endif
        return items;
    }

    Owner items_;
};

} // namespace apices
