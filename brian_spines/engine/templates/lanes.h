#ifndef SPINES_LANES_H
#define SPINES_LANES_H
// Four contacts side by side. The compiler maps these types to AVX, SSE2 or NEON.
#include <cmath>
#include <cstdint>

namespace spines {

const int LANES = 4;
typedef double Lanes __attribute__((vector_size(32)));
typedef int32_t LaneInts __attribute__((vector_size(16)));
typedef decltype(Lanes() < Lanes()) LaneMask;

inline Lanes broadcast(double x) { return Lanes{x, x, x, x}; }
inline Lanes widen(LaneInts x) { return Lanes{double(x[0]), double(x[1]), double(x[2]), double(x[3])}; }
inline Lanes flag(LaneMask holds) { return (Lanes)(holds & (LaneMask)broadcast(1)); }
inline bool any(LaneMask holds) { return holds[0] | holds[1] | holds[2] | holds[3]; }
inline double total(Lanes x) { return (x[0] + x[2]) + (x[1] + x[3]); }

inline Lanes clip(Lanes x, double low, double high)
{
    x = x > broadcast(low) ? x : broadcast(low);
    return high == INFINITY ? x : (x < broadcast(high) ? x : broadcast(high));
}

}
#endif
