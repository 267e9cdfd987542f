cmake_minimum_required(VERSION 3.20)
project(exactmc LANGUAGES CXX)

# Link-time optimisation would mix the instruction sets. Saying so here also stops pybind11 from
# trying it out, for which Zig would compile its whole C++ library again.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)

find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
add_subdirectory(cpp EXCLUDE_FROM_ALL)

pybind11_add_module(
  _native
  NO_EXTRAS
  src/c_api.cpp
  src/covariance.cpp
  src/matrices.cpp
  src/measures.cpp
  src/module.cpp
  src/moments.cpp
  src/norta.cpp
  src/reordering.cpp
  src/runtime.cpp
  src/samplers.cpp
  src/sources.cpp
  src/tall.cpp)
exactmc_configure(_native)
# pybind11 itself takes far longer to compile than any of these files, so it is compiled only once.
set_target_properties(_native PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# The sources of rows are no part of the library's public headers.
target_include_directories(_native PRIVATE cpp/src)
target_link_libraries(_native PRIVATE exactmc::kernels)

if(CMAKE_SYSTEM_NAME STREQUAL Linux)
  # A wheel carries its own C++ library, whose operators new and delete must not meet the host's.
  set(exports ${PROJECT_SOURCE_DIR}/src/exports.map)
  target_link_options(_native PRIVATE LINKER:--version-script=${exports})
  set_target_properties(_native PROPERTIES LINK_DEPENDS ${exports})

  include(CheckCXXSymbolExists)
  check_cxx_symbol_exists(_LIBCPP_VERSION cstddef EXACTMC_HAS_LIBCXX)
  if(EXACTMC_HAS_LIBCXX)
    target_sources(_native PRIVATE src/daemon_threads.cpp)
    set_source_files_properties(src/daemon_threads.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
    target_link_options(_native PRIVATE LINKER:--wrap=__gxx_personality_v0)
  endif()
endif()

install(TARGETS _native LIBRARY DESTINATION exactmc)
