// What the bindings share: NumPy arrays in and out without copies, and the checks on them.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <initializer_list>
#include <limits>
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

// The indices, each of which must be from 0 to `count` − 1.
inline std::span<const int> among(std::span<const int> indices, size_t count, const char* message) {
  unsigned strays = 0;  // counted, so that the loop is vectorised
  for (int index : indices) strays += unsigned(index) >= unsigned(count);
  require(!strays, message);
  return indices;
}

// Each edge's two vertices in turn.
inline std::span<const int> checked_ends(int vertex_count, const Input<int, 2>& ends) {
  require(vertex_count >= 0 && ends.shape(1) == 2, "ends needs two columns");
  require(ends.size() < size_t(std::numeric_limits<int>::max()), "there are too many edges");
  return among(view(ends), vertex_count, "an end is a vertex that does not exist");
}

using Released = nb::call_guard<nb::gil_scoped_release>;

template <class Work>
auto without_gil(Work&& work) {
  nb::gil_scoped_release released;
  return work();
}

}  // namespace edgehedge
