#ifndef SPINES_TURN_H
#define SPINES_TURN_H
// Each thread owns one slice of every group, and all synapses that end there.
#include <algorithm>
#include <cstdint>
#include <new>

#ifndef SPINES_THREADS
#define SPINES_THREADS 1
#endif

namespace spines {

const int THREADS = SPINES_THREADS;
// Prefetchers run on to the end of a page, and would take the lines that another core is writing.
const int APART = THREADS > 1 ? 4096 : 64;

// One thread's part of one step. `spikes` is the list that it reads or fills.
struct Turn {
    int thread;
    int64_t step;
    int32_t* spikes;
    int32_t* count;
};

// Slices start at a multiple of eight, for the vector loops.
inline int slice_start(int n, int thread)
{
    return thread == THREADS ? n : int((int64_t(n) * thread / THREADS) & ~7);
}

inline int owner(int n, int neuron)
{
    int thread = THREADS - 1;
    while (thread > 0 && neuron < slice_start(n, thread))
        thread--;
    return thread;
}

#if SPINES_THREADS > 1
// For the same reason each thread works on a copy of its own of the neurons' arrays.
template <double** ARRAY> thread_local double* own_copy;

template <double** ARRAY> class OwnCopy {
public:
    OwnCopy(int n, int thread) : first(slice_start(n, thread)), end(slice_start(n, thread + 1))
    {
        own_copy<ARRAY> = new (std::align_val_t(64)) double[n];
        std::copy(*ARRAY + first, *ARRAY + end, own_copy<ARRAY> + first);
    }

    ~OwnCopy()
    {
        std::copy(own_copy<ARRAY> + first, own_copy<ARRAY> + end, *ARRAY + first);
        operator delete[](own_copy<ARRAY>, std::align_val_t(64));
    }

private:
    const int first, end;
};
#endif

}
#endif
