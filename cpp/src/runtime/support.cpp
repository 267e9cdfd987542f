#include "runtime/support.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace exactmc {

Buffer::Buffer(Index size) {
  if (size <= 0) return;
  const auto entries = std::size_t(size + vector_slack + 8);
  storage_.reset(new double[entries]);
  void* start = storage_.get();
  std::size_t space = entries * sizeof(double);
  data_ = static_cast<double*>(std::align(64, 1, start, space));
#ifdef MADV_HUGEPAGE
  // As NumPy does: small pages would cost more in faults than the work done on them.
  if (space >= 3 << 20 && std::align(4096, 1, start, space)) madvise(start, space, MADV_HUGEPAGE);
#endif
}

Buffer Buffer::zeros(Index size) {
  Buffer buffer(size);
  if (size > 0) std::fill_n(buffer.data_, size + vector_slack, 0.0);
  return buffer;
}

}  // namespace exactmc
