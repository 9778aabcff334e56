// Python's access to the analysis of trusses, plane frames and plates.
#include "bindings/bindings.hpp"
#include "fem/elements.hpp"
#include "fem/mesh.hpp"
#include "fem/truss.hpp"

#include <tuple>

namespace apices {
namespace {

using namespace pybind11::literals;

// Python passes Pencils and Loadings as tuples, in the order of their fields.
using PencilFields =
    std::tuple<MatrixView, MatrixView, MatrixView, MatrixView, MatrixView, MatrixView, MatrixView>;

Pencils pencils_of(const PencilFields& fields) {
    return std::apply([](const auto&... field) { return Pencils{field...}; }, fields);
}

using LoadingFields = std::tuple<MatrixView, MatrixView, MatrixView, MatrixView, MatrixView,
                                 MatrixView, VectorView, bool, bool>;

Loadings loadings_of(const LoadingFields& fields) {
    return std::apply([](const auto&... field) { return Loadings{field...}; }, fields);
}

// The types are local to the module, so that all builds can be loaded side by side.
template <int D> void bind_truss(py::module_& module, const char* truss, const char* solution) {
    py::class_<TrussSolution<D>>(module, solution, py::module_local())
        .def_property_readonly("responses", &TrussSolution<D>::responses)
        .def_property_readonly("is_singular", &TrussSolution<D>::is_singular)
        .def("adjoints", &TrussSolution<D>::adjoints, WithoutGil())
        .def("gradients", &TrussSolution<D>::gradients, WithoutGil())
        .def("pair_gradients", &TrussSolution<D>::pair_gradients, WithoutGil());

    py::class_<Truss<D>>(module, truss, py::module_local())
        .def(py::init([](const Matrix& coordinates, const IntMatrix& ends, const IntVector& group,
                         const Vector& modulus, const IntMatrix& held, const Matrix& loads,
                         const Matrix& stress_scale, const Matrix& displacement_scale,
                         const Vector& unit_weight, const Matrix& gravity,
                         const Matrix& combinations, const IntMatrix& limited,
                         const IntMatrix& hinges, const Vector& hinge_stiffness,
                         const IntMatrix& mirrors, const Matrix& springs, const Matrix& skew) {
            return std::make_unique<Truss<D>>(
                TrussArrays{coordinates, ends, group, modulus, held, loads, stress_scale,
                            displacement_scale, unit_weight, gravity, combinations, limited, hinges,
                            hinge_stiffness, mirrors, springs, skew});
        }))
        .def_property_readonly("blocks", [](const Truss<D>& t) { return t.blocks(); })
        .def_property_readonly("products", [](const Truss<D>& t) { return t.products(); })
        .def(
            "analyse",
            [](Truss<D>& t, const MatrixView& areas, const MatrixView& coordinates,
               const MatrixView& weight_factors, bool envelopes, int threads,
               const MatrixView& added_loads, bool displacements) {
                return t.analyse({areas, coordinates, weight_factors, added_loads},
                                 {envelopes, displacements}, threads);
            },
            "areas"_a, "coordinates"_a, "weight_factors"_a, "envelopes"_a, "threads"_a,
            "added_loads"_a = Matrix(), "displacements"_a = false, WithoutGil())
        .def(
            "solve",
            [](const Truss<D>& t, const MatrixView& areas, const MatrixView& coordinates,
               const MatrixView& weight_factors, const MatrixView& added_loads) {
                return t.solve({areas, coordinates, weight_factors, added_loads});
            },
            "areas"_a, "coordinates"_a, "weight_factors"_a, "added_loads"_a = Matrix(),
            WithoutGil())
        .def(
            "are_definite",
            [](Truss<D>& t, const PencilFields& fields, int threads) {
                return t.modes().are_definite(pencils_of(fields), threads);
            },
            WithoutGil())
        .def(
            "lowest_modes",
            [](Truss<D>& t, const PencilFields& fields, Index count, double slack, bool shapes,
               int threads) {
                return t.modes().lowest(pencils_of(fields), {count, slack}, shapes, threads);
            },
            WithoutGil())
        .def(
            "equilibria",
            [](Truss<D>& t, const LoadingFields& fields, int threads) {
                Equilibria found = t.equilibria().solve(loadings_of(fields), threads);
                return std::tuple(std::move(found.endings), std::move(found.forces),
                                  std::move(found.displacements));
            },
            WithoutGil())
        .def(
            "deflect",
            [](Truss<D>& t, const LoadingFields& fields, const VectorView& forces,
               const VectorView& displacements, const MatrixView& loads) {
                return t.equilibria().deflect(loadings_of(fields), forces, displacements, loads);
            },
            WithoutGil())
        .def("hinge_forces", &Truss<D>::hinge_forces, WithoutGil())
        .def("softest_motions", &Truss<D>::softest_motions, WithoutGil());
}

template <class Element> void bind_mesh(py::module_& module, const char* name) {
    py::class_<Mesh<Element>>(module, name, py::module_local())
        .def(py::init<const IntMatrix&, const IntMatrix&>())
        .def("solve", &Mesh<Element>::solve, WithoutGil());
}

} // namespace

void bind_fem(py::module_& module) {
    module.attr("LANES") = Wide::kWidth;
    bind_mesh<Beam>(module, "Frame");
    bind_mesh<Triangle>(module, "Plate");
    bind_truss<2>(module, "PlaneTruss", "PlaneSolution");
    bind_truss<3>(module, "SpaceTruss", "SpaceSolution");
}

} // namespace apices
