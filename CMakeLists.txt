cmake_minimum_required(VERSION 3.20)
project(exactmc LANGUAGES CXX)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
add_subdirectory(cpp EXCLUDE_FROM_ALL)

# NO_EXTRAS: link-time optimisation would mix the instruction sets.
pybind11_add_module(
  _native
  NO_EXTRAS
  src/c_api.cpp
  src/correlation.cpp
  src/kollo.cpp
  src/module.cpp
  src/normal.cpp
  src/norta.cpp
  src/orthogonal.cpp
  src/passes.cpp
  src/random.cpp
  src/runtime.cpp)
exactmc_configure(_native)
target_link_libraries(_native PRIVATE exactmc::kernels)
install(TARGETS _native LIBRARY DESTINATION exactmc)
