#pragma once

#include <cstring>
#include <mutex>
#include <optional>

#include "subscription.h"

// A builtin_interfaces/Time, as it stands in a message.
struct Stamp {
  int32_t sec;
  uint32_t nanosec;
};

// The time on /clock, for any thread. Its reader keeps only the newest message, so nothing runs until someone asks.
class SimClock {
 public:
  explicit SimClock(const ros::Topic& topic) : subscription_(topic) {}

  // Nothing, until the first message has come.
  std::optional<Stamp> now() {
    constexpr size_t kHeaderBytes = 4;
    const std::scoped_lock lock(mutex_);
    ros::MessageInfo info{};
    if (subscription_.take(message_, info) && message_.length >= kHeaderBytes + sizeof(Stamp))
      std::memcpy(&last_.emplace(), message_.buffer + kHeaderBytes, sizeof(Stamp));
    return last_;
  }

 private:
  const Subscription subscription_;
  std::mutex mutex_;
  // Its buffer is reused for the life of the process.
  ros::SerializedMessage message_{nullptr, 0, 0, ros::call().default_allocator()};
  std::optional<Stamp> last_;
};
