cmake_minimum_required(VERSION 3.20)
project(scenarios LANGUAGES CXX)

find_package(exactmc 0.1 REQUIRED)
add_executable(scenarios scenarios.cpp)
target_link_libraries(scenarios PRIVATE exactmc::kernels)

# Optional: BLAS is quicker above 600 variables, and the householder and qr methods need it.
find_package(LAPACK)
if(LAPACK_FOUND)
  target_link_libraries(scenarios PRIVATE LAPACK::LAPACK)
  target_compile_definitions(scenarios PRIVATE WITH_LAPACK)
endif()
