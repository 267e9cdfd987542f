# Fails if the AVX2 objects define a function outside their namespace. The linker might keep that
# copy for everyone, and processors without AVX2 would crash in it.
execute_process(COMMAND ${NM} --defined-only --extern-only ${OBJECTS}
                OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL " [TW] [^\n]+" functions "${symbols}")
if(NOT functions)
  message(FATAL_ERROR "found no functions to check")
endif()
list(FILTER functions EXCLUDE REGEX "7exactmc4avx2")
if(functions)
  message(FATAL_ERROR "defined outside exactmc::avx2: ${functions}")
endif()
