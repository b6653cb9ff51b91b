#define SPINES_THREADS {{threads}}
{% if threads > 1 %}
#include <cstdlib>
#include <new>

// Brian2's arrays must start on a cache line, or neighbouring threads would share one.
void* operator new[](std::size_t bytes)
{
    void* memory;
    if (posix_memalign(&memory, 128, (bytes / 128 + 1) * 128))
        throw std::bad_alloc();
    return memory;
}
void operator delete[](void* memory) noexcept { std::free(memory); }
void operator delete[](void* memory, std::size_t) noexcept { std::free(memory); }
{% endif %}
