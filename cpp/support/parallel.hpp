// Threads that share a list of tasks, and the scratch memory that they borrow.
#pragma once

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <future>
#include <memory>
#include <mutex>
#include <vector>

namespace apices {

// Calls task(0) ... task(count - 1), each once. An exception in any thread reaches the caller.
template <class Task> void parallel_for(std::ptrdiff_t count, int threads, const Task& task) {
    std::atomic<std::ptrdiff_t> next{0};
    const auto work = [&] {
        for (auto index = next++; index < count; index = next++) {
            task(index);
        }
    };
    std::vector<std::future<void>> workers;
    for (int thread = 1; thread < std::min<std::ptrdiff_t>(threads, count); ++thread) {
        workers.push_back(std::async(std::launch::async, work));
    }
    work();
    for (auto& worker : workers) {
        worker.get();
    }
}

// Keeps scratch objects between calls: faulting in fresh pages costs more than an analysis.
template <class Item> class Pool {
public:
    // Calls use(item) with an idle item, or else with a new one that is made of the arguments.
    template <class Use, class... Arguments>
    void lend(const Use& use, const Arguments&... made_of) {
        auto item = take();
        if (!item) {
            item = std::make_unique<Item>(made_of...);
        }
        use(*item);
        const std::scoped_lock lock(mutex_);
        idle_.push_back(std::move(item));
    }

private:
    std::unique_ptr<Item> take() {
        const std::scoped_lock lock(mutex_);
        if (idle_.empty()) {
            return nullptr;
        }
        auto item = std::move(idle_.back());
        idle_.pop_back();
        return item;
    }

    std::mutex mutex_;
    std::vector<std::unique_ptr<Item>> idle_;
};

} // namespace apices
