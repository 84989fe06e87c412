// The module sinew.robot: the components' libraries, with NumPy arrays.
//
// It reaches arrays through buffers alone, so that one build serves each version of NumPy.
#pragma once

#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <pybind11/stl/filesystem.h>
#include <sinew/frames.h>
#include <sinew/fusion/distance_field.h>

#include <mutex>

namespace sinew::python {

namespace py = pybind11;
using namespace pybind11::literals;

// An argument as a contiguous array of a type, which is a copy only if it has to be.
class Array {
 public:
  // `shape` has -1 for any length. Throws ValueError, which names the argument.
  Array(const py::handle& value, const py::handle& dtype, const char* name,
        std::initializer_list<ssize_t> shape);

  size_t length(size_t axis) const { return info_.shape[axis]; }
  template <class T>
  std::span<const T> as() const {
    return {static_cast<const T*>(info_.ptr),
            static_cast<size_t>(info_.size * info_.itemsize) / sizeof(T)};
  }

 private:
  py::buffer_info info_;
};

// A new array with these values.
py::object array_of(std::span<const std::byte> bytes, const py::handle& dtype,
                    const py::tuple& shape);
template <class T>
py::object array_of(const std::vector<T>& values, const char* dtype, const py::tuple& shape) {
  return array_of(std::as_bytes(std::span(values)), py::str(dtype), shape);
}
py::object array_of(Vec3d vector);
py::object array_of(const Transformd& pose);

// From a 4 x 4 matrix, or the identity from None.
Transformd pose_of(const py::handle& matrix);
inline Vec3d vec_of(const std::array<double, 3>& v) { return {v[0], v[1], v[2]}; }
inline Intrinsics intrinsics_of(const std::array<double, 4>& k) { return {k[0], k[1], k[2], k[3]}; }

// An object that works without the GIL, for one thread at a time.
template <class T>
class Locked {
 public:
  template <class... Arguments>
  explicit Locked(const Arguments&... arguments) : object_(arguments...) {}

  template <class Work>
  auto with(const Work& work) {
    const py::gil_scoped_release release;
    const std::lock_guard lock(mutex_);
    return work(object_);
  }

 private:
  std::mutex mutex_;
  T object_;
};

// The values of a distance field at one moment.
struct Distances {
  fusion::DistanceView view() const { return {grid, max_distance, values.data()}; }

  fusion::Grid grid;
  float max_distance = 0;
  std::vector<float> values;
};

void bind_fusion(py::module_& module);
void bind_planning(py::module_& module);
void bind_tracking(py::module_& module);

}  // namespace sinew::python
