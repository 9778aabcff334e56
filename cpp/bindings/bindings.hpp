// Each of these functions adds one family of kernels to a Python module.
#pragma once

#include <pybind11/eigen.h>
#include <pybind11/pybind11.h>

namespace apices {

namespace py = pybind11;
using WithoutGil = py::call_guard<py::gil_scoped_release>;

void bind_checks(py::module_& module);
void bind_fem(py::module_& module);
void bind_functions(py::module_& module);
void bind_geometry(py::module_& module);
void bind_niching(py::module_& module);
void bind_search(py::module_& module);
void bind_sizing(py::module_& module);
void bind_subproblem(py::module_& module);
void bind_surrogate(py::module_& module);

} // namespace apices
