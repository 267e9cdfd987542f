// Only for LLVM's C++ library on Linux, which the wheel carries.
//
// Once Python has exited, it ends a daemon thread that asks for the GIL, and glibc does that by
// unwinding the thread with GCC's unwinder. LLVM's personality routine would take that unwinder's
// state for its own, and crash. So the linker sends every frame of ours here first, and such a
// thread sleeps until the process ends, as Python 3.14 has it do anyway.
#include <unistd.h>
#include <unwind.h>

#include <cstdint>

extern "C" {

_Unwind_Reason_Code __real___gxx_personality_v0(int, _Unwind_Action, std::uint64_t,
                                                _Unwind_Exception*, _Unwind_Context*);

_Unwind_Reason_Code __wrap___gxx_personality_v0(int version, _Unwind_Action actions,
                                                std::uint64_t kind, _Unwind_Exception* exception,
                                                _Unwind_Context* context) {
  if (actions & _UA_FORCE_UNWIND)
    for (;;) pause();
  return __real___gxx_personality_v0(version, actions, kind, exception, context);
}
}
