// Python's access to the resize loop.
#include "bindings/bindings.hpp"
#include "sizing/resizer.hpp"

namespace apices {
namespace {

// Reads the fields of one of Python's named tuples.
class Fields {
public:
    explicit Fields(py::object tuple) : tuple_(std::move(tuple)) {}

    template <class Value> [[nodiscard]] Value get(const char* name) const {
        return tuple_.attr(name).cast<Value>();
    }

    // Python has a row for each option, and the kernel a column.
    template <class Table = Matrix> [[nodiscard]] Table table(const char* name) const {
        return get<Table>(name).transpose();
    }

    [[nodiscard]] Fields part(const char* name) const { return Fields(tuple_.attr(name)); }

    template <class Read> [[nodiscard]] auto list(const char* name, const Read& read) const {
        std::vector<decltype(read(*this))> parts;
        for (const py::handle part : tuple_.attr(name)) {
            parts.push_back(read(Fields(py::reinterpret_borrow<py::object>(part))));
        }
        return parts;
    }

private:
    py::object tuple_;
};

MemberLimits member_limits(const Fields& of) {
    return {of.get<IntVector>("members"), of.get<IntVector>("classes"),
            of.get<Vector>("scales"),     of.get<IntVector>("groups"),
            of.table("per_tension"),      of.table("per_compression")};
}

MovementLimits movement_limits(const Fields& of) {
    return {of.get<IntVector>("movements"), of.get<IntVector>("components"),
            of.get<IntVector>("freedoms"), of.get<Vector>("weights")};
}

LoadTrend load_trend(const Fields& of) {
    return {of.get<Matrix>("directions"), of.get<Vector>("exposure"), of.table("amounts")};
}

SizingRules rules(const Fields& of) {
    return {of.get<IntMatrix>("no_wider"), of.table("widths"), of.table<IntMatrix>("kinds"),
            of.get<int>("max_kinds")};
}

StaticsTables statics(const Fields& of) {
    return {of.get<Vector>("modulus"),       of.get<Matrix>("combinations"),
            of.get<IntMatrix>("limited"),    of.get<double>("hinge_factor"),
            of.get<bool>("needs_iteration"), of.get<bool>("is_second_order"),
            of.get<Vector>("tension_only"),  of.get<Matrix>("strains"),
            of.get<Matrix>("settlements")};
}

StabilityTables stability(const Fields& of) {
    return {of.get<double>("least_factor"), of.get<Vector>("shares"), of.get<Vector>("moments"),
            of.table("radii"), of.get<double>("slenderness")};
}

SizingTables sizing_tables(const Fields& of) {
    return {of.table("areas"),
            of.table("costs"),
            of.table("least_ratios"),
            of.list("members", member_limits),
            of.list("movements", movement_limits),
            of.list("trends", load_trend),
            rules(of.part("rules")),
            statics(of.part("statics")),
            stability(of.part("stability"))};
}

template <int D> void bind_resizer(py::module_& module, const char* name) {
    const auto make = [](Truss<D>& truss, py::object tables, IntVector start, double optimism) {
        return std::make_unique<Resizer<D>>(truss, sizing_tables(Fields(std::move(tables))),
                                            std::move(start), optimism);
    };
    py::class_<Resizer<D>>(module, name, py::module_local())
        .def(py::init(make), py::keep_alive<1, 2>())
        .def_property_readonly("options", &Resizer<D>::options)
        .def_property_readonly("best", &Resizer<D>::best)
        .def_property_readonly("is_done", &Resizer<D>::is_done)
        .def_property_readonly("utilization", &Resizer<D>::utilization)
        .def_property_readonly("analyses", &Resizer<D>::analyses)
        .def("advance", &Resizer<D>::advance, WithoutGil());
}

} // namespace

void bind_sizing(py::module_& module) {
    bind_resizer<2>(module, "PlaneResizer");
    bind_resizer<3>(module, "SpaceResizer");
}

} // namespace apices
