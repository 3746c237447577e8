// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <cstddef>
#include <memory>
#include <mutex>
#include <new>
#include <vector>

namespace gr::pdm {

/// Bytes of the widest vector. Kernels may run this far past the end of a padded array.
constexpr std::size_t vector_bytes = 64;

constexpr std::size_t divide_up(std::size_t a, std::size_t b) { return (a + b - 1) / b; }
constexpr std::size_t round_up(std::size_t a, std::size_t b) { return divide_up(a, b) * b; }

template <class T>
struct vector_allocator {
    using value_type = T;
    vector_allocator() = default;
    template <class U>
    explicit vector_allocator(const vector_allocator<U>&)
    {
    }
    T* allocate(std::size_t n)
    {
        return static_cast<T*>(::operator new(n * sizeof(T), std::align_val_t(vector_bytes)));
    }
    void deallocate(T* p, std::size_t) { ::operator delete(p, std::align_val_t(vector_bytes)); }
    bool operator==(const vector_allocator&) const { return true; }
    bool operator!=(const vector_allocator&) const { return false; }
};

template <class T>
using aligned_vector = std::vector<T, vector_allocator<T>>;

/// The data of `buffer`, grown first if it holds fewer than `size` items.
template <class Vector>
auto* at_least(Vector& buffer, std::size_t size)
{
    if (buffer.size() < size)
        buffer.resize(size);
    return buffer.data();
}

/// Lends scratch space to the const methods of an immutable object. Each concurrent caller gets
/// its own, and later calls reuse it, so the object is thread-safe and stops allocating.
template <class T>
class workspace_pool
{
public:
    struct give_back {
        const workspace_pool* pool;
        void operator()(T* item) const
        {
            const std::lock_guard lock(pool->d_mutex);
            pool->d_idle.emplace_back(item);
        }
    };
    using lease = std::unique_ptr<T, give_back>;

    template <class... Args>
    lease borrow(const Args&... args) const
    {
        {
            const std::lock_guard lock(d_mutex);
            if (!d_idle.empty()) {
                lease item(d_idle.back().release(), give_back{this});
                d_idle.pop_back();
                return item;
            }
        }
        return lease(new T(args...), give_back{this});
    }

private:
    mutable std::mutex d_mutex;
    mutable std::vector<std::unique_ptr<T>> d_idle;
};

} // namespace gr::pdm
