cmake_minimum_required(VERSION 3.20...4.0)
project(apices LANGUAGES CXX)

set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF) # slow to build, and the kernels are headers anyway

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Eigen3 CONFIG REQUIRED PATH_SUFFIXES cmeel.prefix/share/eigen3/cmake)
find_package(Threads REQUIRED)

# With ccache, a second install from the same checkout takes its object files from the first.
find_program(CCACHE ccache)
if(CCACHE AND NOT WIN32 AND NOT DEFINED CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER "${CMAKE_COMMAND}" -E env "CCACHE_BASEDIR=${PROJECT_BINARY_DIR}" "${CCACHE}")
  # pip puts the libraries into a new folder each time, and ccache would take them for others.
  foreach(library pybind11::pybind11_headers Eigen3::Eigen)
    get_target_property(headers ${library} INTERFACE_INCLUDE_DIRECTORIES)
    list(GET headers 0 folder)
    string(MAKE_C_IDENTIFIER ${library} link)
    file(CREATE_LINK "${folder}" "${PROJECT_BINARY_DIR}/${link}" SYMBOLIC)
    set_property(TARGET ${library} PROPERTY INTERFACE_INCLUDE_DIRECTORIES "${PROJECT_BINARY_DIR}/${link}")
  endforeach()
endif()

add_library(settings INTERFACE)
target_include_directories(settings INTERFACE cpp)
target_compile_definitions(settings INTERFACE EIGEN_FAST_MATH=0) # exact square roots in every lane
target_link_libraries(settings INTERFACE Eigen3::Eigen Threads::Threads)
if(NOT MSVC)
  # No contraction: see support/lanes.hpp. GCC 12 warns falsely about its own AVX-512 headers.
  target_compile_options(settings INTERFACE -Wall -Wextra -ffp-contract=off -fno-math-errno
    $<$<CXX_COMPILER_ID:GNU>:-Wno-ignored-attributes -Wno-maybe-uninitialized -Wno-uninitialized>)
endif()

option(APICES_SANITIZE "Build with AddressSanitizer and UBSan" OFF)
if(APICES_SANITIZE)
  target_compile_options(settings INTERFACE -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_link_options(settings INTERFACE -fsanitize=address,undefined)
  target_compile_definitions(settings INTERFACE APICES_SANITIZE)
endif()

function(add_kernels name)
  pybind11_add_module(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE settings)
  # Most of the time goes into pybind11's headers, so compile them once for each module.
  set_target_properties(${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  install(TARGETS ${name} DESTINATION apices/kernels)
endfunction()

# One module for each instruction set. In a shared one, the linker would merge their inline
# functions, and older processors would crash. They share no object file either: Eigen aligns its
# allocations by the instruction set, and a merged allocator would overrun them.
function(add_simd_build name)
  add_kernels(${name} cpp/bindings/simd_module.cpp cpp/bindings/fem.cpp
    cpp/bindings/subproblem.cpp cpp/search/subproblem.cpp cpp/bindings/surrogate.cpp
    cpp/surrogate/kriging.cpp cpp/surrogate/fitting.cpp cpp/sparse/dissection.cpp
    cpp/sparse/lanczos.cpp cpp/sparse/ordering.cpp cpp/sparse/pattern.cpp
    cpp/sparse/split_pattern.cpp cpp/bindings/checks.cpp cpp/checks/ratios.cpp
    cpp/bindings/sizing.cpp cpp/sizing/choice.cpp)
  target_compile_definitions(${name} PRIVATE APICES_MODULE=${name})
  target_compile_options(${name} PRIVATE ${ARGN})
endfunction()

add_kernels(_common cpp/bindings/common_module.cpp cpp/bindings/niching.cpp cpp/niching/lor2.cpp
  cpp/bindings/search.cpp cpp/search/cma_es.cpp cpp/bindings/functions.cpp
  cpp/functions/landscapes.cpp cpp/bindings/geometry.cpp cpp/geometry/joints.cpp
  cpp/geometry/bracing.cpp cpp/geometry/legs.cpp cpp/geometry/faces.cpp)
add_simd_build(_baseline)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT MSVC)
  target_compile_definitions(_common PRIVATE APICES_X86_BUILDS)
  add_simd_build(_avx2 -mavx2 -mfma)
  add_simd_build(_avx512 -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl)
endif()
