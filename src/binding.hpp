// What the bindings share. The package has checked its users' input; the checks here only make sure
// that no call, however wrong, reads or writes outside its arrays.
#pragma once

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <string>

#include "exactmc/normal.hpp"

namespace exactmc::python {

namespace py = pybind11;

inline void expect(bool condition, const char* message) {
  if (!condition) throw py::value_error(message);
}

// A contiguous array as a stack of items, each with the array's last `axes` axes.
template <class T>
class Stack {
 public:
  Stack(const py::array& array, int axes) : array_(array), leading_axes_(array.ndim() - axes) {
    using Plain = py::array_t<std::remove_const_t<T>, py::array::c_style>;
    const bool aligned = reinterpret_cast<std::uintptr_t>(array.data()) % alignof(T) == 0;
    constexpr bool is_input = std::is_const_v<T>;
    if (!Plain::check_(array) || (!aligned && !is_input))
      throw py::type_error("expected an aligned, C-contiguous array of the kernel's type");
    expect(leading_axes_ >= 0, "an array has too few axes");
    expect(is_input || array.writeable(), "an output array is read-only");
    data = static_cast<T*>(const_cast<void*>(array.data()));
    // Arrays that Dask has sent to another process are not aligned. The copy lasts for the call.
    if (!aligned) {
      const py::array copy = array.attr("copy")();
      py::detail::loader_life_support::add_patient(copy);
      data = static_cast<T*>(const_cast<void*>(copy.data()));
    }
    for (py::ssize_t axis = 0; axis < leading_axes_; ++axis) count *= array.shape(axis);
  }
  Index shape(int axis) const { return array_.shape(leading_axes_ + axis); }

  T* data;
  Index count = 1;

 private:
  const py::array& array_;
  py::ssize_t leading_axes_;
};

using Input = Stack<const double>;
using Output = Stack<double>;

template <class T>
struct MatrixView {
  T* data;
  Index rows, columns;
};

template <class T = const double>
MatrixView<T> matrix_of(const py::array& array) {
  const Stack<T> stack(array, 2);
  expect(array.ndim() == 2, "expected a matrix");
  return {stack.data, stack.shape(0), stack.shape(1)};
}

template <class T = const double>
T* matrix_of(const py::array& array, Index rows, Index columns) {
  const MatrixView<T> view = matrix_of<T>(array);
  expect(view.rows == rows && view.columns == columns, "a matrix has the wrong shape");
  return view.data;
}

template <class T = const double>
T* vector_of(const py::array& array, Index length) {
  expect(array.ndim() == 1 && array.shape(0) == length, "a vector has the wrong shape");
  return Stack<T>(array, 1).data;
}

// Null stands for None.
inline const double* optional_vector_of(const std::optional<py::array>& array, Index length) {
  return array ? vector_of(*array, length) : nullptr;
}

// The target of the samples `x`.
inline Target target_of(const py::array& mean, const py::array& root_array, const Output& x) {
  const auto root = matrix_of(root_array);
  expect(root.columns == x.shape(1), "the shapes of root and out do not match");
  return {root.columns, root.rows, vector_of(mean, root.columns), root.data};
}

// SciPy's BLAS and LAPACK.
const Blas* host_blas();

// A runtime with that BLAS, Python's signals, and this many threads.
Runtime host_runtime(int workers);

// Calls kernel(runtime) without the GIL.
template <class Kernel>
void run(int workers, Kernel kernel) {
  const Runtime runtime = host_runtime(workers);
  std::exception_ptr error;
  // Not a guard's destructor: when Python has exited, taking the GIL back ends a daemon thread by
  // unwinding it, and in a destructor that would abort the process.
  PyThreadState* const state = PyEval_SaveThread();
  try {
    kernel(runtime);
  } catch (const std::exception&) {
    error = std::current_exception();
  }
  PyEval_RestoreThread(state);
  if (!error) return;
  try {
    std::rethrow_exception(error);
  } catch (const Interrupted&) {
    throw py::error_already_set();  // what the signal's handler raised
  }
}

void bind_runtime(py::module_& module);
void bind_covariance(py::module_& module);
void bind_tall(py::module_& module);
void bind_matrices(py::module_& module);
void bind_measures(py::module_& module);
void bind_samplers(py::module_& module);
void bind_moments(py::module_& module);
void bind_reordering(py::module_& module);
void bind_norta(py::module_& module);
void bind_c_api(py::module_& module);

}  // namespace exactmc::python
