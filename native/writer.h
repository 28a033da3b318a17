#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <thread>
#include <vector>

#include "ros.h"
#include "sim_clock.h"

// A ROS publisher with a deadman. A thread of its own sends the stop, so that nothing in JavaScript can delay it.
class Writer {
 public:
  using Clock = std::chrono::steady_clock;

  struct Stop {
    std::vector<uint8_t> cdr;
    // Where a fresh stamp goes each time that it is sent, or 0.
    size_t stamp_at;
    // When to send it: first, and again in case a packet is lost.
    std::vector<Clock::time_point> times;
  };

  Writer(const ros::Topic& topic, std::function<Stamp()> now);
  ~Writer();
  Writer(const Writer&) = delete;
  Writer& operator=(const Writer&) = delete;

  // Publishes, and replaces the stop in the same step, so that an old stop never follows a new command.
  void write(uint8_t* cdr, size_t size, std::optional<Stop> stop);
  // Sends the stop now if it has not gone yet. Its repeats move up with it.
  void send_stop_now();
  // Sends the stop now, and refuses every later command.
  void stop_for_good();
  // Whether the stop, or a repeat of it, has yet to be sent.
  bool owes_stop();
  // Why a stop could not be sent since the last call, or an empty text.
  std::string take_failure();

  [[nodiscard]] size_t matched_readers() const;
  [[nodiscard]] bool is_acknowledged() const;

 private:
  void publish(uint8_t* cdr, size_t size) const;
  void send_stop(Stop& stop);
  void keep_deadman();

  const ros::Functions& ros_ = ros::call();
  void* node_;
  ros::Opaque publisher_;
  const std::function<Stamp()> now_;

  std::mutex mutex_;
  std::condition_variable changed_;
  std::optional<Stop> stop_;
  size_t times_sent_ = 0;
  Clock::time_point wakes_at_ = Clock::time_point::max();
  std::string failure_;
  bool is_refusing_ = false;
  bool is_closing_ = false;
  std::thread thread_;
};
