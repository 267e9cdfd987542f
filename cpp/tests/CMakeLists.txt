add_executable(exactmc_tests correlation.cpp kollo.cpp main.cpp normal.cpp norta.cpp orthogonal.cpp runtime.cpp)
exactmc_configure(exactmc_tests)
target_link_libraries(exactmc_tests PRIVATE exactmc::kernels)

add_executable(exactmc_stream_bits stream_bits.cpp)
exactmc_configure(exactmc_stream_bits)
target_link_libraries(exactmc_stream_bits PRIVATE exactmc::kernels)

add_test(NAME best_instruction_set COMMAND exactmc_tests)
add_test(NAME baseline COMMAND exactmc_tests)
set_tests_properties(baseline PROPERTIES ENVIRONMENT EXACTMC_SIMD=baseline)

if(EXACTMC_X86_64 AND CMAKE_SYSTEM_NAME STREQUAL Linux)
  add_test(NAME no_shared_avx2_symbols
           COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} "-DOBJECTS=$<TARGET_OBJECTS:exactmc_avx2>" -P
                   ${CMAKE_CURRENT_SOURCE_DIR}/check_symbols.cmake)
endif()
