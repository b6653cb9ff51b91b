#ifndef SPINES_TURN_H
#define SPINES_TURN_H
// Each thread owns one slice of every group, and all synapses that end there.
#include <cstdint>

#ifndef SPINES_THREADS
#define SPINES_THREADS 1
#endif

namespace spines {

const int THREADS = SPINES_THREADS;

// One thread's part of one step. `spikes` is the list that it reads or fills.
struct Turn {
    int thread;
    int64_t step;
    int32_t* spikes;
    int32_t* count;
};

// Slices start on a cache line of doubles, so that no two threads write to one line.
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

}
#endif
