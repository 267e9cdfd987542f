# A CMake toolchain for the Clang in the Python package ziglang. It brings its own C++ library and
# the headers of other systems, so it builds for an old glibc, macOS or Windows on any Linux.
# ZIG_TARGET is such as x86_64-linux-gnu.2.28, aarch64-macos.11.0 or x86_64-windows-gnu.
if(NOT ZIG_TARGET)
  message(FATAL_ERROR "set ZIG_TARGET")
endif()
list(APPEND CMAKE_TRY_COMPILE_PLATFORM_VARIABLES ZIG_TARGET)

# With a target named, Zig assumes its plainest processor, and not the one that it runs on.
set(CMAKE_CXX_COMPILER python-zig c++ -target ${ZIG_TARGET})

# Left alone, Zig turns -O3 into -O2, adds debugging data, and spends a register on frame pointers.
set(CMAKE_CXX_FLAGS_RELEASE_INIT "-Xclang -O3 -g0")
if(NOT ZIG_TARGET MATCHES macos) # Apple's conventions require them.
  # Not when linking, or Zig would take minutes to compile its C++ library a second time.
  add_compile_options(-fomit-frame-pointer)
endif()

# The system's archiver cannot index another system's objects.
set(CMAKE_CXX_ARCHIVE_CREATE "python-zig ar qcs <TARGET> <OBJECTS>")
set(CMAKE_CXX_ARCHIVE_APPEND "python-zig ar qs <TARGET> <OBJECTS>")
set(CMAKE_CXX_ARCHIVE_FINISH "")
