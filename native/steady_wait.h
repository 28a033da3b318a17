#pragma once

#include <pthread.h>

#include <chrono>
#include <condition_variable>
#include <mutex>

// Use this, and not the condition's own timed waits. With Ubuntu 20.04's compiler those go by the wall clock, so a step
// back would delay them by as much.
inline void steady_wait(std::condition_variable& condition, const std::unique_lock<std::mutex>& lock,
                        std::chrono::steady_clock::time_point until) {
  constexpr int64_t kPerSecond = 1'000'000'000;
  const int64_t nanoseconds = std::chrono::nanoseconds(until.time_since_epoch()).count();
  const timespec time{nanoseconds / kPerSecond, nanoseconds % kPerSecond};
  pthread_cond_clockwait(condition.native_handle(), lock.mutex()->native_handle(), CLOCK_MONOTONIC, &time);
}
