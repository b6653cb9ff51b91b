#ifndef SPINES_CONTACT_STORE_H
#define SPINES_CONTACT_STORE_H
// One thread's active contacts, in blocks of up to four that belong to one connection.
#include <array>
#include <cstdlib>
#include <new>
#include <sys/mman.h>

namespace spines {

// A creation or a pruning.
struct Change {
    int64_t step;
    int32_t slot;
    int32_t created;
};

// A network's blocks are read in random order, and small pages would overflow the TLB.
template <class T> struct HugePages {
    typedef T value_type;
    HugePages() {}
    template <class U> HugePages(const HugePages<U>&) {}
    bool operator==(const HugePages&) const { return true; }
    bool operator!=(const HugePages&) const { return false; }
    void deallocate(T* memory, size_t) { free(memory); }

    T* allocate(size_t n)
    {
        const size_t huge = 2 << 20, bytes = n * sizeof(T);
        void* memory;
        if (posix_memalign(&memory, bytes >= huge ? huge : 64, bytes))
            throw std::bad_alloc();
#ifdef MADV_HUGEPAGE
        if (bytes >= huge)
            madvise(memory, bytes, MADV_HUGEPAGE);
#endif
        return static_cast<T*>(memory);
    }
};

template <int VARIABLES> class alignas(64) ContactStore {
public:
    struct Block {
        Lanes state[VARIABLES];
        LaneInts held;  // 1 in a period of grace and in a vacant lane
        uint32_t updated;  // a step; only differences count, so it may wrap
        int32_t source, target;
    };
    // A contact's place is block * LANES + lane. Its slot is its index in Brian2's arrays.
    typedef int32_t Place;
    enum { VACANT = -1 };

    std::vector<Block, HugePages<Block>> blocks;
    std::vector<int32_t> slots;
    std::vector<std::vector<int32_t>> by_source, by_target;
    std::vector<Place> young, dead;
    std::vector<Change> changes;
    // Counts the times that a source gained its first block or lost its last.
    int64_t revision;
    Random random;

    void clear(int n_sources, int n_targets)
    {
        blocks.clear();
        slots.clear();
        young.clear();
        spare.clear();
        changes.clear();
        by_source.assign(n_sources, {});
        by_target.assign(n_targets, {});
        revision++;
    }

    // The connection's blocks must be up to date at `step`.
    Place add(int32_t slot, int32_t source, int32_t target, int64_t step, bool only_newest)
    {
        const std::vector<int32_t>& known = by_source[source];
        for (size_t k = only_newest && !known.empty() ? known.size() - 1 : 0; k < known.size(); k++)
            if (blocks[known[k]].target == target)
                for (Place place = known[k] * LANES; place < (known[k] + 1) * LANES; place++)
                    if (slots[place] == VACANT) {
                        slots[place] = slot;
                        return place;
                    }
        const Place place = open_block(source, target, step) * LANES;
        slots[place] = slot;
        return place;
    }

    void remove(Place place)
    {
        const int32_t index = place / LANES;
        Block& block = blocks[index];
        slots[place] = VACANT;
        block.held[place % LANES] = 1;
        if (std::count(&slots[index * LANES], &slots[index * LANES] + LANES, VACANT) < LANES)
            return;
        for (auto* list : {&by_source[block.source], &by_target[block.target]})
            list->erase(std::find(list->begin(), list->end(), index));
        revision += by_source[block.source].empty();
        spare.push_back(index);
    }

    // Calls `update` on the listed blocks, fetching ahead when they cannot be in the cache.
    template <class Update> void visit(const std::vector<int32_t>& list, Update update)
    {
        Block* const all = blocks.data();
        const int32_t* const indices = list.data();
        const size_t n = list.size(), AHEAD = 12;
        if (n <= AHEAD) {
            for (size_t k = 0; k < n; k++)
                update(all[indices[k]]);
            return;
        }
        for (size_t k = 0; k < AHEAD; k++)
            prefetch(all[indices[k]]);
        for (size_t k = 0; k < n; k++) {
            if (k + AHEAD < n)
                prefetch(all[indices[k + AHEAD]]);
            update(all[indices[k]]);
        }
    }

private:
    std::vector<int32_t> spare;

    static void prefetch(const Block& block)
    {
        for (size_t offset = 0; offset < sizeof block; offset += 64)
            __builtin_prefetch(reinterpret_cast<const char*>(&block) + offset, 1);
    }

    int32_t open_block(int32_t source, int32_t target, int64_t step)
    {
        if (spare.empty()) {
            spare.push_back(blocks.size());
            blocks.emplace_back();
            slots.resize(slots.size() + LANES, VACANT);
        }
        const int32_t index = spare.back();
        spare.pop_back();
        blocks[index] = Block{ {}, {1, 1, 1, 1}, uint32_t(step), source, target};
        revision += by_source[source].empty();
        by_source[source].push_back(index);
        by_target[target].push_back(index);
        return index;
    }
};

}
#endif
