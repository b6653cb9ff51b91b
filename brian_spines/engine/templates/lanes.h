#ifndef SPINES_LANES_H
#define SPINES_LANES_H
// Eight contacts side by side, as two vectors that the compiler maps to AVX, SSE2 or NEON.
// The halves are independent, so each hides the other's latency.
#include <cmath>
#include <cstdint>
#ifdef __AVX__
#include <immintrin.h>
#endif

namespace spines {

const int LANES = 8;
typedef double Half __attribute__((vector_size(32)));
typedef decltype(Half() < Half()) HalfMask;

struct Lanes {
    Half low, high;
    double& operator[](int lane) { return reinterpret_cast<double*>(this)[lane]; }
    double operator[](int lane) const { return reinterpret_cast<const double*>(this)[lane]; }
};

{% for op in '+-*' %}
inline Lanes operator{{op}}(Lanes x, Lanes y) { return {x.low {{op}} y.low, x.high {{op}} y.high}; }
inline Lanes operator{{op}}(Lanes x, double y) { return {x.low {{op}} y, x.high {{op}} y}; }
inline Lanes operator{{op}}(double x, Lanes y) { return {x {{op}} y.low, x {{op}} y.high}; }
template <class Other> void operator{{op}}=(Lanes& x, Other y) { x = x {{op}} y; }
{% endfor %}
inline Lanes operator-(Lanes x) { return {-x.low, -x.high}; }

inline Half broadcast(double x) { return Half{x, x, x, x}; }

// A condition in each lane. As a factor it is 0 or 1, which takes no multiplication.
struct Flags {
    HalfMask low, high;
};

inline Flags operator>(Lanes x, double y) { return {x.low > broadcast(y), x.high > broadcast(y)}; }
inline Flags operator*(Flags x, Flags y) { return {x.low & y.low, x.high & y.high}; }
inline Lanes operator*(Flags x, Lanes y) { return {Half(x.low & HalfMask(y.low)), Half(x.high & HalfMask(y.high))}; }
inline Lanes operator*(Flags x, double y) { return x * Lanes{broadcast(y), broadcast(y)}; }
inline Flags flag(Flags x) { return x; }
inline double flag(bool x) { return x; }

#ifdef __AVX__
inline Half larger(Half x, Half y) { return _mm256_max_pd(x, y); }
inline Half smaller(Half x, Half y) { return _mm256_min_pd(x, y); }
#else
inline Half larger(Half x, Half y) { return x > y ? x : y; }
inline Half smaller(Half x, Half y) { return x < y ? x : y; }
#endif

inline Lanes clip(Lanes x, double low, double high)
{
    x = {larger(x.low, broadcast(low)), larger(x.high, broadcast(low))};
    return high == INFINITY ? x : Lanes{smaller(x.low, broadcast(high)), smaller(x.high, broadcast(high))};
}

inline double total(Lanes x)
{
    typedef double Pair __attribute__((vector_size(16)));
    const Half four = x.low + x.high;
    const Pair two = Pair{four[0], four[1]} + Pair{four[2], four[3]};
    return two[0] + two[1];
}

// Uniform numbers, kept as their 32 random bits because they are only compared with a chance.
struct UniformLanes {
    HalfMask bits;
};

inline Flags operator<(UniformLanes x, double chance)
{
    typedef uint64_t Unsigned __attribute__((vector_size(32)));
    if (chance >= 1)
        return {~HalfMask(), ~HalfMask()};
    const int64_t edge = int64_t(std::floor((chance - 0.5) * 4294967296.0)) * 4294967296;
    return {x.bits < edge, HalfMask(Unsigned(x.bits) << 32) < edge};
}

}
#endif
