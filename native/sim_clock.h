#pragma once

#include <cstring>
#include <mutex>
#include <optional>

#include "ros.h"

// A builtin_interfaces/Time, as it stands in a message.
struct Stamp {
  int32_t sec;
  uint32_t nanosec;
};

// The time on /clock, for any thread. Its reader keeps only the newest message, so nothing runs until someone asks.
class SimClock {
 public:
  explicit SimClock(const ros::Subscription& subscription) : subscription_(subscription) {}

  // Nothing, until the first message has come.
  std::optional<Stamp> now() {
    constexpr size_t kHeaderBytes = 4;
    const std::scoped_lock lock(mutex_);
    bool is_taken = false;
    ros::MessageInfo info{};
    if (ros::call().take(&subscription_, &message_, &is_taken, &info, nullptr) != ros::kOk) ros::call().reset_error();
    if (is_taken && message_.length >= kHeaderBytes + sizeof(Stamp))
      std::memcpy(&last_.emplace(), message_.buffer + kHeaderBytes, sizeof(Stamp));
    return last_;
  }

 private:
  const ros::Subscription& subscription_;
  std::mutex mutex_;
  // Its buffer is reused for the life of the process.
  ros::SerializedMessage message_{nullptr, 0, 0, ros::call().default_allocator()};
  std::optional<Stamp> last_;
};
