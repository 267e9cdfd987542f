# Fails if an instruction set's objects define a function outside their namespace. The linker might
# keep that copy for everyone, and older processors would crash in it.
execute_process(COMMAND ${NM} --defined-only --extern-only ${OBJECTS}
                OUTPUT_VARIABLE symbols COMMAND_ERROR_IS_FATAL ANY)
string(REGEX MATCHALL " [TW] [^\n]+" functions "${symbols}")
if(NOT functions)
  message(FATAL_ERROR "found no functions to check")
endif()
list(FILTER functions EXCLUDE REGEX "7exactmc[0-9]+${ISA}")
if(functions)
  message(FATAL_ERROR "defined outside exactmc::${ISA}: ${functions}")
endif()
