#include "runtime/parallel.hpp"

#include <condition_variable>
#include <mutex>
#include <vector>

#ifdef __GLIBC__
#include <pthread.h>
#include <sched.h>
#endif

namespace exactmc {

namespace {

constexpr std::chrono::milliseconds poll_interval{50};

// In a virtual machine whose other CPUs are asleep, Linux queues a new thread behind its parent,
// and takes some ten milliseconds to move it. This moves it at once, and leaves it free to roam.
void move_off_this_cpu([[maybe_unused]] std::thread& thread) {
#ifdef __GLIBC__
  cpu_set_t allowed;
  const int here = sched_getcpu();
  if (here < 0 || sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
  cpu_set_t others = allowed;
  CPU_CLR(std::size_t(here), &others);
  if (pthread_setaffinity_np(thread.native_handle(), sizeof others, &others) == 0)
    pthread_setaffinity_np(thread.native_handle(), sizeof allowed, &allowed);
#endif
}

}  // namespace

void Call::checkpoint() {
  if (runtime_.interrupted && std::this_thread::get_id() == owner_) {
    const auto now = std::chrono::steady_clock::now();
    if (now >= next_poll_) {
      const bool first = next_poll_ == decltype(next_poll_){};  // short calls never ask
      if (!first && !stopped_ && runtime_.interrupted()) stop();
      next_poll_ = std::chrono::steady_clock::now() + poll_interval;
    }
  }
  if (stopped_) throw Interrupted();
}

int Context::team(Index tasks, double cost) const {
  const double repaid = double(tasks) * cost / thread_cost;
  return int(std::max(1.0, std::min({double(workers_), double(tasks), repaid})));
}

void Context::run_threads(Index tasks, int team,
                          const std::function<void(Index, int)>& body) const {
  std::atomic<Index> next{0};
  std::mutex mutex;
  std::condition_variable finished;
  std::size_t done = 0;
  std::exception_ptr error;

  // The first error stops the other threads, whose own Interrupted then comes too late to count.
  const auto guarded = [&](const auto& step) {
    try {
      step();
    } catch (...) {
      const std::lock_guard<std::mutex> lock(mutex);
      if (!error) error = std::current_exception();
      call_->stop();
    }
  };
  const auto work = [&](int worker) {
    guarded([&] {
      for (Index task; (task = next++) < tasks;) checkpoint(), body(task, worker);
    });
  };

  std::vector<std::thread> threads;
  threads.reserve(std::size_t(team));
  try {
    for (int worker = 1; worker < team; ++worker)
      move_off_this_cpu(threads.emplace_back([&, worker] {
        work(worker);
        const std::lock_guard<std::mutex> lock(mutex);
        ++done;
        finished.notify_one();
      }));
  } catch (const std::exception&) {
    // The system has no more threads to give. Those that started share the tasks.
  }
  work(0);

  std::unique_lock<std::mutex> lock(mutex);
  while (!finished.wait_for(lock, poll_interval, [&] { return done == threads.size(); })) {
    lock.unlock();
    guarded([&] { checkpoint(); });
    lock.lock();
  }
  lock.unlock();
  for (std::thread& thread : threads) thread.join();
  if (error) std::rethrow_exception(error);
}

}  // namespace exactmc
