// NumPy arrays in and out of the kernels, without copies.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <initializer_list>
#include <span>
#include <stdexcept>
#include <vector>

namespace edgehedge {

namespace nb = nanobind;

template <class T, size_t Dimensions = 1>
using Input = nb::ndarray<const T, nb::ndim<Dimensions>, nb::c_contig, nb::device::cpu>;

template <class T>
using Output = nb::ndarray<nb::numpy, T>;

template <class T, class... Options>
std::span<const T> view(const nb::ndarray<const T, Options...>& array) {
  return {array.data(), array.size()};
}

// Hands the vector's memory to NumPy. Needs the GIL.
template <class T>
Output<T> to_numpy(std::vector<T> values, std::initializer_list<size_t> shape) {
  auto* kept = new std::vector<T>(std::move(values));
  nb::capsule owner(kept, [](void* p) noexcept { delete static_cast<std::vector<T>*>(p); });
  return Output<T>(kept->data(), shape, owner);
}

template <class T>
Output<T> to_numpy(std::vector<T> values) {
  const size_t size = values.size();
  return to_numpy(std::move(values), {size});
}

inline void require(bool condition, const char* message) {
  if (!condition) throw std::invalid_argument(message);
}

}  // namespace edgehedge
