#include "runtime/support.hpp"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace exactmc {

Buffer::Buffer(Index size) {
  if (size <= 0) return;
  const auto entries = std::size_t(size + vector_slack + cache_line_in_doubles);  // room to align
  storage_.reset(new double[entries]);
  void* start = storage_.get();
  std::size_t bytes = entries * sizeof(double);
  data_ = static_cast<double*>(std::align(cache_line_in_bytes, 1, start, bytes));
#ifdef MADV_HUGEPAGE
  // As NumPy does: small pages would cost more in faults than the work done on them.
  constexpr std::size_t least_bytes_for_huge_pages = 3 << 20;
  constexpr std::size_t page_bytes = 4096;
  if (bytes >= least_bytes_for_huge_pages && std::align(page_bytes, 1, start, bytes))
    madvise(start, bytes, MADV_HUGEPAGE);
#endif
}

Buffer Buffer::zeros(Index size) {
  Buffer buffer(size);
  if (size > 0) std::fill_n(buffer.data_, size + vector_slack, 0.0);
  return buffer;
}

}  // namespace exactmc
