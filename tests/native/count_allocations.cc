// SPDX-License-Identifier: GPL-3.0-or-later
// Preloaded by the memory benchmark, to count the calls to operator new.
#include <atomic>
#include <cstdlib>
#include <new>

namespace {
std::atomic<unsigned long> calls{0};

void* counted(void* memory)
{
    calls++;
    if (memory == nullptr)
        throw std::bad_alloc();
    return memory;
}
} // namespace

extern "C" unsigned long allocations() { return calls; }

void* operator new(std::size_t size) { return counted(std::malloc(size)); }
void operator delete(void* memory) noexcept { std::free(memory); }
void operator delete(void* memory, std::size_t) noexcept { std::free(memory); }

void* operator new(std::size_t size, std::align_val_t alignment)
{
    const auto step = std::size_t(alignment);
    return counted(std::aligned_alloc(step, (size + step - 1) / step * step));
}
