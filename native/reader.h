#pragma once

#include <atomic>
#include <optional>

#include "cyclone.h"
#include "message_queue.h"
#include "subscription.h"
#include "wait_set.h"

// A subscription that moves its messages to the queue as they arrive.
class Reader {
 public:
  // With a wait set, that takes the messages, and not ROS's callback.
  Reader(uint32_t id, const ros::Topic& topic, MessageQueue& queue, WaitSet* wait_set);
  ~Reader();
  Reader(const Reader&) = delete;
  Reader& operator=(const Reader&) = delete;

  // Takes the messages that a callback could not take on its own thread, as on an unknown RMW. For the main thread.
  void take_if_due();

 private:
  static void on_message(const void* self, size_t count);
  static void on_lost(const void* self, size_t count);
  void set_callbacks();
  void leave_to_main_thread();
  void take();
  void take_all();
  void take_loss();
  bool take_one();

  const ros::Functions& ros_ = ros::call();
  const uint32_t id_;
  const Subscription subscription_;
  MessageQueue& queue_;
  WaitSet* wait_set_;
  std::optional<cyclone::MessageInfoMender> mender_;
  ros::Opaque lost_event_;
  bool has_lost_event_ = false;
  std::atomic<bool> has_loss_{false};
  std::atomic<bool> is_due_{false};
  // The callbacks that have yet to be served. The thread that raises it from 0 takes messages until it is 0 again. A
  // mutex would deadlock, since DDS calls back holding its own.
  std::atomic<size_t> announcements_{1};
};
